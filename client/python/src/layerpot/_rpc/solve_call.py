"""One Solve or SolveField call on one replica."""

import collections
import contextlib
import dataclasses
import math
import queue
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from layerpot._errors import UnimplementedError
from layerpot._info import SolvedSurface
from layerpot._input.arrays import Floats
from layerpot._input.functions import Column
from layerpot._progress import SolveCallback
from layerpot._rpc import convert
from layerpot._rpc.messages import Message, pack, v1
from layerpot._rpc.remote import too_old
from layerpot._rpc.replica import Replica
from layerpot._rpc.scope import Scope
from layerpot._rpc.upload import Upload

# Of the time that is left, what the solver gets. The rest is for the results of its last round.
_SOLVING_SHARE = 0.7
# Of one body: three translations, and three rotations.
RIGID_MOTIONS = 6


@dataclass(frozen=True)
class SolveReply:
    # A SolutionInfo.
    solution: Message
    # (nodes, fields), or with no nodes if they were not asked for.
    sigma: Floats
    mu: Floats
    # (conditions, fields).
    charges: Floats
    potentials: Floats
    # For a flow, in place of those two: (6 conditions, fields).
    forces: Floats
    surface: SolvedSurface | None


@dataclass(frozen=True)
class WholeCall:
    """Solve, which has one condition on the whole surface."""

    # A SolveRequest.
    request: Message
    node_count: int

    def run(self, replica: Replica, scope: Scope, report: SolveCallback) -> SolveReply:
        responses = replica.stream("Solve", self.request.SerializeToString(), scope)
        nodes = 0 if self.request.omit_densities else self.node_count
        return _read(replica, responses, report, len(self.request.data), nodes, 0, 0)

    def repeating(self, solution: Message, densities: bool = False) -> "WholeCall":
        """The call that gives `solution` again."""
        request = _going_as_far(self.request, solution)
        request.omit_densities = not densities
        return WholeCall(request, self.node_count)


@dataclass(frozen=True)
class FieldCall:
    """SolveField, which has a condition on each region."""

    # A FieldSetup.
    setup: Message
    parts: Upload
    # The data that are functions, by their condition and their place in it.
    sampled: dict[tuple[int, int], Column]
    field_count: int
    condition_count: int
    node_count: int
    # Whether it stops refining in time for the deadline.
    is_timed: bool = True

    def run(self, replica: Replica, scope: Scope, report: SolveCallback) -> SolveReply:
        first = v1.SolveFieldRequest(setup=self.setup)
        if self.is_timed and 0 < (left := scope.remaining()) < math.inf:
            first.setup.time_limit = _SOLVING_SHARE * left
        # gRPC sends from this on another thread, up to a None.
        requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        for message in [first.SerializeToString(), *self.parts]:
            requests.put(message)

        def answered(responses: Iterable[Message]) -> Iterable[Message]:
            for response in responses:
                if response.HasField("sample"):
                    requests.put(self._answer(replica, response.sample))
                else:
                    yield response

        stream = replica.stream("SolveField", iter(requests.get, None), scope)
        nodes = self.node_count if self.setup.densities else 0
        is_flow = self.setup.kernel == v1.KERNEL_STOKES
        regions = (0, self.condition_count) if is_flow else (self.condition_count, 0)
        try:
            with contextlib.closing(stream):
                return _read(replica, answered(stream), report, self.field_count, nodes, *regions)
        except UnimplementedError as error:
            raise too_old(replica, str(error), is_flow) from None
        finally:
            requests.put(None)

    def repeating(self, solution: Message, densities: bool = False) -> "FieldCall":
        """The call that gives `solution` again."""
        setup = _going_as_far(self.setup, solution)
        setup.densities, setup.surface = densities, False
        return dataclasses.replace(self, setup=setup, is_timed=False)

    def _answer(self, replica: Replica, wanted: Message) -> bytes:
        try:
            function, column = self.sampled[wanted.condition, wanted.datum]
            nodes = convert.to_nodes([wanted], len(wanted.bodies))
        except (KeyError, ValueError):
            raise replica.bad_response("it asks for samples that the problem cannot give") from None
        answer = v1.SolveFieldRequest(samples={"values": pack(function.sample(nodes, column))})
        return bytes(answer.SerializeToString())


def _going_as_far(request: Message, solution: Message) -> Message:
    copy = type(request)()
    copy.CopyFrom(request)
    if solution.was_cut_short:
        copy.max_refinements = solution.refinements
    return copy


def _read(
    replica: Replica,
    responses: Iterable[Message],
    report: SolveCallback,
    field_count: int,
    node_count: int,
    condition_count: int,
    body_count: int,
) -> SolveReply:
    # By their kind and their field.
    pieces: dict[Any, list[Message]] = collections.defaultdict(list)
    for response in responses:
        kind = response.WhichOneof("content")
        if kind == "progress":
            report(convert.to_progress(response.progress))
        elif kind is not None:
            content = getattr(response, kind)
            pieces[kind, getattr(content, "field", None)].append(content)

    def table(kind: str, name: str, rows: int) -> Floats:
        columns = [convert.join(pieces[kind, field], name) for field in range(field_count)]
        return np.column_stack([column.reshape(rows) for column in columns])

    surface = pieces["surface", None]
    with contextlib.suppress(ValueError):
        (solution,) = pieces["solution", None]
        if len(solution.fields) == field_count:
            return SolveReply(
                solution,
                table("densities", "sigma", node_count),
                table("densities", "mu", node_count),
                table("regions", "charges", condition_count),
                table("regions", "potentials", condition_count),
                table("regions", "forces", RIGID_MOTIONS * body_count),
                convert.to_surface(surface, field_count) if surface else None,
            )
    raise replica.bad_response("its solution does not match the request")
