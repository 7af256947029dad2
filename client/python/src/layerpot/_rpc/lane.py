"""One Evaluate call to one replica."""

import collections
import concurrent.futures
import itertools
import queue
import weakref
from collections.abc import Iterator

from layerpot._input.arrays import Floats
from layerpot._rpc.job import Job
from layerpot._rpc.messages import Message, pack, unpack, v1
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.replica import Replica
from layerpot._rpc.scope import Scope, spawn

# An EvaluateResponse, or the exception with which the lane has ended. A strong reference would make
# a cycle through the queue, and keep an unused client's server running until the next collection.
Event = tuple["weakref.ref[Lane]", Message]

# How long a replica gets to confirm the end of a call, in seconds.
_CLOSING_TIME = 1.0


class Lane:
    """A thread of its own sets the call up and posts what it reads. All methods are the owner's.

    At most two pieces are unanswered at a time, which bounds what the queues hold.
    """

    def __init__(
        self,
        replica: Replica,
        potential: RemotePotential,
        setup: Message,
        events: "queue.SimpleQueue[Event]",
    ) -> None:
        self.replica = replica
        # Known once the replica has accepted the set-up.
        self.scales: Floats | None = None
        self._potential = potential
        self._setup = v1.EvaluateRequest(setup=setup).SerializeToString()
        self._events = events
        self._scope = Scope()
        # gRPC sends from this on another thread, up to a None. Each try at the set-up has its own.
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._pieces: collections.deque[range] = collections.deque()
        self._answered = 0
        self._reader = spawn(self._read)

    def feed(self, job: Job, takers: int) -> None:
        """Sends a piece if there is room, so that one travels while the server works on another."""
        if self.scales is None or len(self._pieces) == 2:
            return
        piece = job.take(takers, ahead=bool(self._pieces))
        if piece is not None:
            self._pieces.append(piece)
            request = v1.EvaluateRequest()
            request.targets.points.extend(pack(job.targets[piece.start : piece.stop]))
            self._requests.put(request.SerializeToString())

    def receive(self, job: Job, response: Message) -> None:
        if self.scales is None:
            scales = unpack(response.ready.scales)
            if len(scales) != self._potential.field_count:
                raise self.replica.bad_response("it did not confirm the set-up")
            self.scales = scales
            return
        if not self._pieces or response.results.first_target != self._answered:
            raise self.replica.bad_response("its results are out of order")
        try:
            rest = job.answer(self._pieces[0], response.results)
        except ValueError:
            raise self.replica.bad_response("its results do not match the targets") from None
        self._answered += len(self._pieces.popleft()) - len(rest)
        if rest:
            self._pieces.appendleft(rest)

    def abandon(self, job: Job) -> None:
        """Ends the call, and frees its unanswered targets."""
        self._scope.cancel()
        while self._pieces:
            job.give_back(self._pieces.pop())

    def close(self) -> None:
        """An idle call ends in good order, so that the server does not count it as cancelled."""
        with self._scope:
            if self.scales is not None and not self._pieces:
                self._requests.put(None)
                concurrent.futures.wait([self._reader], _CLOSING_TIME)

    def _read(self) -> None:
        try:
            for response in self._potential.run_on(self.replica, self._scope, self._open):
                self._post(response)
            raise self.replica.bad_response("it ended the call without an answer")
        except BaseException as error:
            self._post(error.with_traceback(None))
        finally:
            self._requests.put(None)

    def _open(self) -> Iterator[Message]:
        self._requests.put(None)
        self._requests = queue.SimpleQueue()
        self._requests.put(self._setup)
        requests = iter(self._requests.get, None)
        responses = self.replica.stream("Evaluate", requests, self._scope)
        for ready in itertools.islice(responses, 1):
            self._post(ready)
        return responses

    def _post(self, event: Message) -> None:
        self._events.put((weakref.ref(self), event))
