import pathlib
import re

import layerpot
import meshio
import numpy as np
import pytest
import trimesh
from support import CUBE_QUADS, CUBE_VERTICES


def refused(message):
    return pytest.raises(layerpot.InputError, match=re.escape(message))


@pytest.mark.parametrize(
    "targets, message",
    [
        ([[0, 0, 0], [0, np.nan, 0]], "targets[1, 1] is nan, which is not finite"),
        ([0, 0, -np.inf], "targets[2] is -inf"),
        (np.zeros((3, 5)), "shape (3, 5), but must have shape (..., 3)"),
        (np.zeros(6), "shape (6,)"),
        (1.0, "shape ()"),
        (np.zeros((2, 3), complex), "is complex"),
        (np.ma.masked_equal([[1, 2, 3]], 2), "masked"),
        ([np.ma.masked_equal([1, 2, 3], 2)], "masked"),
        ([[0, 0, 0], [0, 0]], "ragged"),
        ([["1", "2", "3"]], "must hold real numbers"),
        ([[0, None, 0]], "must hold real numbers"),
        (None, "is NoneType"),
    ],
)
def test_targets(sphere, targets, message):
    potential = sphere.potential(slp=1)
    with refused(message):
        potential.evaluate(targets)
    with pytest.raises(layerpot.InputError, match=f"batch 1: .*{re.escape(message)}"):
        list(potential.evaluate(iter([[0, 0, 0], targets])))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"tol": 1e-15}, "tol is 1e-15, but must be a number from 1e-12 to 0.001"),
        ({"tol": np.nan}, "tol is nan"),
        ({"tol": "1e-6"}, "tol is '1e-6'"),
        ({"side": "outside"}, "side is 'outside', but must be one of 'average', 'exterior'"),
        ({"method": "fast"}, "method is 'fast'"),
        ({"gradient": "no"}, "gradient is 'no'"),
        ({"timeout": -1}, "timeout is -1"),
        ({"progress": "yes"}, "progress is 'yes'"),
    ],
)
def test_options_are_checked_before_the_first_batch(sphere, options, message):
    with refused(message):
        sphere.potential(slp=1).evaluate(iter([]), **options)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({}, "needs slp, dlp or both"),
        ({"slp": np.nan}, "slp is nan"),
        ({"dlp": 1j}, "dlp is complex"),
        ({"dlp": "x*y"}, "dlp must hold real numbers or name a file or a field, but there is no"),
        (
            {"dlp": np.ones(7)},
            "dlp has 7 values; this surface takes 96 (nodes) or 8 (vertices) or 6",
        ),
        ({"dlp": np.ones((2, 96))}, "with a last axis for several densities"),
        ({"dlp": np.ones((96, 0))}, "shape (96, 0)"),
        ({"dlp": np.ones((6, 16))}, "fits the faces and the nodes"),
        ({"dlp": np.ones(8), "at": "faces"}, "takes 6 (faces)"),
        ({"dlp": lambda nodes: None}, "dlp(nodes) must hold real numbers"),
        ({"dlp": lambda nodes: np.ones(8)}, "takes 96 (nodes)"),
        ({"slp": np.ones((8, 2)), "dlp": np.ones((8, 3))}, "slp has 2 densities, but dlp has 3"),
        ({"slp": 1, "continuity": "smooth"}, "continuity is 'smooth'"),
    ],
)
def test_densities(client, arguments, message):
    cube = client.register(CUBE_VERTICES, CUBE_QUADS)
    with refused(message):
        cube.potential(**arguments)


@pytest.mark.parametrize(
    "surface, options, message",
    [
        ("sphere:0:p=7", {}, "sphere"),
        ("hull.obj", {}, "hull.obj: cannot read: No such file"),
        (pathlib.Path("hull.obj"), {}, "hull.obj: cannot read: No such file"),
        ("g1-00", {"order": 3}, "an id takes no options"),
        (["sphere:1:p=3", "g1-00"], {}, "cannot be a part"),
        ([], {}, "shape (0,)"),
        (np.zeros((2, 3, 4, 3)), {}, "shape (2, 3, 4, 3)"),
        (np.zeros((0, 3, 3, 3)), {}, "patch"),
        (np.zeros((1, 3, 3, 3)), {}, "area"),
        (np.zeros((2, 6, 3)), {}, "with patch_nodes"),
        (np.zeros((2, 6, 3)), {"patch_nodes": np.zeros((3, 2))}, "need (6, 2)"),
        ("sphere:1:p=3", {"patch_nodes": np.zeros((3, 2))}, "patch_nodes goes with"),
        (CUBE_VERTICES, {}, "or vertices with faces"),
        (CUBE_VERTICES[:, :2], {"faces": CUBE_QUADS}, "must have shape (vertices, 3)"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS + 1}, "faces[1, 2] is 8, but the vertices are"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS - 1}, "faces[0, 0] is -1"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS + 2**32}, "faces[0, 0] is 4294967296"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS / 2}, "faces[0, 2] is 1.5"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS.reshape(4, 6)}, "curved elements as a meshio.Mesh"),
        (CUBE_VERTICES, {"faces": [0, 1, 2]}, "must be a list of vertices"),
        (CUBE_VERTICES, {"faces": [[0, 1]]}, "corners"),
        (CUBE_VERTICES, {"faces": []}, "face"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS, "order": 0}, "order is 0"),
        (CUBE_VERTICES, {"faces": CUBE_QUADS, "crease": 30}, "smooth"),
        (meshio.Mesh(CUBE_VERTICES, [("VTK_LAGRANGE_TRIANGLE", [[0, 1, 2]])]), {}, "not supported"),
        (meshio.Mesh(CUBE_VERTICES, [("triangle6", CUBE_QUADS)]), {}, "does not fit 'triangle6'"),
        (trimesh.Scene(trimesh.creation.box()), {}, "Scene"),
    ],
)
def test_surfaces(client, surface, options, message):
    with refused(message):
        client.register(surface, **options)


@pytest.mark.parametrize(
    "address, options, message",
    [
        ("localhost", {}, "'localhost' is not HOST:PORT"),
        ("localhost:0", {}, "port from 1 to 65535"),
        ("", {}, "is not HOST:PORT"),
        ([], {}, "address is []"),
        (("localhost", 50051), {}, "must be HOST:PORT"),
        ("localhost:1", {"threads": 2}, "size a server that connect() starts"),
        ("localhost:1", {"keepalive": 0.1}, "keepalive is 0.1"),
        (None, {"token": "secret"}, "need the address"),
        (None, {"memory": "plenty"}, "--memory"),
    ],
)
def test_connect(address, options, message):
    with refused(message):
        layerpot.connect(address, **options)


def test_other_calls(sphere):
    with refused("only a mesh has faces"):
        sphere.potential(slp=1, at="faces")
    with refused("problem is 'dirichlet'"):
        sphere.solve("dirichlet", 1)
    with refused("max_iterations is 0"):
        sphere.solve("interior-dirichlet", 1, max_iterations=0)
    with refused("continuity is 'auto'"):
        sphere.operator("dlp", continuity="auto")
