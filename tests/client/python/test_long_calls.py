"""Calls that outlast the server's idle timeout, and solutions that replicas must not mix."""

import grpc
import layerpot
import numpy as np
import pytest
from layerpot._rpc.messages import SERVICE, pack, v1
from support import CUBE_QUADS, CUBE_VERTICES, directions


def test_a_client_that_waits_for_results_is_not_idle(start_server):
    server = start_server("--idle-timeout", "100ms", "--memory", "128MiB")
    with layerpot.connect(server.address) as client:
        setup = v1.EvaluateSetup(geometry_id=client.register("sphere:2:p=6").info.id, gradient=True)
    for value in range(60):
        setup.fields.add().dlp.constant = 1 + value
    # The server answers this batch in several windows, each of which takes longer than that.
    targets = v1.TargetBatch(points=pack(0.99 * directions(12000)))
    requests = [v1.EvaluateRequest(setup=setup), v1.EvaluateRequest(targets=targets)]
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        responses = channel.stream_stream(f"/{SERVICE}/Evaluate")(
            request.SerializeToString() for request in requests
        )
        statuses = [v1.EvaluateResponse.FromString(each).results.statuses for each in responses]
    assert sum(len(chunk) for each in statuses for chunk in each) == 12000


@pytest.mark.filterwarnings("ignore::layerpot.AccuracyWarning")
@pytest.mark.parametrize("memories", [("24MiB", "1GiB"), ("1GiB", "24MiB")])
def test_a_replica_repeats_a_solution_or_is_refused(start_server, memories):
    first = start_server("--memory", memories[0])
    with layerpot.connect(first.address) as client:
        cube = client.register(CUBE_VERTICES, CUBE_QUADS)
        solution = cube.solve("exterior-dirichlet", 1.0, tol=1e-9, max_nodes=5000)
        assert ("were not free" in solution.warnings[0]) == (memories[0] == "24MiB")
        target = np.array([1.01, 0.99, 0.5])
        before = solution.evaluate(target).value
        first.kill()
        start_server("--memory", memories[1], listen=first.address)
        if memories[0] == "24MiB":
            assert solution.evaluate(target).value == pytest.approx(before, abs=1e-9)
        else:
            with pytest.raises(layerpot.ResourceError, match="cannot repeat the solution"):
                solution.evaluate(target)


def test_contacts(client):
    assert client.register(CUBE_VERTICES, CUBE_QUADS).contacts().pair_count == 0
    pair = np.vstack([CUBE_VERTICES, CUBE_VERTICES + 0.5]), np.vstack([CUBE_QUADS, CUBE_QUADS + 8])
    contacts = client.register(*pair).contacts()
    assert contacts.pair_count == 6
    assert contacts.faces[0] < 6 <= contacts.faces[1]
    assert min(contacts.point) == pytest.approx(0.5)
    assert max(contacts.point) == pytest.approx(1)
