"""What a person sees: progress, reprs and pictures."""

import io
import itertools
import sys

import layerpot
import matplotlib.pyplot as plt
import numpy as np
import pytest
from support import CUBE_QUADS, CUBE_VERTICES, assert_close, far_points, height, slp_of_height

# A server that has the answer already reports no rounds, so each solve has other data.
VOLTAGES = itertools.count(10)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture(scope="module")
def cube(client):
    return client.register(CUBE_VERTICES, CUBE_QUADS, regions={"lid": [1]})


@pytest.fixture(scope="module")
def charged(cube):
    return cube.solve(dirichlet={"body_0": 2}, tol=1e-2, surface=True)


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize(
    "screen, patience, options, is_shown",
    [
        (Terminal, 0, {}, True),
        (Notebook, 0, {}, True),
        (Terminal, np.inf, {}, False),
        (Terminal, 0, {"progress": False}, False),
        (io.StringIO, 0, {}, False),
    ],
)
def test_long_work_shows_progress_to_people(
    sphere, cube, monkeypatch, screen, patience, options, is_shown
):
    monkeypatch.setattr("layerpot._progress._PATIENCE", patience)
    monkeypatch.setattr(sys, "stderr", screen())
    sphere.potential(slp=1).evaluate(far_points(300), **options)
    assert ("targets" in sys.stderr.getvalue()) == is_shown
    cube.solve(dirichlet={"body_0": next(VOLTAGES)}, tol=1e-2, **options)
    assert ("round 1" in sys.stderr.getvalue()) == is_shown


def test_reprs_say_what_a_thing_is(server, client, sphere, cube, charged):
    assert repr(client) == f"<layerpot.Client of {server.address}>"
    assert repr(cube).endswith("6 faces, 1 body, closed, diameter 1.732; regions 'lid', 'body_0'>")
    assert "Potential S + D of 1 density on g1-" in repr(sphere.potential(slp=1, dlp=height))
    assert "points (96, 3)" in repr(cube.nodes())
    assert repr(charged).splitlines()[2].split()[:2] == ["body_0", "2"]
    matrix = cube.capacitance(unit="mm", tol=1e-2)
    assert "in farads" in repr(matrix)
    assert f"body_0  {matrix[0, 0]:.6g}" in repr(matrix)
    assert repr(matrix[0]) == repr(np.asarray(matrix)[0])


def test_a_slice_has_the_field_and_the_outline(sphere):
    ax = sphere.potential(slp=height).plot_slice("y=0.6", box=(-2, 2, -1, 1.5), pixels=16)
    x, z = np.meshgrid(np.arange(-1.875, 2, 0.25), np.arange(-0.875, 1.5, 0.25))
    exact = slp_of_height(np.stack([x, 0 * x + 0.6, z], axis=-1))
    assert_close(ax.images[0].get_array(), exact, 1e-4)
    assert (ax.images[0].origin, ax.get_xlabel(), ax.get_ylabel()) == ("lower", "x", "z")
    outline = np.concatenate(ax.collections[0].get_segments())
    assert np.hypot(*outline.T) == pytest.approx(0.8, abs=0.01)
    ax.figure.savefig(io.BytesIO())


def test_a_slice_of_the_strength_is_blank_outside_the_domain(sphere):
    u = sphere.solve(
        "exterior-dirichlet", lambda nodes: np.outer(nodes.bodies + 1, [1, 3]), tol=1e-4
    )
    with pytest.raises(
        layerpot.InputError, match="column is None, but must be an integer from 0 to 1"
    ):
        u.plot_slice()
    with pytest.raises(layerpot.InputError, match="plane is 'w=1'"):
        u.plot_slice("w=1", column=0)
    strength = u.plot_slice("x", "strength", box=(0, 4, -0.5, 0.5), pixels=8, column=1)
    squares = np.add.outer([0.25**2] * 2, np.arange(0.25, 4, 0.5) ** 2)
    drawn = strength.images[0].get_array()
    assert np.array_equal(drawn.mask, squares < 1)
    assert_close(drawn[:, 2:], 3 / squares[:, 2:], 1e-3)


def test_surfaces_have_the_colours_of_their_values(cube, charged):
    by_node = cube.plot(cube.nodes().points[:, 2]).collections[0].get_array()
    assert np.unique(by_node.round(12)).tolist() == [0, 0.5, 1]
    cube.plot().figure.savefig(io.BytesIO())
    ax = charged.plot_surface("field_strength", vmax=9)
    assert np.array_equal(ax.collections[0].get_array(), charged.surface.field_strengths)
    assert ax.collections[0].get_clim()[1] == 9
    ax.figure.savefig(io.BytesIO())
    with pytest.raises(layerpot.InputError, match="6 faces or 96 nodes"):
        cube.plot(np.ones(8))
