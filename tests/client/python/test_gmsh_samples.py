"""Python, through meshio, and the command line must find the same surface in a Gmsh file."""

import json
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest

TESTS = Path(__file__).parents[2]
SAMPLES = sorted([*TESTS.glob("c*/**/*.msh"), *TESTS.parents[1].glob("shared/meshes/*.msh")])


@pytest.mark.filterwarnings("ignore::layerpot.GeometryWarning")
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_same_surface(server, client, path):
    try:
        mesh = meshio.gmsh.read(path)
    except Exception as error:  # noqa: BLE001
        pytest.skip(f"meshio cannot read it: {error!r}")
    command = ["layerpot", "info", "--json", "--server", server.address, path]
    expected = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    if len(mesh.cells) == 0:
        pytest.skip("meshio finds no cells in it")
    geometry = client.register(mesh)
    for name in ["face_count", "body_count", "open_edge_count"]:
        assert getattr(geometry.info, name) == expected[name], name
    ours, theirs = geometry.nodes(), client.register(expected["id"]).nodes()
    for power in (0, 1, 2):
        moments = [
            nodes.weights @ (nodes.points**power * nodes.normals) for nodes in (ours, theirs)
        ]
        scale = expected["area"] * np.abs(theirs.points).max() ** power
        assert np.abs(moments[0] - moments[1]).max() < 1e-9 * scale
    assert geometry.info.area == pytest.approx(expected["area"], rel=1e-10)


def test_second_order_prisms_and_pyramids_in_either_order(client):
    mesh = meshio.gmsh.read(TESTS / "client/io/data/mixed.msh")
    assert {"wedge18", "pyramid14"} <= {block.type for block in mesh.cells}
    assert client.register(mesh).info.volume == pytest.approx(2, rel=1e-12)
    to_vtk = {
        "wedge18": [*range(6), 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16],
        "pyramid14": [*range(5), 5, 8, 10, 6, 7, 9, 11, 12, 13],
    }
    for block in mesh.cells:
        block.data = block.data[:, to_vtk.get(block.type, slice(None))]
    assert client.register(mesh).info.volume == pytest.approx(2, rel=1e-12)
