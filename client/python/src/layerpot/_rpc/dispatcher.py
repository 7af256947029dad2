"""Shares jobs among an Evaluate call to each replica."""

import queue
import sys
from collections.abc import Callable

from layerpot._errors import LayerpotError
from layerpot._input.arrays import Floats
from layerpot._rpc.job import Job
from layerpot._rpc.lane import Event, Lane
from layerpot._rpc.messages import Message
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.retry import Attempts
from layerpot._rpc.scope import Scope

# How often a waiting job looks for new replicas, in seconds.
_POLL = 0.25


class Dispatcher:
    """The calls stay open from job to job, until the `with` block is left. Not thread-safe.

    A job never waits for a replica that is still being set up, if another can do the work.
    """

    def __init__(self, potential: RemotePotential, setup: Message) -> None:
        self._potential = potential
        self._setup = setup
        self._lanes: list[Lane] = []
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._scales: Floats | None = None

    def __enter__(self) -> "Dispatcher":
        return self

    def __exit__(self, *exception: object) -> None:
        # A generator may be closed at Python's exit, when the lanes' threads no longer run.
        if sys.is_finalizing():
            return
        while self._lanes:
            self._lanes.pop().close()

    def run(self, job: Job, scope: Scope, report: Callable[[int], object]) -> Floats:
        """Answers all targets, and returns the fields' scales. Do not call again after an error."""
        attempts = Attempts(self._potential.geometry.replicas, scope)
        while job.answered < len(job.targets) or self._scales is None:
            self._employ(job, attempts)
            if not self._lanes:
                attempts.recover()
                continue
            try:
                sender, event = self._events.get(timeout=min(_POLL, scope.remaining()))
            except queue.Empty:
                continue
            answered, lane = job.answered, sender()
            if lane is not None and lane in self._lanes:
                self._handle(job, lane, event, attempts)
            if job.answered > answered:
                attempts.progressed()
                report(job.answered - answered)
        return self._scales

    def _employ(self, job: Job, attempts: Attempts) -> None:
        """Opens lanes and feeds them, as far as the job has use for them."""
        for replica in attempts.candidates():
            is_wanted = job.has_free_targets() and len(self._lanes) < job.max_takers
            is_new = all(lane.replica.id != replica.id for lane in self._lanes)
            if is_new and (is_wanted or not self._lanes):
                self._lanes.append(Lane(replica, self._potential, self._setup, self._events))
        # Every lane gets a first piece before any gets a second.
        for lane in 2 * self._lanes:
            lane.feed(job, takers=min(len(self._lanes), job.max_takers))

    def _handle(self, job: Job, lane: Lane, event: Message, attempts: Attempts) -> None:
        if not isinstance(event, BaseException):
            try:
                lane.receive(job, event)
                self._scales = lane.scales
                return
            except LayerpotError as error:
                event = error
        self._lanes.remove(lane)
        lane.abandon(job)
        attempts.failed(lane.replica, event)
