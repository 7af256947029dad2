"""The arguments of `connect`, with the command line's variables behind them."""

import math
import os
import re
from collections.abc import Sequence

from layerpot._errors import InputError
from layerpot._input import options
from layerpot._rpc.address import Address
from layerpot._rpc.credentials import Security

Path = str | os.PathLike[str]

_SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "m": 60.0, "h": 3600.0}
_NUMBER = r"\d+\.?\d*|\.\d+"
_TERM = rf"({_NUMBER})({'|'.join(_SECONDS)})"
_SWITCH = {
    **dict.fromkeys(["1", "true", "yes", "on"], True),
    **dict.fromkeys(["0", "false", "no", "off"], False),
}


def addresses(given: str | Sequence[str] | None) -> list[Address]:
    """Empty if no server is named."""
    if given is None:
        given = _variable("LAYERPOT_SERVER")
        if given is None:
            return []
    texts = [given] if isinstance(given, str) else given
    if not (isinstance(texts, Sequence) and texts and all(isinstance(t, str) for t in texts)):
        raise InputError(f"address is {given!r}, but must be HOST:PORT, or several of these")
    return [Address.parse(part) for text in texts for part in text.split(",")]


def seconds(name: str, given: float | None, default: float) -> float:
    if given is not None:
        return options.number(name, given, 0, math.inf)
    variable = f"LAYERPOT_{name.upper()}"
    text = _variable(variable)
    if text is None:
        return default
    if re.fullmatch(f"{_NUMBER}|inf", text):
        return float(text)
    if re.fullmatch(f"(?:{_TERM})+", text):
        return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_TERM, text))
    raise InputError(f"{variable} is {text!r}, but must be a time such as 500ms, 90s, 10m or inf")


def security(
    *,
    tls: bool | None,
    tls_ca: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    tls_server_name: str | None,
    token: str | None,
    token_file: Path | None,
) -> Security:
    if token is not None and token_file is not None:
        raise InputError("give token or token_file, not both")
    if token is None:
        token_file = _path("token_file", token_file, "LAYERPOT_TOKEN_FILE")
    else:
        token_file = None
    if tls is not None and not options.flag("tls", tls):
        if any(each is not None for each in (tls_ca, tls_cert, tls_key, tls_server_name)):
            raise InputError("tls is False, but other arguments ask for TLS")
        return Security(token=token, token_file=token_file)

    ca = _path("tls_ca", tls_ca, "LAYERPOT_TLS_CA")
    cert = _path("tls_cert", tls_cert, "LAYERPOT_CLIENT_TLS_CERT")
    key = _path("tls_key", tls_key, "LAYERPOT_CLIENT_TLS_KEY")
    name = _variable("LAYERPOT_TLS_SERVER_NAME") if tls_server_name is None else tls_server_name
    if name is not None and not options.ascii_text("tls_server_name", name):
        raise InputError("tls_server_name is empty")
    switch = options.choice("LAYERPOT_TLS", (_variable("LAYERPOT_TLS") or "0").lower(), _SWITCH)
    return Security(
        tls=any([tls, ca, cert, key, name, _SWITCH[switch]]),
        ca=ca,
        cert=cert,
        key=key,
        server_name=name,
        token=token,
        token_file=token_file,
    )


def _variable(name: str) -> str | None:
    return os.environ.get(name) or None


def _path(name: str, given: Path | None, variable: str) -> str | None:
    """Absolute, since the file is read again after the program may have changed its folder."""
    if given is None:
        given = _variable(variable)
    elif not isinstance(given, str | os.PathLike) or given == "":
        raise InputError(f"{name} must be the path of a file")
    return None if given is None else os.path.abspath(given)
