import concurrent.futures
import itertools
import subprocess

import layerpot
import numpy as np
import pytest
from layerpot import Status
from support import (
    CUBE_QUADS,
    CUBE_VERTICES,
    assert_close,
    charge,
    directions,
    eventually,
    far_points,
    height,
    slp_of_height,
)


@pytest.fixture(scope="module")
def cube(client):
    return client.register(CUBE_VERTICES, CUBE_QUADS)


def test_gauss_law(sphere):
    points = np.array([[0, 0, 0], [0, 0.6, 0.799999], [0, 0.6, 0.800001], [3, 2, 1]])
    field = sphere.potential(dlp=1.0).evaluate(points, gradient=True)
    assert_close(field.value, [-1, -1, 0, 0], 1e-9)
    assert_close(field.gradient, np.zeros((4, 3)), 1e-7)
    assert field.status.tolist() == [Status.FINE] * 4
    assert field.scale == 1


def test_greens_identity_at_every_distance(client):
    geometry = client.register("sphere:4:p=10")
    nodes = geometry.nodes()
    u, du = charge(nodes.points, [3, 2, 1])
    potential = geometry.potential(slp=(du * nodes.normals).sum(axis=1), dlp=-u)
    offsets = np.logspace(-1, -8, 24)[:, None]
    inside, outside = directions(24) * (1 - offsets), directions(24) * (1 + offsets)

    field = potential.evaluate(np.stack([inside, outside]), gradient=True, tol=1e-11)
    value, gradient = charge(inside, [3, 2, 1])
    assert_close(field.value, [value, 0 * value], 1e-10)
    assert_close(field.gradient, [gradient, 0 * gradient], 1e-8)
    assert 0 < potential.density_error < 1e-8


def test_gives_the_bits_of_the_command_line(server, sphere, tmp_path):
    points = 1.01 * directions(20)
    np.save(tmp_path / "in.npy", points)
    subprocess.run(
        ["layerpot", "eval", sphere.info.id, "--server", server.address, "--slp=z", "--dlp=2"]
        + ["--sum", "--gradient", "--tol=1e-6", "--targets=in.npy", "-o", "out.npy"],
        cwd=tmp_path,
        check=True,
    )
    field = sphere.potential(slp=height, dlp=2).evaluate(points, gradient=True, tol=1e-6)
    assert_close(np.column_stack([field.value, field.gradient]), np.load(tmp_path / "out.npy"), 0)


def test_several_densities_share_a_single_one(sphere):
    points = 0.5 * directions(7)
    field = sphere.potential(slp=sphere.nodes().points, dlp=1).evaluate(points, gradient=True)
    assert_close(field.value, points / 3 - 1, 1e-8)
    assert_close(field.gradient, np.broadcast_to(np.eye(3) / 3, (7, 3, 3)), 1e-7)
    assert field.status.shape == (7,) and field.scale.shape == (3,)


@pytest.mark.parametrize("shape", [(-1,), (54, 64), (54, 8, 8)])
@pytest.mark.parametrize("axis", [(), (1,)])
def test_density_may_be_shaped_as_the_patches(sphere, shape, axis):
    points = far_points(5)
    field = sphere.potential(slp=height(sphere.nodes()).reshape(shape + axis)).evaluate(points)
    assert_close(field.value, slp_of_height(points).reshape(5, *axis), 1e-9)


@pytest.mark.parametrize("shape", [(3,), (0, 3), (2, 0, 3), (2, 4, 3)])
def test_results_are_shaped_as_the_targets(sphere, shape):
    field = sphere.potential(slp=1).evaluate(np.zeros(shape), gradient=True)
    assert field.value.shape == field.status.shape == shape[:-1]
    assert field.gradient.shape == shape
    assert np.allclose(field.value, 1, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.ma.array,
        lambda array: array.astype(">f8"),
        lambda array: array.astype(np.float32),
        lambda array: array.astype(np.int16),
        lambda array: np.repeat(array, 2, axis=0)[::2],
    ],
)
def test_targets_may_have_any_layout(sphere, convert):
    points = np.round(far_points(6))
    field = sphere.potential(slp=height).evaluate(convert(points))
    assert_close(field.value, slp_of_height(points), 1e-9)


def test_arrays_larger_than_a_message(sphere):
    points = far_points(200_000)
    counts = []
    field = sphere.potential(slp=height).evaluate(points, gradient=True, progress=counts.append)
    assert_close(field.value, slp_of_height(points), 1e-9)
    assert len(counts) >= 5 and counts == sorted(set(counts)) and counts[-1] == len(points)


def test_sides(sphere):
    potential, points = sphere.potential(dlp=1), sphere.nodes().points[:5]
    for side, limit in [("interior", -1), ("average", -0.5), ("exterior", 0)]:
        field = potential.evaluate(points, side=side)
        assert_close(field.value, np.full(5, limit), 1e-9)
        assert (field.status == Status.ON_SURFACE).all()
    with pytest.warns(layerpot.AccuracyWarning, match="5 of 5 targets on the surface") as caught:
        assert_close(potential.evaluate(points).value, np.full(5, -0.5), 1e-9)
    assert caught[0].filename == __file__
    # The single layer has one limit, and so no warning.
    assert_close(sphere.potential(slp=1).evaluate(points).value, np.ones(5), 1e-8)


