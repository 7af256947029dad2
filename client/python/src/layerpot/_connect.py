"""The way in: finds the servers, or starts one."""

import math
from collections.abc import Sequence

from layerpot import _settings
from layerpot._client import Client
from layerpot._errors import InputError
from layerpot._input import options
from layerpot._local_server import LocalServer
from layerpot._rpc.address import Address
from layerpot._rpc.credentials import Security
from layerpot._rpc.discovery import Directory
from layerpot._rpc.replica_set import ReplicaSet
from layerpot._rpc.scope import Scope


def connect(
    address: str | Sequence[str] | None = None,
    *,
    tls: bool | None = None,
    tls_ca: _settings.Path | None = None,
    tls_cert: _settings.Path | None = None,
    tls_key: _settings.Path | None = None,
    tls_server_name: str | None = None,
    token: str | None = None,
    token_file: _settings.Path | None = None,
    timeout: float | None = None,
    retry_for: float | None = None,
    connect_timeout: float = 5.0,
    keepalive: float = 15.0,
    threads: int | None = None,
    memory: int | str | None = None,
) -> Client:
    """Connects to one or more servers, or starts one that stops with the client.

    What is not given is taken from the command line's variables, such as LAYERPOT_SERVER and
    LAYERPOT_TOKEN_FILE. Times are in seconds.

    Args:
        address: "HOST:PORT", or several in a list or with commas. A host may be a name with several
            addresses, or a load balancer. One server must answer now; the others are used once they
            do. With no address, this starts LAYERPOT_SERVER_PROGRAM, or else the layerpot-server of
            the wheel or of PATH.
        tls: Whether to encrypt, which each of the next four implies.
        tls_ca: A PEM file of the authorities to trust. By default the system's.
        tls_cert: For mutual TLS, a PEM file of this client's certificate chain.
        tls_key: Its key, with no passphrase.
        tls_server_name: The name in the server's certificate. By default the address's host.
        token: Goes with every call.
        token_file: A file whose first token does. Files are read again for new connections.
        timeout: For each call, retries included. By default there is none.
        retry_for: How long a call goes on trying after it has lost its servers. By default 15.
        connect_timeout: How long to wait for a server's first answer.
        keepalive: A server that is silent for this long is pinged, and lost after as long again.
        threads: The compute threads of a server that this starts.
        memory: Its budget, in bytes or as text such as "4GiB".
    """
    addresses = _settings.addresses(address)
    timeout = _settings.seconds("timeout", timeout, math.inf)
    # A server of our own does not come back. Only its connection may need renewing.
    retry_for = _settings.seconds("retry_for", retry_for, 15.0 if addresses else 1.0)
    connect_timeout = options.number("connect_timeout", connect_timeout, 0, math.inf)
    keepalive = options.number("keepalive", keepalive, 1, math.inf)

    server = None
    if addresses:
        if threads is not None or memory is not None:
            raise InputError(
                f"threads and memory size a server that connect() starts, not {addresses[0]}"
            )
        security = _settings.security(
            tls=tls,
            tls_ca=tls_ca,
            tls_cert=tls_cert,
            tls_key=tls_key,
            tls_server_name=tls_server_name,
            token=token,
            token_file=token_file,
        )
    else:
        if any([tls, tls_ca, tls_cert, tls_key, tls_server_name, token, token_file]):
            raise InputError("TLS and tokens need the address of a server")
        server = LocalServer(
            None if threads is None else options.integer("threads", threads, 1),
            None if memory is None else str(memory),
        )
        addresses, security = [Address.parse(server.address)], Security(token=server.token)

    replicas = ReplicaSet(
        Directory(
            addresses=addresses,
            security=security,
            connect_timeout=connect_timeout,
            retry_for=retry_for,
            keepalive=keepalive,
        )
    )
    client = Client(replicas, timeout, server, ", ".join(map(str, addresses)))
    try:
        replicas.survey(Scope())
    except BaseException:
        client.close()
        raise
    return client
