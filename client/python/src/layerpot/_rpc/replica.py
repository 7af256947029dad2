"""The way to one server. All gRPC calls start here, and all their errors are converted here."""

from collections.abc import Generator, Iterator
from typing import Any, NoReturn

import grpc

from layerpot import _errors as errors
from layerpot._rpc.messages import METHODS, SERVICE, Message, v1
from layerpot._rpc.scope import Scope

# A serialized message, or a stream of them.
Request = bytes | Iterator[bytes]

_REPLICA_HEADER = "layerpot-replica"
# gRPC's deadline comes later than the scope's, so that an expired call is never taken for a loss.
_GRACE = 0.05
# gRPC's clock overflows not far beyond this many seconds.
_FOREVER = 1e8

_ERRORS = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InputError,
    grpc.StatusCode.FAILED_PRECONDITION: errors.InputError,
    grpc.StatusCode.NOT_FOUND: errors.NotFoundError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.ResourceError,
    grpc.StatusCode.DEADLINE_EXCEEDED: errors.DeadlineError,
    grpc.StatusCode.ABORTED: errors.ConvergenceError,
}


def _timeout(scope: Scope) -> float | None:
    seconds = scope.remaining() + _GRACE
    return seconds if seconds < _FOREVER else None


class Replica:
    """A server process, and a channel to it that closes when this is collected. Thread-safe."""

    def __init__(self, address: str, channel: grpc.Channel, token: str | None) -> None:
        self.address = address
        # Tells this process from all others, once `identify` has asked.
        self.id = address
        self._channel = channel
        self._stubs: dict[str, Any] = {}
        self._metadata = () if token is None else (("authorization", f"Bearer {token}"),)

    def identify(self, scope: Scope) -> None:
        """Makes a real call, since an open port does not show that Layerpot is behind it."""
        request = v1.ListGeometriesRequest(page_size=1).SerializeToString()
        call = self._start("ListGeometries", request, scope)
        self._finish(call, scope)
        self.id = dict(call.initial_metadata()).get(_REPLICA_HEADER, self.address)

    def call(self, method: str, request: Request, scope: Scope) -> Message:
        """For a method with one response."""
        return self._finish(self._start(method, request, scope), scope)

    def call_here(self, method: str, request: bytes, scope: Scope) -> Message:
        """As `call`, but much quicker, since no other thread takes part. Only the scope's deadline
        ends it, or Ctrl-C, or `close`."""
        scope.check()
        try:
            return self._stub(method)(request, timeout=_timeout(scope), metadata=self._metadata)
        except grpc.RpcError as error:
            self._fail(error.code(), error.details() or "", scope)
        except ValueError as error:  # Another thread has closed the channel.
            self._fail(grpc.StatusCode.CANCELLED, str(error), scope)

    def stream(self, method: str, request: Request, scope: Scope) -> Generator[Message, None, None]:
        """For a method with a stream of responses. The first `next` starts it; `close` ends it."""
        call = self._start(method, request, scope)
        try:
            yield from call
        except grpc.RpcError as error:
            self._fail(error.code(), error.details() or "", scope)
        except GeneratorExit:
            call.cancel()
            raise

    def bad_response(self, cause: str) -> errors.LayerpotError:
        return errors.LayerpotError(f"the server at {self.address} broke the protocol: {cause}")

    def close(self) -> None:
        self._channel.close()

    def _stub(self, name: str) -> Any:
        if name not in self._stubs:
            method = METHODS[name]
            sides = (method.client_streaming, method.server_streaming)
            kind = "_".join("stream" if is_stream else "unary" for is_stream in sides)
            response = getattr(v1, method.output_type.rpartition(".")[2])
            self._stubs[name] = getattr(self._channel, kind)(
                f"/{SERVICE}/{name}", response_deserializer=response.FromString
            )
        return self._stubs[name]

    def _start(self, name: str, request: Request, scope: Scope) -> Any:
        scope.check()
        try:
            stub = self._stub(name)
            call = (stub if METHODS[name].server_streaming else stub.future)(
                request, timeout=_timeout(scope), metadata=self._metadata
            )
        except ValueError as error:  # Another thread has closed the channel.
            self._fail(grpc.StatusCode.CANCELLED, str(error), scope)
        scope.adopt(call)
        return call

    def _finish(self, call: Any, scope: Scope) -> Message:
        try:
            return call.result()
        except (grpc.RpcError, grpc.FutureCancelledError):
            self._fail(call.code(), call.details() or "", scope)

    def _fail(self, code: grpc.StatusCode, details: str, scope: Scope) -> NoReturn:
        try:
            scope.check()
        except errors.LayerpotError as ended:
            raise ended from None
        # CANCELLED comes from a server that stops. A proxy that loses its server resets the stream.
        if code in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED) or (
            code in (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN)
            and ("RST_STREAM" in details or "Stream removed" in details)
        ):
            raise errors.UnavailableError(f"lost the server at {self.address}: {details}") from None
        if code == grpc.StatusCode.UNAUTHENTICATED:
            raise errors.AuthenticationError(
                f"the server at {self.address} refuses this client: {details}"
            ) from None
        if code in _ERRORS:
            raise _ERRORS[code](details) from None
        if code == grpc.StatusCode.UNIMPLEMENTED:
            raise errors.UnimplementedError(f"{code.name}: {details}") from None
        raise errors.LayerpotError(f"{code.name}: {details}") from None
