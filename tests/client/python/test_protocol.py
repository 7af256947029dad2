"""Answers that no real server gives: they must never become numbers in silence."""

import concurrent.futures
import contextlib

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
