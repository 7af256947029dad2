import os
import pathlib
import shutil
import signal
import socket
import subprocess
import threading
import time

import layerpot
import numpy as np
import pytest
from support import Server, assert_close, eventually, far_points, height, slp_of_height

SHAPE = "sphere:3:p=8"


@pytest.fixture
def pair(start_server):
    return start_server(), start_server()


def answered(server):
    return server.metric("layerpot_targets_total")


def test_replicas_share_batches_and_answer_each_target_once(pair):
    points = far_points(20_000)
    with layerpot.connect(",".join(server.address for server in pair)) as client:
        potential = client.register(SHAPE).potential(slp=height)
        assert [server.metric("layerpot_geometries") for server in pair] == [1, 1]
        sent = 0
        for field in potential.evaluate(points for _ in range(100)):
            assert_close(field.value, slp_of_height(points), 1e-9)
            sent += len(points)
            if all(map(answered, pair)):
                break
        assert all(map(answered, pair)) and sum(map(answered, pair)) == sent
        client.drop(client.list()[0].id)
        assert [server.metric("layerpot_geometries") for server in pair] == [0, 0]


@pytest.mark.parametrize("fault", [Server.kill, Server.freeze])
def test_a_replica_that_fails_half_way(pair, fault):
    points = far_points(200_000)
    counts, victims = [], []

    def fail_once(done):
        counts.append(done)
        if not victims:
            victims.append(max(pair, key=answered))
            fault(victims[0])

    with layerpot.connect([server.address for server in pair], keepalive=1) as client:
        field = client.register(SHAPE).potential(slp=height).evaluate(points, progress=fail_once)
    assert_close(field.value, slp_of_height(points), 1e-9)
    assert counts[0] < len(points) / 2 and counts[-1] == len(points)


def test_a_name_with_several_addresses(start_server, monkeypatch):
    first = start_server()
    second = start_server(listen=f"127.0.0.2:{first.port}")
    resolve = socket.getaddrinfo
    with monkeypatch.context() as patch:
        patch.setattr(
            socket,
            "getaddrinfo",
            lambda *_, **kind: resolve("127.0.0.1", None, **kind)
            + resolve("127.0.0.2", None, **kind),
        )
        client = layerpot.connect(f"replicas.test:{first.port}")
    with client:
        client.register("sphere:1:p=3")
    assert first.metric("layerpot_geometries") == second.metric("layerpot_geometries") == 1


def test_replicas_behind_a_load_balancer(pair):
    program = shutil.which("haproxy") or "/usr/sbin/haproxy"
    config = pathlib.Path(__file__).parents[3] / "deploy/haproxy.cfg"
    points = far_points(3000)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        variables = {f"LAYERPOT_REPLICA_{i + 1}": server.address for i, server in enumerate(pair)}
        variables["LAYERPOT_PROXY_LISTEN"] = f"fd@{listener.fileno()}"
        proxy = subprocess.Popen(
            [program, "-f", config], env=os.environ | variables, pass_fds=[listener.fileno()]
        )
    with proxy:
        try:
            with layerpot.connect(address) as client:
                potential = client.register(SHAPE).potential(slp=height)
                assert [server.metric("layerpot_geometries") for server in pair] == [1, 1]
                pair[0].kill()
                assert_close(potential.evaluate(points).value, slp_of_height(points), 1e-9)
        finally:
            proxy.kill()


def test_a_stream_survives_a_restart(start_server):
    server = start_server()
    points = far_points(10)
    with layerpot.connect(server.address) as client:
        fields = client.register(SHAPE).potential(slp=height).evaluate(iter([points, -points]))
        next(fields)
        server.kill()
        restart = threading.Timer(0.2, start_server, kwargs={"listen": server.address})
        restart.start()
        assert_close(next(fields).value, slp_of_height(-points), 1e-9)
        restart.join()


