"""Files that VTK, PyVista and meshio write, and PyVista's meshes, are read as they were meant."""

import itertools

import layerpot
import meshio
import numpy as np
import pytest
import pyvista as pv
from support import CUBE_QUADS, CUBE_VERTICES, assert_close
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkBitArray
from vtkmodules.vtkCommonDataModel import (
    vtkGenericCell,
    vtkLagrangeQuadrilateral,
    vtkLagrangeTriangle,
)

POINTS = CUBE_VERTICES * [0.5, 1.25, 2]
NAMES = ["floor", "lid e", "a wall", "a wall", "", "x" * 70]
TARGETS = np.array([[3.0, 2, 1], [0.25, 0.5, 2.1]])


@pytest.fixture(scope="module")
def box():
    mesh = pv.PolyData.from_regular_faces(POINTS, CUBE_QUADS)
    mesh.point_data["skin temperature"] = 1 + POINTS[:, 2]
    mesh.point_data["holes"] = np.full(8, np.nan, np.float32)
    mesh.point_data.set_vectors(POINTS, "flow")
    # As the active scalars, these become colours in a legacy file.
    mesh.cell_data["shade"] = np.arange(6, dtype=np.uint8)
    mesh.cell_data["part"] = np.array([-1, 7, 7, 7, 7, 7], np.int16)
    mesh.cell_data["name"] = np.array(NAMES)
    mesh.field_data["title"] = ["a box"]
    mesh.GetPointData().GetArray("flow").SetComponentName(1, "v")
    bits = vtkBitArray()
    bits.SetName("bits")
    for bit in [1, 0, 0, 0, 0, 1]:
        bits.InsertNextValue(bit)
    mesh.GetCellData().AddArray(bits)
    return mesh


def write(writer, mesh, path):
    writer.SetInputData(mesh)
    writer.SetFileName(str(path))
    assert writer.Write() == 1
    return path


def check_box(client, path):
    geometry = client.register(path)
    assert geometry.info.id == client.register(POINTS, CUBE_QUADS).info.id
    expected = {"part_-1", "part_7", "floor", "lid e", "a wall", "x" * 70, "bits_1", "shade_5"}
    assert expected <= set(geometry.regions)
    for field, values in [("skin temperature", 1 + POINTS[:, 2]), ("bits", [1, 0, 0, 0, 0, 1])]:
        read = geometry.potential(slp=f"field:{field}").evaluate(TARGETS).value
        assert_close(read, geometry.potential(slp=values).evaluate(TARGETS).value, 0)


@pytest.mark.parametrize(
    "mode, compressor",
    [("ascii", "None")]
    + list(itertools.product(["binary", "raw", "base64"], ["None", "ZLib", "LZ4", "LZMA"])),
)
def test_xml_in_every_form(client, box, tmp_path, mode, compressor):
    for writer, mesh, name, is_other in [
        (vtkIOXML.vtkXMLPolyDataWriter(), box, "box.vtp", False),
        (vtkIOXML.vtkXMLUnstructuredGridWriter(), box.cast_to_unstructured_grid(), "b.vtu", True),
    ]:
        writer.SetDataMode({"ascii": 0, "binary": 1}.get(mode, 2))
        writer.SetEncodeAppendedData(mode == "base64")
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        # The points then fill three blocks exactly, and other arrays end within one.
        writer.SetBlockSize(64)
        if is_other:
            writer.SetByteOrderToBigEndian()
            writer.SetHeaderTypeToUInt64()
        check_box(client, write(writer, mesh, tmp_path / name))


@pytest.mark.parametrize("version, file_type", [(42, 1), (42, 2), (51, 1), (51, 2)])
def test_legacy_in_every_form(client, box, tmp_path, version, file_type):
    for writer, mesh in [
        (vtkIOLegacy.vtkPolyDataWriter(), box),
        (vtkIOLegacy.vtkUnstructuredGridWriter(), box.cast_to_unstructured_grid()),
    ]:
        writer.SetFileVersion(version)
        writer.SetFileType(file_type)
        check_box(client, write(writer, mesh, tmp_path / "box.vtk"))


@pytest.mark.parametrize(
    "name, options",
    [
        ("m.vtu", {"binary": False}),
        ("m.vtu", {"compression": None}),
        ("m.vtu", {"compression": "zlib"}),
        ("m.vtu", {"compression": "lzma"}),
        ("m.vtk", {"binary": False}),
        ("m.vtk", {"binary": True}),
        ("m.vtk", {"file_format": "vtk42"}),
    ],
)
def test_what_meshio_writes(client, tmp_path, name, options):
    cells = [("line", [[0, 1]]), ("quad", CUBE_QUADS)]
    mesh = meshio.Mesh(POINTS, cells, cell_data={"tag": [[9], [1, 1, 2, 2, 2, 2]]})
    mesh.write(tmp_path / name, **options)
    geometry = client.register(tmp_path / name)
    assert geometry.info.id == client.register(mesh).info.id
    assert geometry.regions == ("tag_1", "tag_2", "body_0")


