"""Problems with a condition on each region, against closed forms."""

import threading
from collections.abc import Callable
from typing import Any

import layerpot
import numpy as np
import pytest
from support import (
    CUBE_QUADS,
    CUBE_VERTICES,
    Server,
    assert_close,
    charge,
    directions,
    eventually,
    height,
)

CUBE_CAPACITANCE = 4 * np.pi * 0.66067815409957
# Inside the cube, and so near a face that the cube's own nodes do not resolve its field.
SOURCE = (0.4, 0.5, 0.8)
NEAR_SOURCE = np.array([0.4, 0.5, 1.01])


def hidden_charge(nodes: layerpot.Nodes) -> Any:
    return charge(nodes.points, SOURCE)[0]


@pytest.fixture(scope="module")
def cube(client: layerpot.Client) -> layerpot.Geometry:
    return client.register(CUBE_VERTICES, CUBE_QUADS, regions={"floor": [0], "lid": [1]})


@pytest.fixture(scope="module")
def ball(client: layerpot.Client) -> layerpot.Geometry:
    return client.register("sphere:1:p=9")


@pytest.fixture(scope="module")
def nested(client: layerpot.Client, ball: layerpot.Geometry) -> layerpot.Geometry:
    """Spheres of the radii 2 and 1."""
    patches = ball.nodes().points.reshape(6, 9, 9, 3)
    regions = {"shell": range(6), "core": range(6, 12)}
    return client.register([2 * patches, patches], regions=regions)


def test_the_capacitance_of_a_cube(cube: layerpot.Geometry) -> None:
    matrix = cube.capacitance()
    assert_close(matrix / CUBE_CAPACITANCE, [[1]], 1e-4)
    assert (matrix.names, matrix.warnings) == (("body_0",), ())
    assert 0 < matrix.estimated_error <= 1e-4 and matrix.unknowns > 0
    assert type(matrix + 1) is np.ndarray and type(matrix.sum()) is np.float64
    farads = cube.capacitance(unit="mm", permittivity=2)
    assert_close(farads / (2 * 8.8541878e-15 * CUBE_CAPACITANCE), [[1]], 1e-4)


def test_a_conductor_inside_a_shield(nested: layerpot.Geometry) -> None:
    matrix = nested.capacitance(["core", "shell"], tol=1e-4)
    assert matrix.names == ("core", "shell")
    diagonal = 8 * np.pi * np.array([[1], [2]])
    assert_close(matrix / diagonal, [[1, -1], [-1 / 2, 1]], 1e-4)


def test_a_coated_sphere(nested: layerpot.Geometry) -> None:
    exact = 4 * np.pi / ((1 - 1 / 2) / 4 + 1 / 2)
    matrix = nested.capacitance(interfaces={"shell": (4, 1)}, tol=1e-4)
    assert matrix.names == ("body_1",)
    assert_close(matrix / exact, [[1]], 1e-4)

    u = nested.solve(dirichlet={"core": 1}, interfaces={"shell": (4, 1)}, tol=1e-4)
    assert_close(u.charges["core"] / exact, 1, 1e-4)
    assert_close(u.potentials["shell"], exact / (8 * np.pi), 1e-4)
    assert_close(u.evaluate(3 * directions(4)).value, np.full(4, exact / (12 * np.pi)), 1e-4)
    assert u.is_resolved and u.unknowns > 0 and not hasattr(u, "fluxes")


def test_a_floating_sphere_in_a_field(ball: layerpot.Geometry) -> None:
    u = ball.solve(
        floating={"body_0": [0, 4 * np.pi]}, background_gradient=[0, 0, 1], surface=True, tol=1e-4
    )
    assert_close(u.potentials["body_0"], [0, 1], 1e-4)
    assert_close(u.evaluate([0, 0, 2]).value, [2 - 1 / 4, 2 - 1 / 4 + 1 / 2], 1e-4)
    surface = u.surface
    assert_close(surface.potentials, np.tile([0, 1], (len(surface.triangles), 1)), 1e-3)
    # Each triangle has the value at some point of it. A gradient's goal is 100 tol of its size.
    corners = surface.vertices[surface.triangles]
    centres = corners.mean(axis=1)
    exact = -3 * centres[:, 2] / np.linalg.norm(centres, axis=1)
    misses = np.abs(surface.charge_densities[:, 0] - exact)
    assert np.all(misses < 3 * (np.ptp(corners[..., 2], axis=1) + 100 * 1e-4))


def test_a_charge_in_a_dielectric_sphere(ball: layerpot.Geometry) -> None:
    u = ball.solve(interfaces={"body_0": (4, 80)}, charges=[[0, 0, 0, 2]], reaction=True, tol=1e-4)
    born = 2 * (1 / 80 - 1 / 4) / (4 * np.pi)
    assert_close(u.evaluate([0, 0, 0]).value / born, 1, 1e-4)
    assert_close(u.energy / born, 1, 1e-4)


