"""Stokes flow, against the flow of a point force and that round a sphere."""

import layerpot
import numpy as np
import pytest

PLACE = np.array([0.1, 0.2, -0.1])
FORCES = np.array([[1.0, 0.0], [2.0, 0.0], [-3.0, 1.0]])
TARGETS = np.array([[0, 0, 2.0], [0.6, 0.8, 0.01]])


def velocities(points):
    """(n, 3, 2), of the two forces at the viscosity 1."""
    r = points - PLACE
    length = np.linalg.norm(r, axis=1)[:, None, None]
    return (FORCES + r[:, :, None] * (r @ FORCES)[:, None] / length**2) / (8 * np.pi * length)


@pytest.fixture(scope="module")
def ball(client):
    return client.register("sphere:1:p=12")


def test_a_uniform_force_moves_a_sphere(ball):
    flow = ball.potential(slp=[0, 0, 3], kernel="stokes", viscosity=2)
    field = flow.evaluate([0, 0, 2], gradient=True)
    assert field.velocity == pytest.approx([0, 0, 0.6875], abs=1e-6)
    assert field.pressure == pytest.approx(0.75, abs=1e-6)
    assert field.gradient == pytest.approx(np.diag([1, 1, -2]) * 0.140625, abs=1e-6)
    assert "Stokes S" in repr(flow) and "pressure=" in repr(field)
    # The same densities at another viscosity are another flow.
    thin = ball.potential(slp=[0, 0, 3], kernel="stokes").evaluate([0, 0, 2], gradient=True)
    assert thin.velocity == pytest.approx(2 * field.velocity)


def test_several_flows_keep_their_axis_on_a_stream(ball):
    points = ball.nodes().points
    turning = np.stack([np.cross([0, 0, 1], points), np.cross([1, 0, 0], points)], axis=-1)
    flow = ball.potential(slp=np.zeros_like(points), dlp=turning, kernel="stokes")
    (field,) = flow.evaluate(iter([[[0.1, 0.2, 0.3]]]), gradient=True)
    assert field.velocity == pytest.approx(np.array([[[0.2, -0.1, 0], [0, 0.3, -0.2]]]), abs=1e-8)
    assert field.pressure.shape == (1, 2)
    assert field.gradient[0, 0] == pytest.approx(
        np.array([[0, 1, 0], [-1, 0, 0], [0] * 3]), abs=1e-6
    )


@pytest.mark.parametrize("form", ["function", "array", "region"])
def test_a_solve_finds_the_flows_and_the_forces(ball, form):
    def data(nodes):
        return velocities(nodes.points)

    options = {"kernel": "stokes", "tol": 1e-4}
    if form == "region":
        flow = ball.solve(dirichlet={"body_0": data}, domain="exterior", **options)
    else:
        given = data if form == "function" else data(ball.nodes())
        flow = ball.solve("exterior-dirichlet", given, **options)
    found = flow.evaluate(TARGETS).velocity
    assert found == pytest.approx(velocities(TARGETS).swapaxes(1, 2), abs=1e-5)
    assert flow.forces["body_0"] == pytest.approx(FORCES.T, abs=1e-4)
    assert flow.torques["body_0"] == pytest.approx(np.cross(PLACE, FORCES.T), abs=1e-4)
    assert "torque" in repr(flow)


def test_a_sphere_has_its_resistance(ball):
    matrix = ball.resistance(viscosity=3, tol=1e-6)
    assert matrix / (3 * np.pi) == pytest.approx(np.diag([6, 6, 6, 8, 8, 8]), abs=1e-5)
    assert matrix.names == ("body_0",) and matrix.estimated_error < 1e-6
    assert "Resistance of 'body_0'" in repr(matrix)


def test_bad_input_is_named(ball):
    count = ball.info.node_count
    for density in (1.0, np.ones(count), np.ones((count, 2)), np.ones((count, 2, 3, 1))):
        with pytest.raises(layerpot.InputError, match="a flow needs vectors"):
            ball.potential(slp=density, kernel="stokes")
    with pytest.raises(layerpot.InputError, match="viscosity goes with"):
        ball.potential(slp=1, viscosity=2)
    with pytest.raises(layerpot.InputError, match="no second derivatives"):
        ball.potential(slp=[0, 0, 1], kernel="stokes").evaluate(TARGETS, hessian=True)
    with pytest.raises(layerpot.InputError, match=r"net flux of 12\.566"):
        ball.solve("interior-dirichlet", lambda nodes: nodes.points, kernel="stokes")
    with pytest.raises(AttributeError, match="no velocity"):
        _ = ball.potential(slp=1).evaluate(TARGETS).velocity
