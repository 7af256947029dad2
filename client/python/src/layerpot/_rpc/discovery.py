"""Finds the server processes behind addresses.

gRPC's round_robin policy would spread calls too, but could not send a geometry to the very replica
that lacks it. So each replica gets a channel of its own.
"""

import contextlib
import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import grpc

from layerpot._errors import AuthenticationError, DeadlineError, LayerpotError, UnavailableError
from layerpot._rpc import key_kinds
from layerpot._rpc.address import Address
from layerpot._rpc.credentials import Credentials, Security
from layerpot._rpc.replica import Replica
from layerpot._rpc.scope import Scope, spawn

# Ends the search behind a load balancer that leads to ever new processes.
_MAX_REPLICAS_PER_ADDRESS = 32
# The most seconds that are spent on finding out why a handshake failed.
_DIAGNOSIS_TIME = 5.0


@dataclass(frozen=True, kw_only=True)
class Directory:
    """Where the servers are, and how they are treated. Times are in seconds."""

    addresses: Sequence[Address]
    security: Security
    connect_timeout: float
    retry_for: float
    keepalive: float


@dataclass(frozen=True)
class Explorer:
    directory: Directory
    credentials: Credentials
    # Called from several threads, and perhaps twice for one process.
    found: Callable[[Replica], None]

    def explore(self) -> None:
        """Tries all addresses of all hosts at once, and raises if no replica answers."""
        try:
            _any_of(self.directory.addresses, self._explore_name)
        except UnavailableError as error:
            raise UnavailableError(f"no Layerpot server answers at {error}") from None

    def _explore_name(self, named: Address) -> None:
        _any_of(named.expand(), functools.partial(self._explore_host, named))

    def _explore_host(self, named: Address, address: Address) -> None:
        """Connects again while that leads to further processes, as through a load balancer."""
        seen: set[str] = set()
        repeats = 0
        while not seen or repeats < len(seen) < _MAX_REPLICAS_PER_ADDRESS:
            try:
                replica = self._dial(named, address)
            except LayerpotError:
                if not seen:
                    raise
                repeats += 1
                continue
            if replica.id in seen:
                replica.close()
                repeats += 1
            else:
                seen.add(replica.id)
                self.found(replica)

    def _dial(self, named: Address, address: Address) -> Replica:
        """A connection that fails gets a second try, within the same time limit.

        Old grpcio releases can drop a good one when several threads connect at once.
        """
        scope = Scope(self.directory.connect_timeout)
        try:
            try:
                return self._dial_once(named, address, scope)
            except UnavailableError:
                # A reason says more than that the time ran out.
                with contextlib.suppress(DeadlineError):
                    return self._dial_once(named, address, scope)
                raise
        except AuthenticationError:
            raise
        except LayerpotError as error:
            reason = self._explain(error, named, address)
            raise UnavailableError(f"{address} ({reason})") from None

    def _dial_once(self, named: Address, address: Address, scope: Scope) -> Replica:
        target, arguments = f"dns:///{address}", self._arguments(named, address)
        if self.credentials.channel is None:
            channel = grpc.insecure_channel(target, arguments)
        else:
            channel = grpc.secure_channel(target, self.credentials.channel, arguments)
        replica = Replica(str(address), channel, self.credentials.token)
        try:
            replica.identify(scope)
        except LayerpotError:
            replica.close()
            raise
        return replica

    def _arguments(self, named: Address, address: Address) -> list[tuple[str, int | str]]:
        keepalive = int(1000 * min(self.directory.keepalive, 86400))
        return [
            # With the shared pool, a new channel would reuse a connection, or inherit its backoff.
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.enable_http_proxy", int(named.uses_proxy())),
            # The server's certificate is checked against the authority.
            ("grpc.default_authority", self.directory.security.server_name or str(named)),
            ("grpc.keepalive_time_ms", keepalive),
            ("grpc.keepalive_timeout_ms", keepalive),
            ("grpc.http2.ping_timeout_ms", keepalive),
            ("grpc.http2.max_pings_without_data", 0),
            # This package repeats calls itself, and gRPC would hold on to uploads to do so.
            ("grpc.enable_retries", 0),
        ]

    def _explain(self, error: LayerpotError, named: Address, address: Address) -> str:
        if isinstance(error, DeadlineError):
            return f"no answer within {self.directory.connect_timeout:g} s"
        text = str(error)
        for pattern, reason in [
            ("^UNIMPLEMENTED", "another gRPC service is there"),
            (
                "certificate.verify.failed",
                "its certificate has expired, or no trusted authority signed it",
            ),
            ("peer name|hostname verification", "its certificate is for another name"),
            ("wrong.version.number", "it does not use TLS"),
            ("connection refused", "connection refused"),
        ]:
            if re.search(pattern, text, re.IGNORECASE):
                return reason
        if unusable := self._unusable_key(named, address):
            return f"{unusable}, {key_kinds.ADVICE}"
        # gRPC puts the system's reason at the end of a long chain.
        reason = text.rpartition(": ")[2]
        # A server that dislikes the handshake just hangs up.
        if not re.search("closed|reset|broken pipe|write|handshake|end of", text, re.IGNORECASE):
            return reason
        if self.directory.security.tls:
            return f"{reason}; it may not use TLS, or not trust this client"
        return f"{reason}; it may require TLS"

    def _unusable_key(self, named: Address, address: Address) -> str | None:
        security = self.directory.security
        if security.cert is not None and (kind := key_kinds.of_file(security.cert)):
            return f"the key of {security.cert} is {kind}"
        if not security.tls or named.uses_proxy():
            return None
        timeout = min(self.directory.connect_timeout, _DIAGNOSIS_TIME)
        kind = key_kinds.of_server(address, security.server_name or named.host, timeout)
        return kind and f"the key of its certificate is {kind}"


def _any_of(addresses: Sequence[Address], task: Callable[[Address], None]) -> None:
    """Runs `task` on all addresses at once. Unless one succeeds, raises their errors as one."""
    outcomes = [future.exception() for future in [spawn(task, each) for each in addresses]]
    if None in outcomes:
        return
    for error in outcomes:
        if error is not None and not isinstance(error, UnavailableError):
            raise error
    raise UnavailableError(" or ".join(map(str, outcomes)))
