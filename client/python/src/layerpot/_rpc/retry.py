"""Which replica an operation tries next, how long it waits, and when it gives up.

Every call of the API is safe to repeat.
"""

import contextlib
import math
import random
import time
from collections.abc import Callable
from typing import TypeVar

from layerpot._errors import (
    AuthenticationError,
    InputError,
    LayerpotError,
    NotFoundError,
    ResourceError,
    UnavailableError,
)
from layerpot._rpc.replica import Replica
from layerpot._rpc.replica_set import ReplicaSet
from layerpot._rpc.scope import Scope, spawn

T = TypeVar("T")

_SHORTEST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_COPIES = (1, 2, 4, 8, 16)
# A new connection may help. It reads the token file again, which may have been renewed.
_LOSSES = (UnavailableError, AuthenticationError)


class Attempts:
    """The failures of one operation. Not thread-safe.

    A replica that is lost is sought again, with backoff. One that refuses is not asked again, but
    others are: they may have the data or the room.
    """

    def __init__(self, replicas: ReplicaSet, scope: Scope) -> None:
        self._replicas = replicas
        self._scope = scope
        self._refused: set[str] = set()
        # Since the last `recover`.
        self._lost: set[str] = set()
        self._refusal: LayerpotError | None = None
        self._loss: LayerpotError | None = None
        self._give_up_at = math.inf
        self._pause = 0.0

    def candidates(self) -> list[Replica]:
        """The replicas that are worth a try now, best first."""
        self._scope.check()
        # Bad input is bad everywhere.
        if isinstance(self._refusal, InputError):
            raise self._refusal
        failed = self._refused | self._lost
        return [replica for replica in self._replicas.current() if replica.id not in failed]

    def failed(self, replica: Replica, error: BaseException) -> None:
        if not isinstance(error, LayerpotError):
            raise error
        if isinstance(error, _LOSSES):
            self._replicas.lose(replica)
            self._lost.add(replica.id)
            self._loss = error
            return
        self._refused.add(replica.id)
        # A replica that has the data has more to say than one that lacks it.
        if self._refusal is None or not isinstance(error, NotFoundError):
            self._refusal = error

    def progressed(self) -> None:
        """Restarts the clock and the backoff."""
        self._give_up_at = math.inf
        self._pause = 0.0

    def recover(self) -> None:
        """For when no candidate is left: waits and looks for replicas, or gives up and raises."""
        if self._refusal is not None and not self._lost:
            raise self._refusal
        now = time.monotonic()
        self._give_up_at = min(self._give_up_at, now + self._replicas.directory.retry_for)
        if now >= self._give_up_at and self._loss is not None:
            raise self._refusal or self._loss

        # The jitter keeps the clients of a restarted server from all returning at once. It leaves
        # the program's own random numbers alone.
        pause = self._pause * random.SystemRandom().uniform(0.5, 1)
        time.sleep(max(0, min(pause, self._give_up_at - now, self._scope.remaining())))
        self._pause = min(max(2 * self._pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        self._lost.clear()
        try:
            self._replicas.survey(self._scope)
        except UnavailableError as error:
            self._loss = self._loss or error


def run_on_any(replicas: ReplicaSet, scope: Scope, call: Callable[[Replica], T]) -> T:
    """Runs `call` until it succeeds on some replica."""
    attempts = Attempts(replicas, scope)
    while True:
        candidates = attempts.candidates()
        if not candidates:
            attempts.recover()
            continue
        try:
            return call(candidates[0])
        except LayerpotError as error:
            attempts.failed(candidates[0], error)


def run_on_all(
    replicas: ReplicaSet,
    scope: Scope,
    call: Callable[[Replica], T],
    harmless: tuple[type[LayerpotError], ...] = (),
) -> list[T]:
    """Runs `call` on all replicas at once, and returns the results of those that succeed.

    There must be one. The others may be lost, or fail with a `harmless` error.
    """
    attempts = Attempts(replicas, scope)
    while True:
        results = []
        for replica, future in [(each, spawn(call, each)) for each in attempts.candidates()]:
            try:
                results.append(future.result())
            except LayerpotError as error:
                if not isinstance(error, _LOSSES + harmless):
                    raise
                attempts.failed(replica, error)
        if results:
            return results
        if not attempts.candidates():
            attempts.recover()


def repeat_after_not_found(call: Callable[[], T], resend: Callable[[int], None]) -> T:
    """Runs `call`, and after each NOT_FOUND `resend` and `call` again, a few times at most.

    `resend` is told how many copies to send. That grows, since a proxy may deal calls out.
    """
    for copies in _COPIES:
        with contextlib.suppress(NotFoundError):
            return call()
        resend(copies)
    try:
        return call()
    except NotFoundError as error:
        raise ResourceError(
            "the server keeps forgetting this job's data, which may be too large for its cache: "
            f"{error}"
        ) from None
