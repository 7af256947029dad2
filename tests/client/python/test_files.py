"""Files mean to Python what they mean to the command line, and results go back onto the mesh."""

import io
import shutil
import subprocess
from pathlib import Path

import layerpot
import numpy as np
import pytest
import trimesh
from support import CUBE_QUADS, CUBE_TRIANGLES, CUBE_VERTICES, assert_close

TESTS = Path(__file__).resolve().parents[2]
CASES, DATA = TESTS / "cases", TESTS / "client/io/data"
TARGETS = np.array([[3.0, 2, 1], [0.3, 0.4, 1.5]])

pytestmark = pytest.mark.filterwarnings("ignore::layerpot.GeometryWarning")


@pytest.fixture
def cli(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("targets.txt", TARGETS)

    def run(*arguments):
        command = ["layerpot", *map(str, arguments), "--server", server.address]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    return run


def table(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def quad_lines(name, vertices):
    return "".join(f"Q {name} {' '.join(map(str, vertices[q].ravel()))}\n" for q in CUBE_QUADS)


@pytest.mark.parametrize(
    "paths",
    [
        [CASES / "cube.obj"],
        [CASES / "bus2.qui", "sphere:1:p=3"],
        [CASES / "part_1.msh", CASES / "cube.obj", CASES / "part_2.msh", CASES / "part_3.msh"],
        [DATA / "wedge_41_binary.msh"],
        [DATA / "patches.neu"],
    ],
)
def test_a_file_has_the_id_that_the_command_line_gives(client, cli, paths):
    assert client.register(paths).info.id == cli("register", *paths).strip()


def test_further_formats_by_plain_names(client, cli):
    for name in ["g1-cube.STL", "cube.ply", "cube.off"]:
        trimesh.Trimesh(CUBE_VERTICES, CUBE_TRIANGLES).export(name)
    np.savetxt("m.vert", CUBE_VERTICES)
    np.savetxt("m.face", CUBE_TRIANGLES + 1, "%d")
    np.save("patches.npy", client.register("sphere:1:p=3").nodes().points.reshape(6, 3, 3, 3))
    shutil.copy(CASES / "bus2.qui", "bus")
    for names in ["g1-cube.STL", "cube.ply", "cube.off", "m.vert m.face", "patches.npy", "bus"]:
        assert client.register(names.split()).info.id == cli("register", *names.split()).strip()


def test_groups_pick_a_surface(client, cli):
    path = DATA / "tower_41_binary.msh"
    picked = client.register(path, groups=["body"])
    assert picked.info.id == cli("register", path, "--group", "body").strip()
    with pytest.raises(layerpot.InputError, match='has no surface or volume group "spire"'):
        client.register(path, groups=["spire"])


def test_a_fastcap_list_brings_its_conductors_interfaces_and_media(client, cli):
    Path("core.qui").write_text("0 core\n" + quad_lines("wire", CUBE_VERTICES))
    Path("coat.qui").write_text("0 coat\n" + quad_lines("coat", 2 * CUBE_VERTICES - 0.5))
    Path("pair.lst").write_text(
        "* a coated wire, and a bare one\n"
        "C core.qui 4 0 0 0\nD coat.qui 2 4 0 0 0 0.5 0.5 0.5 -\nC core.qui 2 3 0 0\n"
    )
    geometry = client.register("pair.lst")
    matrix = geometry.capacitance(tol=1e-2)
    assert matrix.names == ("wire%GROUP1", "wire%GROUP3")
    assert_close(matrix, table(cli("capacitance", "pair.lst", "--tol", 1e-2)), 1e-9)
    with pytest.raises(layerpot.InputError, match="'wire' may be 'wire%GROUP1' or 'wire%GROUP3'"):
        geometry.solve(dirichlet={"wire": 1})

    Path("one.lst").write_text("* in oil\nC core.qui 3 0 0 0\n")
    u = client.register("one.lst").solve(dirichlet={"wire": 1}, tol=1e-2, charges_only=True)
    assert u.charges["wire"] == pytest.approx(3 * 4 * np.pi * 0.66067815, rel=1e-2)


@pytest.mark.parametrize("name", ["by_corner.msh", "appended.msh"])
def test_fields_are_those_of_the_command_line(client, cli, name):
    geometry = client.register(CASES / name)
    with pytest.raises(layerpot.InputError, match='has no field "none"; it has "') as refusal:
        geometry.potential(slp="field:none")
    field = str(refusal.value).split('"')[3]
    expected = table(
        cli("eval", CASES / name, "--slp", f"field:{field}", "--targets", "targets.txt")
    )
    assert_close(geometry.potential(slp=f"field:{field}").evaluate(TARGETS).value, expected, 1e-12)
    by_id = client.register(geometry.info.id).potential(slp=f"{CASES / name}:{field}")
    assert_close(by_id.evaluate(TARGETS).value, expected, 1e-12)


def test_a_field_of_a_file_that_has_changed_is_refused(client, tmp_path):
    mesh = trimesh.Trimesh(CUBE_VERTICES, CUBE_TRIANGLES, vertex_attributes={"t": np.ones(8)})
    mesh.export(tmp_path / "cube.ply")
    geometry = client.register(tmp_path / "cube.ply")
    mesh.apply_scale(2).export(tmp_path / "cube.ply")
    with pytest.raises(layerpot.InputError, match="cube.ply has changed since it was registered"):
        geometry.potential(slp="field:t")


def test_targets_densities_and_charges_come_from_tables(client, cli):
    cube = client.register(CUBE_VERTICES, CUBE_QUADS)
    Path("sigma.csv").write_text("face;sigma\n" + "".join(f"f{k};{k},5\n" for k in range(6)))
    Path("probes.csv").write_text("name,z,y,x\nA,1,2,3\nB,1.5,0.4,0.3\nTotal,2.5,2.4,3.3\n")
    with pytest.warns(UserWarning, match="probes.csv.*[Tt]otal"):
        read = cube.potential(slp=Path("sigma.csv")).evaluate("probes.csv").value
    assert_close(read, cube.potential(slp=np.arange(6) + 0.5).evaluate(TARGETS).value, 0)

    Path("ion.pqr").write_text("ATOM 1 NA ION 1 0.0 0.0 0.0 2.0 1.0\n")
    ball = client.register("sphere:2:p=6")
    u = ball.solve(interfaces={"body_0": (1, 80)}, charges="ion.pqr", tol=1e-4)
    assert u.energy == pytest.approx(4 / (8 * np.pi) * (1 / 80 - 1), rel=1e-4)


def test_errors_name_the_file_and_the_place(client, cli, monkeypatch):
    Path("bad.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n")
    with pytest.raises(layerpot.InputError, match="^bad.obj:4: face uses vertex 9"):
        client.register("bad.obj")
    Path("line.obj").write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    with pytest.raises(layerpot.InputError, match="^line.obj: "):
        client.register("line.obj")
    with pytest.raises(layerpot.InputError, match="null character"):
        client.register("a\0.obj")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(layerpot.UnavailableError, match="layerpot-read is not on PATH"):
        client.register("bad.obj")


def test_nodes_know_their_faces(client):
    # A face with no area, then a pentagon, which is cut into several patches.
    vertices = np.array([[0.0, 0, 0], [2, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0], [1, -1, 0]])
    faces = [[0, 0, 1], [0, 1, 2, 3, 4], [0, 5, 1]]
    geometry = client.register(vertices, faces)
    nodes = geometry.nodes()
    assert np.array_equal(nodes.faces, np.where(nodes.points[:, 1] > 0, 1, 2))
    assert geometry.faces == faces
    means = geometry.to_faces(nodes.points)
    assert np.isnan(means[0]).all()
    assert_close(means[1:], [[1, 7 / 9, 0], [1, -1 / 3, 0]], 1e-14)

    assert np.array_equal(client.register("sphere:1:p=2").nodes().faces, np.repeat(range(6), 4))
    mixed = client.register(["sphere:1:p=2", (vertices + 5, faces)])
    assert np.array_equal(mixed.nodes().faces, np.append(np.full(24, -1), nodes.faces))
    with pytest.raises(layerpot.InputError, match="only a surface that was registered as meshes"):
        mixed.to_vertices(mixed.nodes().weights)


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_values_go_back_to_the_vertices(client, scale):
    soup = np.vstack([CUBE_VERTICES[CUBE_TRIANGLES].reshape(-1, 3), [[9, 9, 9]]])
    parts = [
        (scale * soup, np.arange(36).reshape(12, 3)),
        (scale * (CUBE_VERTICES + 2), CUBE_QUADS),
    ]
    geometry = client.register(parts)
    linear = geometry.to_vertices(geometry.nodes().points @ [1, 2, 3] / scale)
    assert np.isnan(linear[36])
    assert_close(np.delete(linear - geometry.vertices @ [1, 2, 3] / scale, 36), np.zeros(44), 1e-12)
    # Three faces meet at each corner of the second cube.
    normals = geometry.to_vertices(geometry.nodes().normals)
    assert_close(normals[37:], (2 * CUBE_VERTICES - 1) / 3, 1e-12)
    with pytest.raises(layerpot.InputError, match="a row for each of"):
        geometry.to_faces(np.ones(18))