def test_a_stream_survives_the_servers_idle_timeout(start_server):
    server = start_server("--idle-timeout", "1s")
    with layerpot.connect(server.address) as client:
        fields = client.register(SHAPE).potential(dlp=1).evaluate(iter([[0, 0, 0]] * 2))
        next(fields)
        assert eventually(lambda: server.metric("layerpot_open_streams") == 0)
        assert abs(next(fields).value + 1) < 1e-9


def test_dropped_data_are_sent_again_as_they_were(client, sphere):
    patches = 1.0 * sphere.nodes().points.reshape(-1, 8, 8, 3)
    geometry = client.register(patches)
    density = patches[..., 2].copy()
    potential = geometry.potential(slp=density)
    patches[:] = density[:] = np.nan
    points = far_points(3)
    for call in (geometry.nodes, lambda: geometry.potential(slp=np.ones(54 * 64))):
        client.drop(geometry)
        call()
    client.drop(geometry)
    assert_close(potential.evaluate(points).value, slp_of_height(points), 1e-9)


def test_an_id_leads_to_the_replica_that_holds_it(pair):
    for holder, shape in zip(pair, [SHAPE, "sphere:2:p=10"]):
        with layerpot.connect(holder.address) as owner:
            id = owner.register(shape).info.id
        with layerpot.connect([server.address for server in pair]) as client:
            points = far_points(3000)
            field = client.register(id).potential(slp=height).evaluate(points)
        assert_close(field.value, slp_of_height(points), 1e-9)


def test_a_replica_with_no_room_leaves_the_job_to_another(server, start_server):
    small = start_server("--memory", "1MiB")
    with layerpot.connect(small.address) as client, pytest.raises(layerpot.ResourceError):
        client.register("sphere:8:p=8")
    with layerpot.connect([small.address, server.address]) as client:
        points = far_points(3000)
        field = client.register("sphere:8:p=8").potential(slp=height).evaluate(points)
    assert_close(field.value, slp_of_height(points), 1e-9)


def test_one_server_must_answer_at_first(pair):
    pair[0].kill()
    with pytest.raises(layerpot.UnavailableError, match=f"{pair[0].address} .connection refused"):
        layerpot.connect(pair[0].address)
    with layerpot.connect([server.address for server in pair]) as client:
        assert client.list() == []
    pair[1].freeze()
    with pytest.raises(layerpot.UnavailableError, match="no answer within 0.2 s"):
        layerpot.connect(pair[1].address, connect_timeout=0.2)


def test_gives_up_after_retry_for(start_server, monkeypatch):
    server = start_server()
    monkeypatch.setenv("LAYERPOT_RETRY_FOR", "300ms")
    with layerpot.connect(server.address) as client:
        potential = client.register(SHAPE).potential(slp=1)
        server.kill()
        start = time.monotonic()
        with pytest.raises(layerpot.UnavailableError, match=server.address):
            potential.evaluate([0, 0, 0])
        assert 0.3 <= time.monotonic() - start < 10


def test_timeouts(start_server):
    server = start_server()
    with layerpot.connect(server.address) as client:
        geometry = client.register(SHAPE)
        hasty = layerpot.connect(server.address, timeout=0.1)
        server.freeze()
        for call in [
            hasty.list,
            lambda: hasty.register(SHAPE),
            lambda: geometry.potential(slp=1).evaluate([0, 0, 0], timeout=0.1),
            lambda: geometry.solve("interior-dirichlet", 1, timeout=0.1),
        ]:
            with pytest.raises(layerpot.DeadlineError, match="0.1 s"):
                call()
        server.process.send_signal(signal.SIGCONT)
        assert len(client.list()) == 1


def test_close_ends_a_call_on_another_thread(start_server):
    server = start_server()
    client = layerpot.connect(server.address)
    potential = client.register(SHAPE).potential(slp=1)
    server.freeze()
    threading.Timer(0.1, client.close).start()
    with pytest.raises(layerpot.LayerpotError, match="the client is closed"):
        potential.evaluate([0, 0, 0])
