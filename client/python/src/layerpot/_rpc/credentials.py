"""Reads certificates and tokens. gRPC would take bad ones, and fail later without a reason."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import grpc

from layerpot._errors import InputError


@dataclass(frozen=True)
class Credentials:
    # None for no encryption.
    channel: grpc.ChannelCredentials | None
    token: str | None = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Security:
    """Where credentials come from. Files are read anew each time, so they may be renewed."""

    tls: bool = False
    ca: str | None = None
    cert: str | None = None
    key: str | None = None
    server_name: str | None = None
    token: str | None = field(default=None, repr=False)
    token_file: str | None = None

    def read(self) -> Credentials:
        token = None if self.token is None else _check_token("token", self.token)
        if self.token_file is not None:
            token = _first_token(self.token_file)
        return Credentials(self._read_tls() if self.tls else None, token)

    def _read_tls(self) -> grpc.ChannelCredentials:
        authorities = _read_certificates(self.ca) if self.ca else _system_authorities()
        if self.cert is None and self.key is None:
            return grpc.ssl_channel_credentials(authorities)
        if self.cert is None or self.key is None:
            raise InputError("tls_cert and tls_key must be given together")
        chain, key = _read_certificates(self.cert), _read(self.key)

        def refuse_passphrase() -> NoReturn:
            raise InputError(f"{self.key}: the key has a passphrase; remove it with `openssl pkey`")

        try:
            _context().load_cert_chain(self.cert, self.key, refuse_passphrase)
        except ssl.SSLError as error:
            if re.search("TOO_SMALL|TOO_WEAK", error.reason or ""):
                cause = error.reason.lower().replace("_", " ")
                raise InputError(
                    f"{self.cert}: OpenSSL finds the certificate too weak ({cause})"
                ) from None
            raise InputError(
                f"{self.key}: this is not the PEM key of the first certificate in {self.cert}"
            ) from None
        return grpc.ssl_channel_credentials(authorities, key, chain)


def _system_authorities() -> bytes | None:
    """Those that OpenSSL would trust. By default grpcio has a list of its own."""
    file = os.environ.get("SSL_CERT_FILE") or ssl.get_default_verify_paths().cafile
    paths = [file] if file else []
    for folder in filter(None, os.environ.get("SSL_CERT_DIR", "").split(":")):
        # OpenSSL looks only at the names that `openssl rehash` makes.
        paths += map(str, filter(Path.is_file, Path(folder).glob(8 * "[0-9a-f]" + ".[0-9]*")))
    return b"\n".join(map(_read_certificates, paths)) or None


def _context() -> ssl.SSLContext:
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _read(path: str) -> bytes:
    try:
        return Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _read_certificates(path: str) -> bytes:
    text = _read(path)
    try:
        _context().load_verify_locations(cadata=text.decode("ascii", "ignore"))
    except (ssl.SSLError, ValueError):
        raise InputError(f"{path}: the file holds no PEM certificate") from None
    return text


def _first_token(path: str) -> str:
    for number, line in enumerate(_read(path).splitlines(), start=1):
        text = line.strip().decode("latin-1")
        if text and not text.startswith("#"):
            return _check_token(f"{path}:{number}", text)
    raise InputError(f"{path}: the file holds no token")


def _check_token(place: str, token: object) -> str:
    if not isinstance(token, str) or not re.fullmatch(r"[!-~]{1,4096}", token):
        raise InputError(f"{place}: a token is up to 4096 visible ASCII characters, with no spaces")
    return token
