"""Names of regions, and problems that the client itself refuses."""

from pathlib import Path
from typing import Any

import layerpot
import meshio
import numpy as np
import pytest
from layerpot._input import surfaces
from support import CUBE_QUADS, CUBE_VERTICES


def named(*parts: Any) -> dict[str, list[int]]:
    found, _ = surfaces.named_faces(surfaces.read_parts(list(parts), None, None, None))
    return {name: faces.tolist() for name, faces in found.regions.items()}


def test_cell_sets_are_counted_through_blocks_and_parts() -> None:
    cells = [("line", [[0, 1]]), ("quad", CUBE_QUADS[:2]), ("quad", CUBE_QUADS[2:])]
    sets = {"wire": [[0], [], []], "top": [[], [1], []], "front": [None, None, [0, 2]]}
    mesh = meshio.Mesh(CUBE_VERTICES, cells)
    mesh.cell_sets = sets
    assert named(mesh) == {"top": [1], "front": [2, 4]}
    assert named(mesh, "sphere:1:p=4", (CUBE_VERTICES, CUBE_QUADS), mesh)["top"] == [1, 13]


def test_physical_groups_that_share_a_face(tmp_path: Path) -> None:
    tags = [np.array([7, 8, 8, 8, 8, 8, 9])]
    mesh = meshio.Mesh(
        CUBE_VERTICES,
        [("quad", CUBE_QUADS[[0, 1, 2, 3, 4, 5, 1]])],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={"floor": [7, 2], "lid": [9, 2], "air": [8, 3]},
    )
    mesh.write(tmp_path / "cube.msh", file_format="gmsh22")
    expected = {"floor": [0], "7": [0], "8": [1, 2, 3, 4, 5], "lid": [1], "9": [1]}
    assert named(meshio.read(tmp_path / "cube.msh", file_format="gmsh")) == expected


def test_a_face_between_two_solids_leaves_no_region() -> None:
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, -1]]
    cells = [("triangle", [[0, 1, 2], [1, 2, 3]]), ("tetra", [[0, 1, 2, 3], [0, 2, 1, 4]])]
    sets = {"joint": [[0], []], "roof": [[1], []], "solid": [[], [0, 1]]}
    assert named(meshio.Mesh(points, cells, cell_sets=sets)) == {"roof": [0]}


@pytest.fixture(scope="module")
def cube(client: layerpot.Client) -> layerpot.Geometry:
    regions = {"anode": [1], "rest": np.arange(6) != 1}
    return client.register(CUBE_VERTICES, CUBE_QUADS, regions=regions)


def test_names_belong_to_the_handle(client: layerpot.Client, cube: layerpot.Geometry) -> None:
    assert cube.regions == ("anode", "rest", "body_0")
    plain = client.register(CUBE_VERTICES, CUBE_QUADS)
    assert (plain.info.id, plain.regions) == (cube.info.id, ("body_0",))
    assert client.register(cube.info.id, regions={"a": [5]}).regions == ("a", "body_0")


@pytest.mark.parametrize(
    "regions, message",
    [
        ({"a": [6]}, "faces are numbered from 0 to 5"),
        ({"a": [True]}, "mask of 1, but there are 6 faces"),
        ({"a": []}, "has no faces"),
        ({"body_0": [0]}, "other than a body's"),
        (["a"], "must be a dict"),
    ],
)
def test_bad_names(client: layerpot.Client, regions: Any, message: str) -> None:
    with pytest.raises(layerpot.InputError, match=message):
        client.register(CUBE_VERTICES, CUBE_QUADS, regions=regions)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({}, "give problem with data, or some of"),
        ({"data": 1}, "give problem with data"),
        ({"problem": "interior-dirichlet"}, "goes with data"),
        ({"problem": "interior-dirichlet", "data": 1, "floating": "anode"}, "no domain or other"),
        ({"dirichlet": {"anoed": 1}}, "has 'anode', 'rest', 'body_0'; did you mean 'anode'"),
        ({"dirichlet": {"body_1": 1}}, "no region is called 'body_1'"),
        ({"dirichlet": {3: 1}}, "a physical group's number is a name"),
        ({"dirichlet": 1}, "dirichlet must be a dict"),
        ({"dirichlet": {"anode": np.nan}}, r"dirichlet\['anode'\] is nan"),
        ({"floating": {"anode": [1, 2], "rest": [1, 2, 3]}}, "'anode' has 2 sets of data"),
        ({"interfaces": {"body_0": 4}}, "two permittivities"),
        ({"floating": "body_0", "charges": [[0, 0, 1]]}, r"shape \(n, 4\)"),
        ({"floating": "body_0", "background_gradient": 1}, r"needs \(3,\)"),
        ({"floating": "body_0", "domain": "inside"}, "domain is 'inside'"),
        ({"floating": "body_0", "tol": 0.1}, "tol is 0.1"),
    ],
)
def test_bad_problems(cube: layerpot.Geometry, arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(layerpot.InputError, match=message):
        cube.solve(**arguments)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"unit": "inch"}, "unit is 'inch'"),
        ({"conductors": []}, "one or more regions"),
        ({"interfaces": {"anode": (2, 1)}}, "only a part of body_0"),
        ({"interfaces": {"anode,rest": (2, 1)}}, "there is no conductor"),
    ],
)
def test_bad_matrices(cube: layerpot.Geometry, arguments: dict[str, Any], message: str) -> None:
    with pytest.raises(layerpot.InputError, match=message):
        cube.capacitance(**arguments)
