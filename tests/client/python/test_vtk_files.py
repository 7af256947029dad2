"""The CLI's files for viewers, read by VTK's own readers, which ParaView uses."""

import subprocess

import matplotlib.image
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLUnstructuredGridReader

SPHERE = "sphere:3:p=8"
# An obtuse tetrahedron, whose long faces the engine cuts in two.
WEDGE = "v 0 0 0\nv 9 0 0\nv 4 .3 0\nv 4 0 .2\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


@pytest.fixture
def run(tmp_path):
    def write(command, name):
        subprocess.run(["layerpot", *command.split(), "-o", name], cwd=tmp_path, check=True)
        return tmp_path / name

    return write


def read(path):
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    is_image = path.suffix.lower() == ".vti"
    reader = vtkXMLImageDataReader() if is_image else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    assert messages.GetOutput() == ""
    return reader.GetOutput()


def points_of(data):
    return np.array([data.GetPoint(i) for i in range(data.GetNumberOfPoints())])


def at_points(data, name):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


def at_cells(data, name):
    return vtk_to_numpy(data.GetCellData().GetArray(name))


def cell_sizes(data, measure):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(data)
    sizes.Update()
    return at_cells(sizes.GetOutput(), measure)


@pytest.mark.parametrize("name", ["u.vti", "u.VTU"])
@pytest.mark.parametrize(
    "where", ["--grid 7x6x5", "--slice y=0.3 --grid 9x8", "--slice x --grid 8", "--slice 1,2,3=1"]
)
def test_values_stand_at_their_points(run, where, name):
    data = read(run(f"eval {SPHERE} --slp z --dlp 1 --gradient --tol 1e-6 {where}", name))
    points = points_of(data)
    radii = np.linalg.norm(points, axis=1)
    inside = radii < 1
    assert inside.any() and not inside.all()
    exact = points[:, 2] / 3 / np.maximum(radii, 1) ** 3
    np.testing.assert_allclose(at_points(data, "slp"), exact, atol=3e-6)
    np.testing.assert_allclose(at_points(data, "dlp"), -1.0 * inside, atol=1e-6)
    assert np.abs(at_points(data, "slp_gradient")[inside] - [0, 0, 1 / 3]).max() < 1e-4
    assert not at_points(data, "status").any()
    assert data.GetPointData().GetScalars().GetName() == "slp"
    assert data.GetPointData().GetVectors().GetName() == "slp_gradient"


@pytest.mark.parametrize("name", ["u.vti", "u.vtu"])
@pytest.mark.parametrize(
    ("where", "measure", "total"), [("", "Volume", 6), ("--slice y", "Area", 3)]
)
def test_cells_fill_the_box(run, where, measure, total, name):
    sizes = cell_sizes(
        read(run(f"eval {SPHERE} --dlp 1 {where} --grid 7 --box 2,3,0,2,0,3", name)), measure
    )
    assert sizes.min() > 0
    assert sizes.sum() == pytest.approx(total)


def test_loose_targets_keep_every_digit_and_their_statuses(run, tmp_path):
    (tmp_path / "wedge.obj").write_text(WEDGE)
    targets = np.array([[0, 0, 0], [0.1, 0.2, 1 / 3]])
    np.save(tmp_path / "targets.npy", targets)
    command = "eval wedge.obj --slp 1 --gradient --targets targets.npy"
    data, table = read(run(command, "u.vtu")), np.load(run(command, "u.npy"))
    assert data.GetNumberOfCells() == 2
    np.testing.assert_array_equal(points_of(data), targets)
    np.testing.assert_array_equal(at_points(data, "slp"), table[:, 0])
    np.testing.assert_array_equal(at_points(data, "slp_gradient"), table[:, 1:])
    assert at_points(data, "status").tolist() == [3, 0]


def test_second_derivatives_are_a_symmetric_tensor_in_the_order_of_vtk(run, tmp_path):
    np.save(tmp_path / "one.npy", [[1.0, 2.0, 3.0]])
    command = f"eval {SPHERE} --slp 1 --hessian --targets one.npy"
    xx, xy, xz, yy, yz, zz = np.load(run(command, "u.npy"))[0, 4:]
    tensors = at_points(read(run(command, "u.vtu")), "slp_hessian")
    np.testing.assert_array_equal(tensors, [[xx, yy, zz, xy, yz, xz]])


def test_no_targets_give_an_empty_grid(run, tmp_path):
    np.save(tmp_path / "none.npy", np.empty((0, 3)))
    assert read(run(f"eval {SPHERE} --slp 1 --targets none.npy", "u.vtu")).GetNumberOfPoints() == 0


def test_the_surface_shows_its_nodes_and_resolution(run):
    # Enough patches for several messages.
    shape = "sphere:14:p=4"
    data, nodes = read(run(f"nodes {shape}", "s.vtu")), np.load(run(f"nodes {shape}", "s.npy"))
    points = points_of(data)
    np.testing.assert_array_equal(points[: len(nodes)], nodes[:, :3])
    np.testing.assert_array_equal(at_points(data, "node_weight")[: len(nodes)], nodes[:, 6])
    missed = np.abs(np.linalg.norm(points, axis=1) - 1).max()
    assert missed < at_cells(data, "surface_error").max() < 20 * missed
    areas = np.bincount(at_cells(data, "patch"), cell_sizes(data, "Area"))
    np.testing.assert_allclose(areas, nodes[:, 6].reshape(-1, 16).sum(axis=1), rtol=2e-3)
    np.testing.assert_allclose(
        at_cells(data, "node_spacing")[: len(nodes) : 16], np.sqrt(areas / 16), rtol=2e-3
    )


def test_flat_faces_are_tiled_exactly_and_outward(run, tmp_path):
    (tmp_path / "wedge.obj").write_text(WEDGE)
    data = read(run("nodes wedge.obj --order 1", "s.vtu"))
    corners = vtk_to_numpy(data.GetCells().GetConnectivityArray())[4:].reshape(-1, 3)
    assert np.linalg.det(points_of(data)[corners]).sum() / 6 == pytest.approx(9 * 0.3 * 0.2 / 6)
    assert cell_sizes(data, "Area")[4:].min() > 0
    assert at_cells(data, "patch")[:4].tolist() == [0, 1, 2, 3]


def test_a_picture_has_a_round_outline_on_the_body(run):
    """The box is twice as high as wide, and the body is in its upper half."""
    path = run(f"eval {SPHERE} --dlp 1 --slice x=0.6 --box 0,1,-1,1,-3,1", "u.png")
    pixels = np.rint(255 * matplotlib.image.imread(path)[..., :3])
    is_ink = np.abs(pixels - [51, 166, 166]).max(axis=2) < 40
    rows, columns = np.nonzero(is_ink)
    radii = np.hypot(rows - rows.mean(), columns - columns.mean())
    # The plot is 540 pixels high, and the circle has the radius 0.8.
    np.testing.assert_allclose(radii, 540 * 0.8 / 4, atol=4)
    middle = round(rows.mean()), round(columns.mean())
    assert pixels[middle].max() < 30
    assert pixels[middle[0] + 270, middle[1]].min() > 180
