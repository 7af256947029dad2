import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, gmres
from support import CUBE_QUADS, CUBE_VERTICES, assert_close, height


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
