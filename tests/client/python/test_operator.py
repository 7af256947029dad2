import subprocess
import sys

import layerpot
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, gmres
from support import CUBE_QUADS, CUBE_VERTICES, assert_close, directions, height, slp_of_height


@pytest.fixture(scope="module")
def cube(client):
    return client.register(CUBE_VERTICES, CUBE_QUADS, order=3)


@pytest.mark.parametrize(
    "layer, options, eigenvalue",
    [
        ("slp", {}, 1 / 3),
        ("dlp", {}, -1 / 6),
        ("dlp", {"side": "exterior"}, 1 / 3),
        ("slp", {"normal_derivative": True}, -1 / 6),
        ("slp", {"normal_derivative": True, "side": "interior"}, 1 / 3),
        ("dlp", {"normal_derivative": True}, -2 / 3),
    ],
)
def test_eigenvalues_on_the_sphere(client, layer, options, eigenvalue):
    ball = client.register("sphere:1:p=10")
    z = height(ball.nodes())
    operator = ball.operator(layer, tol=1e-6, **options)
    assert isinstance(operator, LinearOperator)
    assert_close(operator @ z, eigenvalue * z, 1e-5 if "normal_derivative" in options else 1e-6)


def test_gmres_solves_a_dirichlet_problem(client):
    ball = client.register("sphere:1:p=8")
    x, y, z = ball.nodes().points.T
    mu, failed = gmres(ball.operator("dlp", side="interior", tol=1e-7), x * y + z, rtol=1e-6)
    assert not failed
    assert abs(ball.potential(dlp=mu).evaluate([0.3, 0.4, 0.5]).value - 0.62) < 1e-4


def test_is_linear_in_rough_and_complex_vectors(cube):
    operator = cube.operator("dlp")
    matrix = operator @ np.eye(54)
    assert_close(matrix.sum(axis=1), np.full(54, -0.5), 54e-9)
    real, imaginary = np.random.default_rng(0).uniform(-1, 1, (2, 54))
    for vector in (real, real[:, None], real + 1j * imaginary, 0 * real):
        assert_close(operator @ vector, matrix @ vector, 110e-9)


def test_fixed_targets_at_any_distance_with_a_transpose(sphere):
    heights = np.array([-0.5, -1e-3, -1e-6, 1e-6, 1e-3, 30])
    targets = directions(5)[:, None] * (1 + heights[:, None])
    operator = sphere.operator("slp", targets=targets)
    z = height(sphere.nodes())
    expected = slp_of_height(targets).ravel()
    targets[:] = 0
    assert operator.shape == (30, len(z))
    assert_close(operator @ z, expected, 1e-7)
    y = np.random.default_rng(0).uniform(-1, 1, (30, 2)) * [1, 1j]
    assert_close(z @ (operator.T @ y), (operator @ z) @ y, 1e-8)
    assert_close(operator.H @ y[:, 1], operator.T @ y[:, 1], 1e-8)


def test_the_transpose_on_the_nodes_is_that_of_the_matrix(cube):
    operator = cube.operator("dlp", side="exterior")
    assert_close(operator.T @ np.eye(54), (operator @ np.eye(54)).T, 2e-9)


def test_a_stitched_density_is_evaluated_and_has_no_transpose(cube):
    targets = [[0.5, 0.5, 0.99], [0.9, 0.5, 1.1]]
    operator = cube.operator("dlp", targets=targets, continuity="continuous")
    x = np.random.default_rng(0).uniform(-1, 1, 54)
    potential = cube.potential(dlp=x, continuity="continuous")
    assert_close(operator @ x, potential.evaluate(targets).value, 2e-9)
    with pytest.raises(NotImplementedError):
        operator.rmatvec(np.ones(2))


def test_refuses_bad_input_and_takes_no_targets(cube):
    with pytest.raises(layerpot.InputError, match="targets have no normals"):
        cube.operator("slp", targets=[[0, 0, 2]], normal_derivative=True)
    with pytest.raises(layerpot.InputError, match=r"targets has shape \(2,\)"):
        cube.operator("slp", targets=[0, 2])
    with pytest.raises(layerpot.InputError, match=r"\[1, 0\] is nan"):
        cube.operator("slp", targets=np.ones((2, 3))).T @ [1, np.nan]
    empty = cube.operator("slp", targets=np.empty((0, 3)))
    assert (empty @ np.ones(54)).shape == (0,)
    assert_close(empty.T @ np.ones(0), np.zeros(54), 0)


def test_is_shared_keeps_no_density_and_is_rebuilt_after_an_eviction(start_server):
    server = start_server("--memory", "32MiB")
    balls = [layerpot.connect(server.address).register("sphere:3:p=6") for _ in range(2)]
    z = height(balls[0].nodes())
    bare = server.metric("layerpot_cache_bytes")
    first = balls[0].operator("slp", tol=1e-4) @ z
    kept = server.metric("layerpot_cache_bytes")
    assert kept > bare + 5e6
    for factor in (2, 3, 4):
        assert_close(balls[1].operator("slp", tol=1e-4) @ (factor * z), factor * first, 1e-12)
    # A call that is just ending still has its buffers.
    assert server.metric("layerpot_cache_bytes") < kept + 1e6

    for side in ("interior", "exterior", "average"):
        balls[0].operator("dlp", side=side, tol=1e-3) @ z
    assert server.metric("layerpot_cache_evictions_total") > 0
    assert_close(balls[0].operator("slp", tol=1e-4) @ z, first, 0)


def test_a_server_with_no_room_for_the_matrix_evaluates(start_server):
    ball = layerpot.connect(start_server("--memory", "32MiB").address).register("sphere:1:p=10")
    targets = 0.5 * directions(10_000)
    operator = ball.operator("dlp", targets=targets, tol=1e-4)
    assert_close(operator @ np.ones(600), np.full(10_000, -1), 1e-4)
    with pytest.raises(layerpot.ResourceError, match="the operator needs"):
        operator.T @ np.ones(10_000)


def test_a_loop_over_time_steps_hoards_nothing(start_server):
    server = start_server()
    ball = layerpot.connect(server.address).register("sphere:24:p=4")
    z = height(ball.nodes())
    held = []
    for step in range(1, 21):
        value = ball.potential(slp=step * z).evaluate([0, 0, 0.5]).value
        assert abs(value - step / 6) < step * 1e-5
        held.append(server.metric("layerpot_cache_bytes"))
    # Only the densities still add up, until they too reach their allowance.
    assert held[-1] - held[-2] < (held[1] - held[0]) / 4


def test_only_the_operator_needs_scipy(server):
    script = f"""
import sys
sys.modules.update(scipy=None, meshio=None, trimesh=None)
import layerpot
geometry = layerpot.connect("{server.address}").register("sphere:1:p=4")
print(round(float(geometry.potential(dlp=1).evaluate([0, 0, 0]).value)))
geometry.operator("slp")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "-1\n" and "needs SciPy" in result.stderr
