"""A small job in one round trip, on the caller's own thread."""

from layerpot._input.arrays import Floats
from layerpot._rpc.job import Job
from layerpot._rpc.messages import CHUNK_BYTES, Message, pack, unpack, v1
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.replica import Replica
from layerpot._rpc.retry import run_on_any
from layerpot._rpc.scope import Scope


def is_small(job: Job) -> bool:
    """Whether one replica and one message do for it."""
    size = job.values.nbytes + job.gradients.nbytes + job.hessians.nbytes
    return job.max_takers == 1 and size <= CHUNK_BYTES


def run(potential: RemotePotential, setup: Message, job: Job, scope: Scope) -> Floats:
    """Answers all targets, and returns the fields' scales."""
    message = v1.EvaluateOnceRequest(setup=setup)
    message.targets.points.extend(pack(job.targets))
    request = message.SerializeToString()

    def ask(replica: Replica) -> Floats:
        reply = potential.run_on(
            replica, scope, lambda: replica.call_here("EvaluateOnce", request, scope)
        )
        try:
            scales = unpack(reply.ready.scales)
            if len(scales) == potential.field_count and not job.answer(
                range(len(job.targets)), reply.results
            ):
                return scales
        except ValueError:
            pass
        job.answered = 0
        raise replica.bad_response("its results do not match the targets")

    return run_on_any(potential.geometry.replicas, scope, ask)
