import layerpot
import numpy as np
import pytest
from support import CUBE_QUADS, CUBE_VERTICES, assert_close, directions, far_points, height


@pytest.fixture(scope="module")
def ball(client):
    return client.register("sphere:2:p=7")


@pytest.mark.parametrize(
    "problem, radius, factor",
    [
        ("interior-dirichlet", 0.999, 1),
        ("interior-neumann", 0.999, 1),
        ("exterior-dirichlet", 1.001, 1.001**-3),
        ("exterior-neumann", 1.001, -0.5 * 1.001**-3),
    ],
)
def test_each_problem(ball, problem, radius, factor):
    solution = ball.solve(problem, height, tol=1e-5)
    points = radius * directions(10)
    assert_close(solution.evaluate(points).value, factor * points[:, 2], 1e-5)
    assert isinstance(solution, layerpot.Potential) and solution.is_resolved
    assert solution.iterations > 0 and 0 < solution.rms_residual < solution.max_residual < 1e-3
    assert hasattr(solution, "fluxes") == (problem == "exterior-dirichlet")


def test_several_data_with_their_fluxes_and_densities(ball):
    data = np.column_stack([np.ones(ball.info.node_count), height(ball.nodes())])
    solution = ball.solve("exterior-dirichlet", data, tol=1e-5)
    assert_close(solution.fluxes, [[-4 * np.pi, 0]], 1e-4)
    assert solution.iterations.shape == (2,)
    points = far_points(4)
    r = np.linalg.norm(points, axis=1)
    for potential in (solution, ball.potential(slp=solution.sigma, dlp=solution.mu)):
        assert_close(potential.evaluate(points).value.T, [1 / r, points[:, 2] / r**3], 1e-5)


def test_targets_outside_the_domain(ball):
    solution = ball.solve("exterior-dirichlet", 1, tol=1e-5)
    assert solution.fluxes.shape == (1,)
    with pytest.warns(layerpot.AccuracyWarning, match="1 of 2 targets outside the domain"):
        field = solution.evaluate([[0, 0, 0], ball.nodes().points[0]])
    assert field.status.tolist() == [layerpot.Status.OUTSIDE_DOMAIN, layerpot.Status.ON_SURFACE]
    assert_close(field.value, [0, 1], 1e-5)
    with pytest.raises(layerpot.InputError, match="takes no side"):
        solution.evaluate([0, 0, 2], side="exterior")


def test_progress(ball, capsys):
    states = []
    solution = ball.solve(
        "interior-dirichlet", lambda n: height(n) ** 2, tol=1e-5, progress=states.append
    )
    steps = [state for state in states if state.stage == "iterations"]
    assert steps and steps[-1].iteration <= solution.iterations and 0 < steps[-1].residual < 1
    ball.solve("interior-dirichlet", lambda n: height(n) ** 3, tol=1e-4, progress=True)
    assert "1176 nodes, checking between them" in capsys.readouterr().err


def test_warns_of_a_density_that_is_not_resolved(client):
    cube = client.register(CUBE_VERTICES, CUBE_QUADS)
    for options in ({"refine": False}, {"max_nodes": 97}):
        with pytest.warns(layerpot.AccuracyWarning) as caught:
            solution = cube.solve("exterior-dirichlet", 1, tol=1e-6, **options)
        assert not solution.is_resolved and (solution.refinements, solution.node_count) == (0, 96)
        assert solution.warnings == tuple(str(warning.message) for warning in caught)


def test_failures(client, ball):
    with pytest.raises(layerpot.ConvergenceError):
        ball.solve("interior-dirichlet", lambda n: np.exp(height(n)), tol=1e-5, max_iterations=1)
    with pytest.raises(layerpot.InputError, match="flux|integra"):
        ball.solve("interior-neumann", 1, tol=1e-5)
    with pytest.raises(layerpot.InputError, match="open"):
        client.register(CUBE_VERTICES, CUBE_QUADS[1:]).solve("interior-dirichlet", 1)


def test_a_forgotten_solution_is_made_again(client):
    geometry = client.register("sphere:1:p=8")
    solution = geometry.solve("interior-dirichlet", height, tol=1e-4)
    client.drop(geometry)
    assert abs(solution.evaluate([0, 0, 0.5]).value - 0.5) < 1e-4
