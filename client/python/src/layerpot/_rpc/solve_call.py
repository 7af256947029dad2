"""One Solve call."""

from dataclasses import dataclass

import numpy as np

from layerpot._input.arrays import Floats
from layerpot._progress import SolveCallback
from layerpot._rpc import convert
from layerpot._rpc.messages import Message, unpack
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.replica import Replica
from layerpot._rpc.retry import run_on_any
from layerpot._rpc.scope import Scope


@dataclass(frozen=True)
class SolveReply:
    # A SolutionInfo.
    solution: Message
    # (nodes, fields).
    sigma: Floats
    mu: Floats


def solve(
    remote: RemotePotential, request: Message, report: SolveCallback, scope: Scope
) -> SolveReply:
    """Solves on one replica, for data that `remote` holds, and makes `remote` the solution."""
    node_count = remote.geometry.info.node_count
    reply = run_on_any(
        remote.geometry.replicas,
        scope,
        lambda replica: remote.run_on(
            replica, scope, lambda: _call(replica, request, node_count, report, scope)
        ),
    )
    request.omit_densities = True
    if reply.solution.was_cut_short:
        request.max_refinements = reply.solution.refinements
    remote.solved_nodes = reply.solution.node_count
    remote.solve = request.SerializeToString()
    remote.setup.solution_id = reply.solution.id
    remote.field_count = len(request.data)
    return reply


def _call(
    replica: Replica, request: Message, node_count: int, report: SolveCallback, scope: Scope
) -> SolveReply:
    solution = None
    pieces: dict[int, list[Message]] = {}
    for response in replica.stream("Solve", request.SerializeToString(), scope):
        if response.HasField("progress"):
            report(convert.to_progress(response.progress))
        elif response.HasField("solution"):
            solution = response.solution
        elif response.HasField("densities"):
            pieces.setdefault(response.densities.field, []).append(response.densities)

    def join(layer: str) -> list[Floats]:
        return [
            unpack(chunk for piece in pieces.get(field, []) for chunk in getattr(piece, layer))
            for field in range(len(request.data))
        ]

    sigma, mu = join("sigma"), join("mu")
    if (
        solution is None
        or len(solution.fields) != len(request.data)
        or any(len(column) != node_count for column in sigma + mu)
    ):
        raise replica.bad_response("its solution does not match the request")
    return SolveReply(solution, np.column_stack(sigma), np.column_stack(mu))
