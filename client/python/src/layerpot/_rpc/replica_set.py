"""The replicas that a client can use at present."""

import contextlib
import math
import os
import secrets
import threading
import time
import weakref

from layerpot._errors import InputError, LayerpotError
from layerpot._rpc.credentials import Credentials
from layerpot._rpc.discovery import Directory, Explorer
from layerpot._rpc.replica import Replica
from layerpot._rpc.scope import Scope, spawn

# After a loss, the seconds between surveys start at the first and double up to the second.
_SHORTEST_INTERVAL = 0.25
_LONGEST_INTERVAL = 30.0
# How long a caller who has one replica waits for the others.
_PATIENCE = 1.0


class ReplicaSet:
    """While in use, this renews itself in the background. Idle, it sends nothing. Thread-safe."""

    def __init__(self, directory: Directory) -> None:
        self.directory = directory
        self._process = os.getpid()
        self._salt = secrets.token_bytes(8)
        # The last good ones, since a file may be half written. Only the survey uses them.
        self._credentials: Credentials = directory.security.read()

        # Guards the rest.
        self._changed = threading.Condition()
        self._replicas: dict[str, Replica] = {}
        # Also those that were replaced or lost, which calls may still be using.
        self._connected: weakref.WeakSet[Replica] = weakref.WeakSet()
        self._closed = False
        self._interval = _LONGEST_INTERVAL
        self._next_survey = math.inf
        self._surveying = False
        self._first_found = math.inf
        self._survey_error: Exception | None = None

    def current(self) -> list[Replica]:
        """In an order that is stable, and differs between clients so that small jobs spread out."""
        self._check_usable()
        with self._changed:
            if time.monotonic() >= self._next_survey:
                self._start_survey()
            return sorted(self._replicas.values(), key=lambda each: hash((each.id, self._salt)))

    def lose(self, replica: Replica) -> None:
        """Leaves a replica out until a survey finds it again."""
        with self._changed:
            self._replicas.pop(replica.id, None)
            self._interval = _SHORTEST_INTERVAL
            self._next_survey = min(self._next_survey, time.monotonic() + self._interval)

    def survey(self, scope: Scope) -> None:
        """Returns when a survey ends, or soon after it finds its first replica. Raises if none."""
        self._check_usable()
        with self._changed:
            self._start_survey()
            while self._surveying:
                scope.check()
                self._check_usable()
                patience = self._first_found + _PATIENCE - time.monotonic()
                if patience <= 0:
                    return
                self._changed.wait(min(patience, scope.remaining(), _PATIENCE))
            if self._survey_error is not None:
                raise self._survey_error

    def close(self) -> None:
        """Ends all calls, and refuses new ones."""
        if os.getpid() != self._process:
            return
        with self._changed:
            self._closed = True
            self._replicas.clear()
            connected = list(self._connected)
            self._changed.notify_all()
        for replica in connected:
            replica.close()

    def _check_usable(self) -> None:
        if self._closed:
            raise LayerpotError("the client is closed")
        if os.getpid() != self._process:
            raise LayerpotError(
                "a client does not survive a fork: start workers with the method 'spawn', "
                "and connect in each"
            )

    def _start_survey(self) -> None:
        if not self._surveying:
            spawn(self._run_survey)
            self._surveying = True
            self._first_found = math.inf

    def _run_survey(self) -> None:
        found: dict[str, Replica] = {}

        def add(replica: Replica) -> None:
            with self._changed:
                if not self._closed:
                    found[replica.id] = self._replicas[replica.id] = replica
                    self._connected.add(replica)
                    self._first_found = min(self._first_found, time.monotonic())
                    self._changed.notify_all()

        failure = None
        try:
            with contextlib.suppress(InputError):
                self._credentials = self.directory.security.read()
            Explorer(self.directory, self._credentials, add).explore()
        except Exception as error:
            failure = error
        with self._changed:
            # Connections that work are better than none, if only new ones fail.
            if failure is None:
                self._replicas = {id: each for id, each in self._replicas.items() if id in found}
            self._survey_error = failure
            self._surveying = False
            self._interval = min(2 * self._interval, _LONGEST_INTERVAL)
            self._next_survey = time.monotonic() + self._interval
            self._changed.notify_all()
