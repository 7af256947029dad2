"""Names a certificate's key if grpcio cannot use it.

Its TLS library takes fewer kinds of key than the server's, and all that it reports of another kind
is that the server hung up.
"""

import contextlib
import re
import socket
import ssl

from layerpot._rpc.address import Address

ADVICE = "which Python's gRPC cannot use: it takes RSA, P-256 and P-384"

# By the DER of the object identifier of the algorithm, or of the curve.
_UNUSABLE = {
    bytes.fromhex("06032b6570"): "Ed25519",
    bytes.fromhex("06032b6571"): "Ed448",
    bytes.fromhex("06052b81040023"): "P-521",
    bytes.fromhex("06052b8104000a"): "secp256k1",
    bytes.fromhex("06092b2403030208"): "Brainpool",
    bytes.fromhex("06092a864886f70d01010a"): "RSA-PSS",
}
_VERSION_TAG = 0xA0
# After the serial number, the signature's algorithm, the issuer, the validity and the subject.
_KEY_POSITION = 5


def of_file(path: str) -> str | None:
    """The kind of the key of the first certificate in a PEM file, if it is unusable."""
    with contextlib.suppress(OSError, ValueError), open(path, errors="ignore") as file:
        if block := re.search("-----BEGIN CERTIFICATE-----.*?-----END.*?-----", file.read(), re.S):
            return _of_certificate(ssl.PEM_cert_to_DER_cert(block[0]))
    return None


def of_server(address: Address, name: str, timeout: float) -> str | None:
    """The same for the certificate that a server shows. Sends nothing but a handshake."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    context.set_alpn_protocols(["h2"])
    with (
        contextlib.suppress(OSError, ValueError),
        socket.create_connection((address.host, address.port), timeout) as plain,
        context.wrap_socket(plain, server_hostname=name) as secure,
    ):
        return _of_certificate(secure.getpeercert(binary_form=True) or b"")
    return None


def _of_certificate(der: bytes) -> str | None:
    try:
        signed_part = _elements(_elements(der)[0][1])[0][1]
        fields = [content for tag, content in _elements(signed_part) if tag != _VERSION_TAG]
        algorithm = _elements(fields[_KEY_POSITION])[0][1]
    except IndexError:
        return None
    return next((kind for oid, kind in _UNUSABLE.items() if oid in algorithm), None)


def _elements(der: bytes) -> list[tuple[int, bytes]]:
    """The tag and the content of each."""
    elements = []
    while der:
        start, length = 2, der[1]
        # A long length is given as the number of its bytes, and then those.
        if length & 0x80:
            start += length & 0x7F
            length = int.from_bytes(der[2:start], "big")
        elements.append((der[0], der[start : start + length]))
        der = der[start + length :]
    return elements
