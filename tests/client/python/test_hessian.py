"""Second derivatives, against those of a point charge."""

import layerpot
import numpy as np
import pytest
from support import CUBE_QUADS, CUBE_VERTICES, assert_close, charge, directions

SOURCE = np.array([0.1, -0.2, 0.15])


def charge_hessian(points):
    r = points - SOURCE
    distance = np.linalg.norm(r, axis=-1)[..., None, None]
    return 3 * r[..., :, None] * r[..., None, :] / distance**5 - np.eye(3) / distance**3


@pytest.fixture(scope="module")
def ball(client):
    return client.register("sphere:4:p=12")


def test_greens_identity_at_any_distance(ball):
    nodes = ball.nodes()
    value, gradient = charge(nodes.points, SOURCE)
    flux = np.einsum("nd,nd->n", gradient, nodes.normals)
    potential = ball.potential(slp=-np.outer(flux, [1, 2]), dlp=np.outer(value, [1, 2]))
    points = (1 + np.logspace(-9, 1, 6))[:, None, None] * directions(20)

    field = potential.evaluate(points, hessian=True, tol=1e-11)

    assert field.hessian.shape == (6, 20, 2, 3, 3)
    assert_close(field.hessian[:, :, 1], 2 * charge_hessian(points), 1e-6)
    assert_close(field.gradient[:, :, 0], charge(points, SOURCE)[1], 1e-8)
    with pytest.raises(AttributeError, match="hessian=True"):
        _ = potential.evaluate(points, gradient=True).hessian


def test_a_solution_has_them_in_its_domain(client):
    solution = client.register("sphere:3:p=9").solve(
        "exterior-dirichlet", lambda nodes: charge(nodes.points, SOURCE)[0], tol=1e-6
    )
    points = np.array([1 + 1e-5, 1.1, 3])[:, None, None] * directions(20)
    assert_close(solution.evaluate(points, hessian=True).hessian, charge_hessian(points), 1e-3)
    with pytest.warns(layerpot.AccuracyWarning, match="outside the domain"):
        assert not solution.evaluate([0, 0, 0.5], hessian=True).hessian.any()


def test_they_are_nan_on_an_edge(client):
    potential = client.register((CUBE_VERTICES, CUBE_QUADS)).potential(slp=1.0)
    with pytest.warns(layerpot.AccuracyWarning, match="unbounded"):
        field = potential.evaluate([[1, 1, 0.5], [1, 0.3, 0.5]], hessian=True, side="exterior")
    assert list(field.status) == [layerpot.Status.GRADIENT_UNBOUNDED, layerpot.Status.ON_SURFACE]
    assert np.isnan(field.hessian[0]).all() and np.isfinite(field.hessian[1]).all()