def cell_from(points, kind):
    return pv.UnstructuredGrid([len(points), *range(len(points))], [kind], points)


def reference_points(cell):
    coordinates = cell.GetParametricCoords()
    return np.array([coordinates[i] for i in range(3 * cell.GetNumberOfPoints())]).reshape(-1, 3)


@pytest.mark.parametrize(
    "kind, volume",
    [(kind, 1 / 6) for kind in (10, 24)]
    + [(kind, 1) for kind in (11, 12, 25, 29)]
    + [(kind, 1 / 2) for kind in (13, 26, 32)],
)
def test_a_solid_gives_its_boundary(client, kind, volume):
    cell = vtkGenericCell()
    cell.SetCellType(kind)
    points = reference_points(cell)
    # This shear keeps the volume, and only a quadratic cell can follow it.
    if not cell.IsLinear():
        points[:, 2] += 0.2 * points[:, 0] ** 2
    info = client.register(cell_from(points, kind), repair=False).info
    assert (info.open_edge_count, info.misoriented_edge_count) == (0, 0)
    assert info.volume == pytest.approx(volume, rel=1e-12)


@pytest.mark.parametrize("kind", [14, 27])
def test_a_pyramid_gives_its_boundary(client, kind):
    corners = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.3, 0.4, 1]])
    edges = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]]
    points = corners if kind == 14 else np.vstack([corners, corners[edges].mean(axis=1)])
    info = client.register(cell_from(points, kind), repair=False).info
    assert (info.open_edge_count, info.volume) == (0, pytest.approx(1 / 3, rel=1e-12))


@pytest.mark.filterwarnings("ignore::layerpot.GeometryWarning")
@pytest.mark.parametrize(
    "kind, count", [(22, 6), (23, 8), (28, 9), (69, 10), (69, 28), (70, 16), (70, 36)]
)
def test_a_curved_face_has_its_shape(client, kind, count):
    cell = {69: vtkLagrangeTriangle, 70: vtkLagrangeQuadrilateral}.get(kind, vtkGenericCell)()
    if kind < 69:
        cell.SetCellType(kind)
    else:
        cell.GetPointIds().SetNumberOfIds(count)
        cell.GetPoints().SetNumberOfPoints(count)
        if kind == 70:
            cell.SetUniformOrderFromNumPoints(count)
        cell.Initialize()
    points = reference_points(cell)

    def bent(at):
        return 0.3 * at[:, 0] ** 2 - 0.2 * at[:, 0] * at[:, 1]

    points[:, 2] = bent(points)
    nodes = client.register(cell_from(points, kind), order=7).nodes()
    assert_close(nodes.points[:, 2], bent(nodes.points), 1e-13)
    corners = 3 if kind in (22, 69) else 4
    flat = client.register(points[:corners] * [1, 1, 0], [list(range(corners))], order=7).nodes()
    assert_close(nodes.points[:, :2], flat.points[:, :2], 1e-13)


def test_strips_and_polygons_keep_their_normals(client):
    for mesh in (pv.Sphere(theta_resolution=8, phi_resolution=6).strip(), pv.Dodecahedron()):
        info = client.register(mesh, repair=False).info
        assert info.misoriented_edge_count == 0
        assert info.volume == pytest.approx(mesh.triangulate().volume, rel=1e-5)


def test_groups_pick_one_material_of_a_volume(client):
    grid = pv.ImageData(dimensions=(4, 2, 2))
    grid.cell_data["material"] = [1, 2, 2]
    assert client.register(grid).info.volume == pytest.approx(3)
    assert client.register(grid, groups=["material_2"]).info.volume == pytest.approx(2)
    with pytest.raises(layerpot.InputError, match='the ImageData: has no region "2"; it has "mat'):
        client.register(grid, groups=[2])


def test_blocks_and_pieces_form_one_surface(client, box, tmp_path):
    assert (
        client.register(pv.MultiBlock([box, None, box.translate([3, 0, 0])])).info.body_count == 2
    )
    text = write(vtkIOXML.vtkXMLPolyDataWriter(), box, tmp_path / "a.vtp").read_text()
    piece = text[text.index("<Piece") : text.index("</PolyData>")]
    (tmp_path / "b.vtp").write_text(text.replace(piece, 2 * piece))
    with pytest.warns(layerpot.GeometryWarning):
        twice = client.register(tmp_path / "b.vtp", repair=False)
    assert np.array_equal(twice.faces, np.vstack([CUBE_QUADS, CUBE_QUADS + 8]))


def test_a_field_with_no_values_is_refused(client, box):
    with pytest.raises(layerpot.InputError, match='field "holes" is -?nan at point 0'):
        client.register(box).potential(slp="field:holes")
