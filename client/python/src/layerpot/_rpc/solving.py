"""A solve on whichever replica answers, and the means to repeat it on the others."""

import contextlib
from dataclasses import dataclass

from layerpot._input.densities import Columns, Samples
from layerpot._input.functions import AxisFound, Column
from layerpot._input.problems import Problem
from layerpot._progress import SolveCallback
from layerpot._rpc import upload
from layerpot._rpc.messages import Message, enumerator, v1
from layerpot._rpc.remote import RemoteGeometry, RemotePotential
from layerpot._rpc.replica import Replica
from layerpot._rpc.retry import run_on_any
from layerpot._rpc.scope import Scope
from layerpot._rpc.solve_call import RIGID_MOTIONS, FieldCall, SolveReply, WholeCall


@dataclass(frozen=True)
class Solved:
    remote: RemotePotential
    call: WholeCall | FieldCall
    reply: SolveReply

    def with_densities(self, scope: Scope) -> SolveReply:
        """A server that holds the solution has only to send them, unless data are functions."""
        call = self.call.repeating(self.reply.solution, densities=True)

        def fetch(replica: Replica) -> SolveReply:
            reply = self.remote.run_on(replica, scope, lambda: call.run(replica, scope, _ignore))
            self.remote.check_repeated(replica, reply.solution)
            return reply

        return run_on_any(self.remote.geometry.replicas, scope, fetch)


def solve_field(
    geometry: RemoteGeometry, problem: Problem, setup: Message, report: SolveCallback, scope: Scope
) -> Solved:
    """`setup` is a FieldSetup."""
    remote = RemotePotential(geometry)
    remote.setup.kernel = setup.kernel
    arrays = {
        id(datum): datum
        for condition in problem.conditions
        for datum in condition.data()
        if isinstance(datum, Samples)
    }
    layers = {key: remote.add_layer(samples, scope) for key, samples in arrays.items()}
    conductors = sum(condition.kind == "dirichlet" for condition in problem.conditions)
    driven = conductors * (RIGID_MOTIONS if setup.resistance else setup.capacitance)
    while True:
        call = FieldCall(
            setup=setup,
            parts=upload.of_problem(problem, layers),
            sampled={
                (number, place): datum
                for number, condition in enumerate(problem.conditions)
                for place, datum in enumerate(condition.data())
                if isinstance(datum, Column)
            },
            field_count=driven or problem.field_count(3 if remote.is_flow else 1),
            condition_count=len(problem.conditions),
            node_count=geometry.info.node_count,
        )
        # Each function raises this at most once, when it is first called.
        with contextlib.suppress(AxisFound):
            return _solve(remote, call, report, scope)


def solve_whole(
    geometry: RemoteGeometry,
    problem: str,
    data: Columns,
    setup: Message,
    report: SolveCallback,
    scope: Scope,
) -> Solved:
    """For a server that has no SolveField. Takes its options from the FieldSetup `setup`."""
    remote = RemotePotential(geometry)
    request = v1.SolveRequest(
        geometry_id=setup.geometry_id,
        problem=enumerator("PROBLEM", problem),
        data=[remote.add_layer(density, scope) for density in data.densities],
        tolerance=setup.tolerance if setup.HasField("tolerance") else None,
        no_refine=setup.no_refine,
        max_nodes=setup.max_nodes,
        max_iterations=setup.max_iterations,
    )
    return _solve(remote, WholeCall(request, geometry.info.node_count), report, scope)


def _solve(
    remote: RemotePotential, call: WholeCall | FieldCall, report: SolveCallback, scope: Scope
) -> Solved:
    """Solves for data that `remote` holds, and makes `remote` the solution."""
    reply = run_on_any(
        remote.geometry.replicas,
        scope,
        lambda replica: remote.run_on(replica, scope, lambda: call.run(replica, scope, report)),
    )
    again = call.repeating(reply.solution)
    remote.solve = lambda replica, scope: again.run(replica, scope, _ignore).solution
    remote.solved_nodes = reply.solution.node_count
    remote.setup.solution_id = reply.solution.id
    remote.field_count = len(reply.solution.fields)
    return Solved(remote, call, reply)


def _ignore(progress: object) -> None:
    """For a solve that nobody watches."""