def test_a_bar_between_electrodes(cube: layerpot.Geometry) -> None:
    u = cube.solve(
        dirichlet={"floor": 0, ("lid",): np.full(6, 2.0)},
        neumann=[(np.arange(6) > 1, 0)],
        domain="interior",
        tol=1e-4,
    )
    assert list(u.charges) == ["floor", "lid", "neumann[0]"]
    assert_close(list(u.charges.values()), [-2, 2, 0], 2e-4)
    assert_close(u.evaluate([0.3, 0.9, 0.25]).value, 0.5, 2e-4)


def test_densities_are_fetched_on_first_use(ball: layerpot.Geometry) -> None:
    u = ball.solve(dirichlet={"body_0": 1}, tol=1e-4)
    assert_close(ball.potential(slp=u.sigma, dlp=u.mu).evaluate([0, 0, 2]).value, 0.5, 1e-4)
    assert not hasattr(u, "surface")


def test_a_function_is_sampled_where_the_solver_refines(cube: layerpot.Geometry) -> None:
    exact = charge(NEAR_SOURCE, SOURCE)[0]
    for u in (
        cube.solve(dirichlet={"body_0": hidden_charge}, tol=1e-3),
        cube.solve("exterior-dirichlet", hidden_charge, tol=1e-3),
    ):
        # The largest value on the surface is 5.
        assert_close(u.evaluate(NEAR_SOURCE).value, exact, 5e-3)
        assert_close(u.charges["body_0"] / (4 * np.pi), 1, 1e-3)
    assert u.fluxes.tolist() == [-u.charges["body_0"]]


def test_a_function_may_give_several_sets_of_data(nested: layerpot.Geometry) -> None:
    def two(nodes: layerpot.Nodes) -> Any:
        assert set(nodes.bodies) == {1} and len(nodes.weights) == 0
        return np.column_stack([nodes.normals[:, 2], -nodes.mean_curvatures])

    u = nested.solve(dirichlet={"core": two, "shell": lambda nodes: 0}, tol=1e-3)
    assert_close(u.evaluate([0, 0, 0.5]).value, [0.5, 1], 1e-3)


def test_the_short_form_takes_a_function_that_needs_all_nodes(ball: layerpot.Geometry) -> None:
    stored = height(ball.nodes())

    def centred(nodes: layerpot.Nodes) -> Any:
        return height(nodes) + 1 - np.average(height(nodes) + 1, weights=nodes.weights)

    for data in (centred, lambda _: stored, lambda nodes: height(nodes) - height(nodes).mean()):
        u = ball.solve("interior-neumann", data, tol=1e-4)
        assert_close(u.evaluate([0, 0, 0.5]).value, 0.5, 1e-4)


def test_a_bad_function_ends_its_call(start_server: Callable[..., Server]) -> None:
    server = start_server()
    with layerpot.connect(server.address) as client:
        cube = client.register(CUBE_VERTICES, CUBE_QUADS)
        with pytest.raises(ZeroDivisionError):
            cube.solve(dirichlet={"body_0": lambda nodes: 1 / 0})
        with pytest.raises(layerpot.InputError, match=r"\(nodes\) has shape \(2,\)"):
            cube.solve(dirichlet={"body_0": lambda nodes: [1, 2]})
        with pytest.raises(layerpot.InputError, match="not finite"):
            cube.solve(dirichlet={"body_0": lambda nodes: np.inf})
        assert eventually(lambda: server.metric("layerpot_open_streams") == 0)


def test_a_client_that_never_sends_its_samples_is_idle(start_server: Callable[..., Server]) -> None:
    server = start_server("--idle-timeout", "200ms")
    stalled = threading.Event()

    def stall_once(nodes: layerpot.Nodes) -> float:
        if not stalled.is_set():
            stalled.set()
            assert eventually(lambda: server.metric("layerpot_open_streams") == 0)
        return 1

    with layerpot.connect(server.address) as client:
        cube = client.register(CUBE_VERTICES, CUBE_QUADS)
        u = cube.solve(dirichlet={"body_0": stall_once}, tol=1e-2)
    assert_close(u.charges["body_0"] / CUBE_CAPACITANCE, 1, 1e-2)


def test_a_lost_replica_is_replaced(start_server: Callable[..., Server]) -> None:
    first = start_server()

    def kill_first(nodes: layerpot.Nodes) -> Any:
        if first.process.poll() is None:
            first.kill()
            others.append(start_server(listen=first.address))
        return hidden_charge(nodes)

    others: list[Server] = []
    with layerpot.connect(first.address) as client:
        u = client.register(CUBE_VERTICES, CUBE_QUADS).solve(
            dirichlet={"body_0": kill_first}, tol=1e-2
        )
        before = u.evaluate(NEAR_SOURCE).value
        assert_close(before, charge(NEAR_SOURCE, SOURCE)[0], 5e-2)
        others[0].kill()
        start_server(listen=first.address)
        assert_close(u.evaluate(NEAR_SOURCE).value, before, 1e-9)


def test_a_face_with_no_condition(cube: layerpot.Geometry) -> None:
    with pytest.raises(layerpot.InputError, match="no condition"):
        cube.solve(dirichlet={"floor,lid": 1})
