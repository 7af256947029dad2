"""The lifetime of one operation: its deadline, and the calls that end with it."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from layerpot._errors import DeadlineError, LayerpotError

T = TypeVar("T")


class Scope:
    """Cancels its calls when its `with` block is left, as by Ctrl-C. Thread-safe."""

    def __init__(self, timeout: float = math.inf) -> None:
        self._timeout = timeout
        self._deadline = time.monotonic() + timeout
        self._cancelled = False
        self._calls: list[Any] = []

    def __enter__(self) -> "Scope":
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()

    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def check(self) -> None:
        """Raises if the operation is over."""
        if self.remaining() == 0:
            raise DeadlineError(f"no result within the timeout of {self._timeout:g} s")
        if self._cancelled:
            raise LayerpotError("the call was cancelled")

    def adopt(self, call: Any) -> None:
        # No lock is needed: this and `cancel` each write before they read what the other writes.
        self._calls.append(call)
        if self._cancelled:
            call.cancel()

    def cancel(self) -> None:
        self._cancelled = True
        for call in list(self._calls):
            call.cancel()


def spawn(task: Callable[..., T], *arguments: object) -> "Future[T]":
    """Runs `task` on a thread which, unlike an executor's, does not hold up Python's exit."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(task(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="layerpot", daemon=True).start()
    return future
