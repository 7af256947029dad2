"""Answers that no real server gives: they must never become numbers in silence."""

import concurrent.futures
import contextlib
from collections.abc import Iterator
from typing import Any

import grpc
import layerpot
import numpy as np
import pytest
from layerpot._rpc.messages import SERVICE, pack, v1

TARGETS = np.zeros((2, 3))
READY = {"ready": {"scales": pack(np.ones(1))}}


def results(values=2, statuses=b"\x01\x01", **more):
    return {"results": {"values": pack(np.ones(values)), "statuses": [statuses], **more}}


@contextlib.contextmanager
def serving(methods):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        server = grpc.server(pool, [grpc.method_handlers_generic_handler(SERVICE, methods)])
        port = server.add_insecure_port("127.0.0.1:0")
        server.start()
        try:
            yield f"127.0.0.1:{port}"
        finally:
            server.stop(0).wait()


@contextlib.contextmanager
def potential_that_answers(*responses):
    def evaluate(requests, context):
        for response in responses:
            next(requests)
            yield v1.EvaluateResponse(**response).SerializeToString()

    empty = grpc.unary_unary_rpc_method_handler(lambda request, context: b"")
    methods = {
        "ListGeometries": empty,
        "GetGeometry": empty,
        "Evaluate": grpc.stream_stream_rpc_method_handler(evaluate),
    }
    with serving(methods) as address, layerpot.connect(address) as client:
        yield client.register("g1-0").potential(slp=1)


def test_connecting_gets_a_second_try_and_no_third():
    failures = ["first"]

    def probe(request, context):
        if failures:
            context.abort(grpc.StatusCode.UNAVAILABLE, failures.pop(0))
        return b""

    with serving({"ListGeometries": grpc.unary_unary_rpc_method_handler(probe)}) as address:
        with layerpot.connect(address) as client:
            assert client.list() == []
        failures += ["first", "second"]
        with pytest.raises(layerpot.UnavailableError, match="second"):
            layerpot.connect(address)


@pytest.mark.parametrize(
    "responses",
    [
        [],
        [results()],
        [READY],
        [READY, results(values=1)],
        [READY, results(values=1, statuses=b"\x01")],
        [READY, results(values=3, statuses=b"\x01\x01\x01")],
        [READY, results(first_target=2)],
        [READY, results(gradients=pack(np.ones(6)))],
    ],
)
def test_results_that_do_not_match_are_an_error(responses):
    with potential_that_answers(*responses) as potential:
        with pytest.raises(layerpot.LayerpotError, match="broke the protocol"):
            potential.evaluate(TARGETS)


@pytest.mark.parametrize("unknown", [b"\x00", b"\x07", b"\x81\x01"])
def test_an_unknown_status_counts_as_a_miss(unknown):
    with potential_that_answers(READY, results(statuses=unknown + b"\x01")) as potential:
        with pytest.warns(layerpot.AccuracyWarning, match="1 of 2 targets where the tolerance"):
            field = potential.evaluate(TARGETS)
    assert field.status.tolist() == [layerpot.Status.TOLERANCE_MISSED, layerpot.Status.FINE]


@contextlib.contextmanager
def geometry_that_solves(**handlers: Any) -> Iterator[layerpot.Geometry]:
    """Has one body and one node."""
    info = v1.GetGeometryResponse(geometry={"body_count": 1, "node_count": 1}).SerializeToString()
    methods = {
        "ListGeometries": grpc.unary_unary_rpc_method_handler(lambda request, context: b""),
        "GetGeometry": grpc.unary_unary_rpc_method_handler(lambda request, context: info),
        **{name: grpc.stream_stream_rpc_method_handler(each) for name, each in handlers.items()},
    }
    with serving(methods) as address, layerpot.connect(address) as client:
        yield client.register("g1-0")


