import subprocess
from types import SimpleNamespace

import layerpot
import meshio
import numpy as np
import pytest
import trimesh
from support import CUBE_QUADS, CUBE_TRIANGLES, CUBE_VERTICES, assert_close, far_points
from vtkmodules import vtkCommonDataModel as vtk

# Where meshio's cells have their vertices: corners, then sides, then the inside.
TRIANGLE = [(0, 0), (1, 0), (0, 1)]
QUAD = [(0, 0), (1, 0), (1, 1), (0, 1)]
QUAD8 = QUAD + [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
CURVED_CELLS = {
    "triangle6": TRIANGLE + [(0.5, 0), (0.5, 0.5), (0, 0.5)],
    "triangle10": TRIANGLE
    + list(np.divide([(1, 0), (2, 0), (2, 1), (1, 2), (0, 2), (0, 1), (1, 1)], 3)),
    "quad8": QUAD8,
    "quad9": QUAD8 + [(0.5, 0.5)],
}
# With their volumes.
SOLID_CELLS = {
    "tetra": (vtk.vtkTetra, 1 / 6),
    "tetra10": (vtk.vtkQuadraticTetra, 1 / 6),
    "pyramid": (vtk.vtkPyramid, 1 / 3),
    "pyramid13": (vtk.vtkQuadraticPyramid, 1 / 3),
    "wedge": (vtk.vtkWedge, 1 / 2),
    "wedge15": (vtk.vtkQuadraticWedge, 1 / 2),
    "hexahedron": (vtk.vtkHexahedron, 1),
    "hexahedron20": (vtk.vtkQuadraticHexahedron, 1),
    "hexahedron27": (vtk.vtkTriQuadraticHexahedron, 1),
}


def bowl(uv):
    u, v = np.asarray(uv, float).T
    return np.column_stack([u, v, 0.3 * u * u + 0.2 * u * v - 0.1 * v * v])


def test_info_and_nodes_of_a_shape(sphere):
    info, nodes = sphere.info, sphere.nodes()
    assert (info.patch_count, info.node_count, info.body_count) == (54, 54 * 64, 1)
    assert_close([info.area, nodes.weights.sum(), 3 * info.volume], np.full(3, 4 * np.pi), 1e-8)
    assert max(info.box_min) <= -0.99 and min(info.box_max) >= 0.99 and len(info.box_min) == 3
    assert_close(nodes.normals, nodes.points, 1e-14)
    assert_close(nodes.mean_curvatures, np.full(info.node_count, -1), 1e-12)
    with pytest.raises(ValueError, match="read-only"):
        nodes.points[0] = 0


def test_patches_larger_than_a_message_get_the_id_of_the_command_line(server, client, tmp_path):
    patches = client.register("torus:12x16:p=16").nodes().points.reshape(-1, 16, 16, 3)
    assert patches.nbytes > 2**20
    np.save(tmp_path / "torus.npy", patches)
    geometry = client.register(np.asfortranarray(patches))
    command = ["layerpot", "register", tmp_path / "torus.npy", "--server", server.address]
    assert subprocess.check_output(command, text=True).strip() == geometry.info.id
    assert_close(geometry.nodes().points, patches.reshape(-1, 3), 1e-14)


def test_a_density_larger_than_a_message(client):
    geometry = client.register("sphere:10:p=15")
    assert geometry.info.node_count * 8 > 2**20
    potential = geometry.potential(slp=lambda nodes: nodes.points[:, 2])
    assert abs(potential.evaluate([0, 0, 10], tol=1e-6).value - 1 / 300) < 1e-6


def test_triangle_patches(client):
    geometry = client.register(CUBE_VERTICES[CUBE_TRIANGLES], patch_nodes=TRIANGLE)
    assert geometry.info.open_edge_count == 0
    assert_close(
        geometry.potential(dlp=1).evaluate([[0.5, 0.5, 1e-9], [2, 0, 0]]).value, [-1, 0], 1e-9
    )


def test_all_forms_of_a_mesh_have_one_id(client):
    ids = {
        client.register(*form).info.id
        for form in [
            (CUBE_VERTICES, CUBE_TRIANGLES),
            (CUBE_VERTICES.tolist(), CUBE_TRIANGLES.tolist()),
            (CUBE_VERTICES.astype(np.float32), CUBE_TRIANGLES.astype(float)),
            [(CUBE_VERTICES, CUBE_TRIANGLES)],
            [trimesh.Trimesh(CUBE_VERTICES, CUBE_TRIANGLES, process=False)],
            [meshio.Mesh(CUBE_VERTICES, [("line", [[0, 1]]), ("triangle", CUBE_TRIANGLES)])],
        ]
    }
    assert len(ids) == 1


def test_nested_lists_are_one_array_of_patches(client):
    patches = client.register("sphere:1:p=3").nodes().points.reshape(6, 3, 3, 3)[:2]
    forms = [patches, patches.tolist(), tuple(patches), [patches]]
    assert len({client.register(form).info.id for form in forms}) == 1


def test_several_parts(client):
    box = trimesh.creation.box().apply_translation([0, 5, 0])
    geometry = client.register(["sphere:2:p=6", (CUBE_VERTICES + 3, CUBE_QUADS), box])
    potential = geometry.potential(dlp=lambda nodes: nodes.bodies + 1)
    assert_close(
        potential.evaluate([[0, 0, 0], [3.5, 3.5, 3.5], [0, 5, 0]]).value, [-1, -2, -3], 3e-9
    )


def test_polygons_and_mixed_cells_keep_their_numbering(client):
    triangles, quads = CUBE_TRIANGLES[[0, 6]], CUBE_QUADS[1:]
    mesh = meshio.Mesh(CUBE_VERTICES, [("triangle", triangles), ("polygon", quads)])
    geometry = client.register(mesh)
    assert client.register(CUBE_VERTICES, [*triangles, *quads]).info.id == geometry.info.id
    # Each side of a cube fills a sixth of the view from its centre.
    field = geometry.potential(dlp=np.eye(7)).evaluate([0.5, 0.5, 0.5])
    assert_close(field.value, np.divide([-1, -1, -2, -2, -2, -2, -2], 12), 1e-9)


def test_density_by_vertex_on_a_trimesh(client):
    mesh = trimesh.creation.icosphere(1)
    geometry = client.register(mesh, order=3)
    assert geometry.info.node_count == 6 * len(mesh.faces)
    assert abs(geometry.info.volume - mesh.volume) < 1e-13
    # Green's identity for u = z, which is exact on flat faces.
    potential = geometry.potential(slp=mesh.face_normals[:, 2], dlp=-mesh.vertices[:, 2])
    points = 0.999999 * mesh.triangles_center[:9]
    assert_close(potential.evaluate(points).value, points[:, 2], 3e-9)


def test_a_tie_between_vertices_and_faces_must_be_settled(client):
    tetrahedron = client.register(
        CUBE_VERTICES[[0, 1, 2, 4]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
    )
    with pytest.raises(layerpot.InputError, match="vertices and the faces: choose with at="):
        tetrahedron.potential(slp=[1, 0, 0, 0])
    for at, charge in [("faces", 3**0.5 / 2), ("vertices", (1 + 3**0.5 / 2) / 3)]:
        value = tetrahedron.potential(slp=[0, 0, 0, 1], at=at).evaluate([0, 0, 1e7]).value
        assert abs(4e7 * np.pi * value - charge) < 1e-6


@pytest.mark.parametrize("kind", CURVED_CELLS)
def test_curved_cells_of_meshio(client, kind, tmp_path):
    points = bowl(CURVED_CELLS[kind])
    mesh = meshio.Mesh(points, [(kind, [np.arange(len(points))])])
    meshio.write(tmp_path / "cell.msh", mesh, "gmsh22", binary=False)
    geometry = client.register(meshio.read(tmp_path / "cell.msh", "gmsh"))
    nodes = geometry.nodes()
    assert geometry.info.patch_count == 1 and (nodes.normals[:, 2] > 0).all()
    assert_close(nodes.points, bowl(nodes.points[:, :2]), 1e-14)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("kind", SOLID_CELLS)
def test_volume_cells_give_their_outward_boundary(client, kind, mirror):
    """VTK says where each cell has its vertices. The shear keeps the volume, and bends the faces."""
    make_cell, volume = SOLID_CELLS[kind]
    cell = make_cell()
    points = np.reshape(cell.GetParametricCoords(), (-1, 3))
    if kind[-1].isdigit():
        # A pyramid's parameters fill a cube, so its edges must place their own middles.
        for vertex in range(len(points)):
            cell.GetPointIds().SetId(vertex, vertex)
        for edge in range(cell.GetNumberOfEdges()):
            start, end, middle = map(cell.GetEdge(edge).GetPointId, range(3))
            points[middle] = (points[start] + points[end]) / 2
        points[:, 2] += 0.3 * points[:, 0] ** 2
    block = SimpleNamespace(type=kind, dim=3, data=[np.arange(len(points))])
    mesh = SimpleNamespace(points=points * [mirror, 1, 1], cells=[block])
    info = client.register(mesh, repair=False).info
    assert (info.open_edge_count, info.misoriented_edge_count) == (0, 0)
    assert abs(info.volume - volume) < 1e-13


def test_interfaces_between_volume_cells_are_left_out(client):
    points = np.vstack([np.eye(3), [[0, 0, 0], [1, 1, 1]], 5 + np.eye(3)])
    solids = ("tetra", [[0, 1, 2, 3], [0, 1, 2, 4]])
    interface, outer, loose = [2, 1, 0], [3, 1, 0], [5, 6, 7]
    geometry = client.register(
        meshio.Mesh(points, [solids, ("triangle", [interface, outer, loose])])
    )
    assert (geometry.info.face_count, geometry.info.open_edge_count) == (7, 3)
    first = geometry.potential(slp=np.eye(7)[0], at="faces").evaluate([0, 0, 1e7]).value
    assert abs(4e7 * np.pi * first - 0.5) < 1e-6
    with pytest.raises(layerpot.InputError, match="'tetra20' are not supported"):
        client.register(meshio.Mesh(points, [("tetra20", np.zeros((1, 20), int))]))


def test_repairs_are_reported(client):
    soup = CUBE_VERTICES[CUBE_TRIANGLES].reshape(-1, 3)
    faces = np.arange(36).reshape(12, 3)
    faces[0] = faces[0, ::-1]
    with pytest.warns(layerpot.GeometryWarning, match="normals of 1 of 12 faces"):
        info = client.register(soup, faces).info
    assert (info.repairs.welded_vertex_count, info.repairs.flipped_face_count) == (28, 1)
    assert info.notes and abs(info.volume - 1) < 1e-14
    with pytest.warns(layerpot.GeometryWarning):
        info = client.register(soup, faces, repair=False).info
    assert info.repairs.flipped_face_count == 0 and info.misoriented_edge_count == 3


def test_weld(client):
    soup = CUBE_VERTICES[CUBE_TRIANGLES].reshape(-1, 3)
    soup += np.random.default_rng(0).uniform(-1e-4, 1e-4, soup.shape)
    faces = np.arange(36).reshape(12, 3)
    with pytest.warns(layerpot.GeometryWarning, match="weld"):
        assert client.register(soup, faces).info.open_edge_count == 36
    assert client.register(soup, faces, weld=1e-3).info.open_edge_count == 0


def test_smooth(client):
    def smooth(**options):
        return client.register(CUBE_VERTICES, CUBE_QUADS, smooth=True, **options).info

    rough = smooth(smooth_tol=1e-2)
    assert 0.3 < rough.volume < 0.35
    assert rough.patch_count < smooth(smooth_tol=1e-4).patch_count
    assert abs(smooth(crease=45).volume - 1) < 1e-12


def test_list_find_and_drop(start_server):
    with layerpot.connect(start_server().address) as client:
        # More than a page.
        ids = [client.register(np.eye(3) * size, [[0, 1, 2]]).info.id for size in range(1, 261)]
        assert [info.id for info in client.list()] == sorted(ids)
        found = client.register(ids[1])
        assert abs(found.info.area - 2 * 3**0.5) < 1e-13
        client.drop(found)
        assert len(client.list()) == 259
        for call in (client.drop, client.register):
            with pytest.raises(layerpot.NotFoundError):
                call(ids[1])
        with pytest.raises(layerpot.NotFoundError):
            found.potential(slp=1).evaluate(far_points(1))


def test_persist(client, start_server, tmp_path):
    assert not client.register("sphere:1:p=4", persist=True).info.persistent
    server = start_server("--store", tmp_path)
    with layerpot.connect(server.address) as first:
        assert not first.register("sphere:1:p=3").info.persistent
        info = first.register("sphere:1:p=4", persist=True).info
    assert info.persistent
    server.kill()
    with layerpot.connect(start_server("--store", tmp_path).address) as second:
        assert second.register(info.id).info.area == info.area