def test_a_side_claims_targets_just_across_the_surface(client):
    geometry = client.register("sphere:2:p=5")
    nodes = geometry.nodes()
    point = nodes.points[0] - geometry.info.surface_error / 100 * nodes.normals[0]
    field = geometry.potential(dlp=1).evaluate(point, side="exterior")
    assert field.status == Status.CLAIMED and abs(field.value) < 1e-9


def test_warns_of_an_unbounded_gradient(cube):
    points = [[0.5, 0.5, 0.5], [0.5, 0, 0]]
    with pytest.warns(layerpot.AccuracyWarning, match=r"1 of 2 .* unbounded.*targets\[1\]"):
        field = cube.potential(slp=1).evaluate(points, gradient=True, side="exterior")
    assert field.status.tolist() == [Status.FINE, Status.GRADIENT_UNBOUNDED]
    assert np.isnan(field.gradient[1]).all() and np.isfinite(field.value).all()


def test_quaternion_method_reports_its_fit_and_its_misses(sphere):
    point = 1.001 * directions(1)
    field = sphere.potential(slp=height).evaluate(point, method="quaternion")
    assert 0 < field.fit_residual < 1e-3
    assert_close(field.value, slp_of_height(point), 10 * field.fit_residual)

    noise = np.random.default_rng(0).normal(size=sphere.info.node_count)
    with pytest.warns(layerpot.AccuracyWarning, match="tolerance may be missed"):
        field = sphere.potential(dlp=noise).evaluate(point, method="quaternion")
    assert field.status.tolist() == [Status.TOLERANCE_MISSED]


def test_continuity(cube):
    values = np.arange(6)
    assert cube.potential(dlp=values).jump_edge_count == 12
    assert cube.potential(dlp=values, continuity="continuous").jump_edge_count == 0


def test_a_gradient_that_was_not_asked_for_is_an_error(sphere):
    with pytest.raises(AttributeError, match="gradient=True"):
        _ = sphere.potential(slp=1).evaluate([0, 0, 0]).gradient


def test_a_batch_may_depend_on_the_results_before_it(start_server):
    server = start_server()
    point = np.array([[0.0, 0.0, 2.0]])

    def batches():
        while True:
            yield point

    with layerpot.connect(server.address) as client:
        fields = client.register("sphere:3:p=8").potential(slp=1).evaluate(batches())
        for radius, field in zip([2, 4, 8, 16], fields):
            assert_close(field.value, [1 / radius], 1e-8)
            point[0, 2] = 2 / field.value[0]
        assert server.metric("layerpot_targets_total") == 4
        fields.close()
    calls = ("layerpot_requests_total", "/Evaluate")
    assert eventually(lambda: server.metric(*calls) == server.metric(*calls, '"OK"') == 1)


def test_batches_of_any_size(sphere):
    batches = [far_points(count) for count in (3, 0, 50_000, 1)]
    counts = []
    fields = list(sphere.potential(slp=height).evaluate(iter(batches), progress=counts.append))
    assert [len(field.value) for field in fields] == [3, 0, 50_000, 1] and counts[-1] == 50_004
    values = np.concatenate([field.value for field in fields])
    assert_close(values, slp_of_height(np.vstack(batches)), 1e-9)


def test_an_error_in_the_iterator_reaches_the_caller_and_ends_the_call(server, sphere):
    fields = sphere.potential(slp=1).evaluate([0, 0, 1 / z] for z in (0.5, 0))
    assert abs(next(fields).value - 0.5) < 1e-8
    with pytest.raises(ZeroDivisionError):
        next(fields)
    assert eventually(lambda: server.metric("layerpot_open_streams") == 0)


def test_an_interrupt_stops_the_servers_work(server, sphere):
    def interrupt(done):
        raise KeyboardInterrupt

    before = server.metric("layerpot_targets_total")
    with pytest.raises(KeyboardInterrupt):
        sphere.potential(slp=1).evaluate(far_points(300_000), progress=interrupt)
    assert eventually(lambda: server.metric("layerpot_open_streams") == 0)
    assert server.metric("layerpot_targets_total") - before < 150_000


def test_threads_share_a_potential(sphere):
    potential = sphere.potential(slp=height)
    batches = [far_points(count) for count in range(100, 116)]
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        for points, field in zip(batches, pool.map(potential.evaluate, batches)):
            assert_close(field.value, slp_of_height(points), 1e-9)


def test_progress_bar(sphere, capsys):
    potential = sphere.potential(slp=1)
    potential.evaluate(far_points(300))
    assert capsys.readouterr().err == ""
    potential.evaluate(far_points(300), progress=True)
    assert "300/300" in capsys.readouterr().err
    list(potential.evaluate(itertools.repeat(far_points(100), 2), progress=True))
    assert "200 targets" in capsys.readouterr().err