def test_an_older_server_solves_the_short_form_only() -> None:
    def solve(requests: Iterator[bytes], context: Any) -> Iterator[bytes]:
        request = v1.SolveRequest.FromString(next(requests))
        assert request.problem == v1.PROBLEM_EXTERIOR_DIRICHLET
        assert not request.HasField("tolerance")
        datum = pack(np.array([request.data[0].constant]))
        yield v1.SolveResponse(solution={"fields": [{"fluxes": datum}]}).SerializeToString()
        yield v1.SolveResponse(densities={"sigma": datum, "mu": datum}).SerializeToString()

    with geometry_that_solves(Solve=solve) as geometry:
        solution = geometry.solve("exterior-dirichlet", 3)
        assert solution.fluxes.tolist() == solution.sigma.tolist() == [3]
        for arguments in (
            {"dirichlet": {"body_0": 1}},
            {"problem": "exterior-dirichlet", "data": 1, "charges": [[0, 0, 9, 1]]},
        ):
            with pytest.raises(layerpot.LayerpotError, match="too old"):
                geometry.solve(**arguments)


def one_result(requests: Iterator[bytes], context: Any) -> Iterator[bytes]:
    for response in (READY, results(values=1, statuses=b"\x01")):
        next(requests)
        yield v1.EvaluateResponse(**response).SerializeToString()


def test_an_older_server_evaluates_a_product_and_has_no_transpose() -> None:
    def upload(requests: Iterator[bytes], context: Any) -> Iterator[bytes]:
        yield v1.UploadDensityResponse(density={"id": "d1-0"}).SerializeToString()

    with geometry_that_solves(UploadDensity=upload, Evaluate=one_result) as geometry:
        operator = geometry.operator("slp", targets=[0, 0, 0])
        assert (operator @ [3.0]).tolist() == [1]
        with pytest.raises(layerpot.LayerpotError, match="too old"):
            operator.T @ [3.0]


@pytest.mark.parametrize(
    "response", [{}, {"values": pack(np.ones(2)), "statuses": [b"\x01"]}, {"statuses": [b"\x01"]}]
)
def test_a_product_that_does_not_match_is_an_error(response: dict[str, Any]) -> None:
    message = v1.ApplyOperatorResponse(**response).SerializeToString()
    with geometry_that_solves(ApplyOperator=lambda requests, context: iter([message])) as geometry:
        with pytest.raises(layerpot.LayerpotError, match="broke the protocol"):
            geometry.operator("slp", targets=[0, 0, 0]) @ [1.0]


@pytest.mark.parametrize(
    "response", [READY, results(), READY | results(values=1), READY | results(1, b"\x01")]
)
def test_a_small_job_that_does_not_match_is_an_error(response: dict[str, Any]) -> None:
    message = v1.EvaluateOnceResponse(**response).SerializeToString()
    with geometry_that_solves(EvaluateOnce=lambda requests, context: iter([message])) as geometry:
        with pytest.raises(layerpot.LayerpotError, match="broke the protocol"):
            geometry.potential(slp=1).evaluate(TARGETS)


def test_a_solve_is_told_of_its_timeout_and_cut_into_messages() -> None:
    seen = []

    def solve(requests: Iterator[bytes], context: Any) -> None:
        seen.append(v1.SolveFieldRequest.FromString(next(requests)).setup)
        while len(seen) == 1 or seen[-1].more_follows:
            seen.append(v1.SolveFieldRequest.FromString(next(requests)).part)
        context.abort(grpc.StatusCode.ABORTED, "")

    # More than the 4 MiB that this server takes in a message.
    sources = np.arange(100_000 * 7.0).reshape(-1, 7)
    with geometry_that_solves(SolveField=solve) as geometry:
        with pytest.raises(layerpot.ConvergenceError):
            geometry.solve(floating="body_0", charges=sources, timeout=36000)
    assert round(seen[0].time_limit / 3600) == 7
    assert b"".join(chunk for part in seen[1:] for chunk in part.sources) == sources.tobytes()


@pytest.mark.parametrize("response", [{"sample": {}}, {"solution": {"fields": [{}]}}, {}])
def test_a_solution_that_does_not_match_is_an_error(response: dict[str, Any]) -> None:
    message = v1.SolveResponse(**response).SerializeToString()
    with geometry_that_solves(SolveField=lambda requests, context: iter([message])) as geometry:
        with pytest.raises(layerpot.LayerpotError, match="broke the protocol"):
            geometry.solve(dirichlet={"body_0": 1})
