"""A registered surface, and what can be made from it."""

import functools
import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from layerpot import _on_mesh, _progress, _reprs
from layerpot._capacitance import Capacitance, default_conductors, to_matrix
from layerpot._errors import AccuracyWarning, InputError, UnimplementedError, warn
from layerpot._info import Contacts, GeometryInfo, Nodes
from layerpot._input import options, problems
from layerpot._input.arrays import Floats, as_floats, as_points
from layerpot._input.densities import Density, DensityReader
from layerpot._input.meshes import Mesh
from layerpot._input.options import (
    DEFAULT_TOLERANCE,
    Continuity,
    Domain,
    Kernel,
    Location,
    Problem,
    Side,
    Unit,
)
from layerpot._input.problems import Condition, ConditionReader, DataByRegion, Interfaces
from layerpot._input.reader import FilePath, read_if_path
from layerpot._input.regions import RegionLike, Regions, of_body
from layerpot._operator import KeptOperator, linear_operator
from layerpot._plot.surfaces import plot_geometry
from layerpot._potential import Potential
from layerpot._resistance import Resistance, to_resistance
from layerpot._rpc import solving
from layerpot._rpc.messages import Message, enumerator, pack, v1
from layerpot._rpc.remote import RemoteGeometry, RemotePotential
from layerpot._rpc.scope import Scope
from layerpot._solution import Solution

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Geometry:
    """A surface that servers hold, shared with their other clients. Any thread may use it.

    It and its potentials keep a copy of their data, and send it again if a server has forgotten it.
    """

    def __init__(
        self, remote: RemoteGeometry, regions: Regions, meshes: list[Mesh], timeout: float
    ) -> None:
        self._remote = remote
        self._regions = regions
        self._meshes = meshes
        self._timeout = timeout
        self._nodes: Nodes | None = None

    __repr__ = _reprs.of_geometry
    vertices = property(_on_mesh.vertices)
    faces = property(_on_mesh.faces)
    to_faces = _on_mesh.to_faces
    to_vertices = _on_mesh.to_vertices
    plot = plot_geometry

    @property
    def info(self) -> GeometryInfo:
        """As it was at the registration."""
        return self._remote.info

    @property
    def regions(self) -> tuple[str, ...]:
        """The names that came with the mesh or from `register`, and then those of the bodies."""
        return self._regions.names()

    def nodes(self) -> Nodes:
        """The points at which densities are given. They are fetched once."""
        if self._nodes is None:
            with Scope(self._timeout) as scope:
                self._nodes = self._remote.read_nodes(scope)
        return self._nodes

    def contacts(self) -> Contacts:
        """Where the surface crosses or touches itself. The first call, of any client, searches."""
        with Scope(self._timeout) as scope:
            return self._remote.find_contacts(scope)

    def potential(
        self,
        *,
        slp: Density | None = None,
        dlp: Density | None = None,
        at: Location | None = None,
        continuity: Continuity = "auto",
        kernel: Kernel = "laplace",
        viscosity: float | None = None,
    ) -> Potential:
        """Uploads the densities of S[slp] + D[dlp].

        A density is a number, an array, or a function that takes `Nodes` and returns either. An
        array has one value a node, flat or shaped as the patches, or one a mesh vertex or face. A
        last axis of length k gives k densities, which are evaluated together. A layer with a single
        density gives it to each of the other's.

        It may also be the path of a file, "field:NAME" for a field of the surface's own files, or
        "MESH:NAME" for one of another file.

        Args:
            at: Where the values of arrays lie, if their shape leaves a doubt.
            continuity: Where a density is stitched across the edges between patches: where its
                jump looks like interpolation error, everywhere, or nowhere. Only the last two are
                linear in the density.
            kernel: With "stokes", a density is a vector (3,), or an array (n, 3) or (n, 3, k), and
                a field has `velocity` and `pressure`.
            viscosity: Of a Stokes flow. By default 1.
        """
        viscosity = options.viscosity(kernel, viscosity)
        reader = self._density_reader(at, continuity, is_vector=viscosity is not None)
        given = {"slp": slp, "dlp": dlp}
        layers = {name: reader.read(name, each) for name, each in given.items() if each is not None}
        if not layers:
            raise InputError("a potential needs slp, dlp or both")
        counts = [len(columns.densities) // reader.width for columns in layers.values()]
        if min(counts) not in (1, max(counts)):
            raise InputError(f"slp has {counts[0]} densities, but dlp has {counts[1]}")

        remote = RemotePotential(self._remote, field_count=max(counts))
        _set_fluid(remote.setup, viscosity)
        fields = [remote.setup.fields.add() for _ in range(reader.width * remote.field_count)]
        with Scope(self._timeout) as scope:
            for name, columns in layers.items():
                uploaded = [remote.add_layer(density, scope) for density in columns.densities]
                for field, layer in zip(fields, itertools.cycle(uploaded)):
                    getattr(field, name).CopyFrom(layer)
        has_axis = any(columns.has_axis for columns in layers.values())
        return Potential(remote, has_axis, self._timeout)

    def solve(
        self,
        problem: Problem | None = None,
        data: Density | None = None,
        *,
        dirichlet: DataByRegion | None = None,
        neumann: DataByRegion | None = None,
        floating: DataByRegion | Sequence[str] | None = None,
        interfaces: Interfaces | None = None,
        domain: Domain | None = None,
        permittivity: float | None = None,
        charges: ArrayLike | FilePath | None = None,
        background_gradient: ArrayLike | None = None,
        reaction: bool = False,
        kernel: Kernel = "laplace",
        viscosity: float | None = None,
        at: Location | None = None,
        continuity: Continuity = "auto",
        tol: float | None = None,
        charges_only: bool = False,
        refine: bool = True,
        max_nodes: int | None = None,
        max_iterations: int = 500,
        surface: bool = False,
        progress: bool | _progress.SolveCallback | None = None,
        timeout: float | None = None,
    ) -> Solution:
        """Solves for a field with one condition on each face, and warns if it is not resolved.

        The conditions are dicts by region, or lists of (region, value). A region is one of
        `regions`, several of them with commas or in a tuple, face indices, or a mask of the faces.

        Data are as the densities of `potential`. A function is called wherever the solver refines,
        with `Nodes` that lie on its region and have no weights.

        Args:
            problem: With `data`, the short form of a domain and one condition on a closed surface.
                A function that needs all nodes at once is then sampled at those alone.
            dirichlet: u.
            neumann: du/dn along the outward normal. Needs `domain`.
            floating: Conductors at unknown potentials, with their total charges. In a list of
                names, each has none.
            interfaces: The permittivities (inside, outside). 0 insulates. The outside of an open
                interface is the side that its normals point to.
            domain: The side of a closed surface on which the field lives. By default it fills all
                space and decays, and each face is a sheet.
            permittivity: Of a medium with no interfaces. By default 1.
            charges: Point sources (n, 4) as x, y, z, q, or (n, 7) with dipoles, or a file.
            background_gradient: Far away, u tends to the linear function with this gradient.
            reaction: Makes the solution u less the sources' own fields.
            kernel: With "stokes", the data are velocities, and only Dirichlet conditions are taken.
                No fluid may cross a closed body in all.
            at: As for `potential`, and so are `continuity` and `viscosity`.
            tol: The goal, from 1e-12 to 1e-2: for u relative to its largest value on the surface,
                and for a charge or an energy relative to its own size. By default 1e-9 on a smooth
                surface, and 1e-4 on one with edges, where small jobs go further.
            charges_only: Leaves u out of the goal, which is much cheaper.
            refine: Whether to refine where the error is too large.
            max_nodes: Refinement stops short of this many unknowns.
            max_iterations: For each run of GMRES.
            surface: Whether to fetch `Solution.surface`.
            progress: Whether to show a bar, or a function of a `SolveProgress`. By default a long
                solve shows one in a terminal or a notebook.
            timeout: Seconds for the solve. By default the client's. After 70% of them, the last
                finished round is the answer, with a warning.
        """
        setup = self._setup(permittivity, tol, refine, max_nodes, max_iterations)
        viscosity = options.viscosity(kernel, viscosity)
        is_flow = viscosity is not None
        _set_fluid(setup, viscosity)
        setup.reaction = options.flag("reaction", reaction)
        setup.charges_only = options.flag("charges_only", charges_only)
        setup.surface = options.flag("surface", surface)
        if background_gradient is not None:
            gradient = as_floats("background_gradient", background_gradient)
            if gradient.shape != (3,):
                raise InputError(f"background_gradient has shape {gradient.shape}, but needs (3,)")
            setup.background_gradient.extend(pack(gradient))
        sources = problems.read_sources(charges)
        _progress.check(progress)
        timeout = options.timeout(timeout, self._timeout)

        densities = self._density_reader(at, continuity, is_vector=is_flow)
        reader = ConditionReader(self._regions, densities)
        conditions = [
            *reader.with_data("dirichlet", dirichlet),
            *reader.with_data("neumann", neumann),
            *reader.floating(floating),
            *reader.interfaces(interfaces),
        ]
        if domain is not None:
            setup.domain = enumerator("SIDE", options.choice("domain", domain, get_args(Domain)))
        if problem is not None:
            side, kind = options.choice("problem", problem, get_args(Problem)).split("-")
            if data is None or conditions or domain is not None:
                raise InputError("problem goes with data, and with no domain or other condition")
            columns = densities.read("data", data)
            conditions = problems.on_each_body(kind, data, columns, densities)
            setup.domain, setup.densities = enumerator("SIDE", side), not is_flow
        elif data is not None or not conditions:
            raise InputError(
                "give problem with data, or some of dirichlet, neumann, floating and interfaces"
            )

        posed = problems.Problem(conditions, sources, () if is_flow else self._regions.media)
        with Scope(timeout) as scope, _progress.of_solve(progress) as report:
            try:
                solved = solving.solve_field(self._remote, posed, setup, report, scope)
            except UnimplementedError:
                is_new = [each is not None for each in (permittivity, charges, background_gradient)]
                if problem is None or surface or is_flow or any(is_new):
                    raise
                solved = solving.solve_whole(self._remote, problem, columns, setup, report, scope)
        _warn_of(solved)
        return Solution(
            solved,
            names=[condition.region.name for condition in conditions],
            has_axis=any(condition.has_axis() for condition in conditions),
            has_fluxes=problem == "exterior-dirichlet" and not is_flow,
            has_forces=setup.domain != v1.SIDE_INTERIOR,
            timeout=self._timeout,
            tol=tol,
        )

    def capacitance(
        self,
        conductors: str | Sequence[RegionLike] | None = None,
        *,
        interfaces: Interfaces | None = None,
        permittivity: float | None = None,
        unit: Unit | None = None,
        tol: float | None = None,
        refine: bool = True,
        max_nodes: int | None = None,
        max_iterations: int = 500,
        progress: bool | _progress.SolveCallback | None = None,
        timeout: float | None = None,
    ) -> Capacitance:
        """The capacitance matrix. Conductors are sheets, so one inside another is shielded by it.

        The arguments that are not listed are those of `solve`.

        Args:
            conductors: A region for each. By default those of a FastCap file, and the other bodies
                that are no interface.
            unit: What a length of 1 is. The matrix is then in farads. By default the permittivity
                of the vacuum is 1, so that the unit sphere has 4 pi.
            tol: The goal for each entry, relative to the diagonal of its row.
        """
        setup = self._setup(permittivity, tol, refine, max_nodes, max_iterations)
        setup.capacitance = setup.charges_only = True
        if unit is not None:
            options.choice("unit", unit, get_args(Unit))
        _progress.check(progress)
        timeout = options.timeout(timeout, self._timeout)
        reader = ConditionReader(self._regions, self._density_reader())
        walls = list(reader.interfaces(interfaces))

        with Scope(timeout) as scope, _progress.of_solve(progress) as report:
            if conductors is None:
                patches = functools.partial(self._remote.read_patches, scope)
                metal = default_conductors(
                    self._regions.conductors, walls, self.info.body_count, patches
                )
            else:
                metal = list(reader.each_held("conductors", conductors))
            posed = problems.Problem(metal + walls, media=self._regions.media)
            solved = solving.solve_field(self._remote, posed, setup, report, scope)
        _warn_of(solved)
        return to_matrix(solved.reply, metal, unit)

    def resistance(
        self,
        bodies: str | Sequence[RegionLike] | None = None,
        *,
        viscosity: float = 1.0,
        tol: float | None = None,
        refine: bool = True,
        max_nodes: int | None = None,
        max_iterations: int = 500,
        progress: bool | _progress.SolveCallback | None = None,
        timeout: float | None = None,
    ) -> Resistance:
        """The resistance matrix of rigid bodies in Stokes flow. Fluid is on both sides of each face.

        The arguments that are not listed are those of `solve`.

        Args:
            bodies: A region for each, which moves as one. By default the connected bodies.
            tol: The goal for each entry, relative to the diagonals of its row and its column.
        """
        setup = self._setup(None, tol, refine, max_nodes, max_iterations)
        _set_fluid(setup, options.viscosity("stokes", viscosity))
        setup.resistance = setup.charges_only = True
        _progress.check(progress)
        if bodies is None:
            rigid = [Condition("dirichlet", of_body(body)) for body in range(self.info.body_count)]
        else:
            reader = ConditionReader(self._regions, self._density_reader())
            rigid = list(reader.each_held("bodies", bodies))
        timeout = options.timeout(timeout, self._timeout)
        with Scope(timeout) as scope, _progress.of_solve(progress) as report:
            solved = solving.solve_field(
                self._remote, problems.Problem(rigid), setup, report, scope
            )
        _warn_of(solved)
        return to_resistance(solved.reply, rigid)

    def operator(
        self,
        layer: Literal["slp", "dlp"],
        *,
        normal_derivative: bool = False,
        side: Side = "average",
        continuity: Literal["continuous", "per-patch"] | None = None,
        tol: float = DEFAULT_TOLERANCE,
        targets: ArrayLike | FilePath | None = None,
    ) -> "LinearOperator":
        """The map from a density at the nodes to its layer's values at targets. Needs SciPy.

        Products are linear to within `tol`. For values with "per-patch", the first one builds a
        sparse matrix that the server keeps, later ones are fast, and there is a transpose. Otherwise
        each product is one evaluation, and there is none.

        Args:
            targets: Points of shape (..., 3), a row for each. By default the nodes.
            normal_derivative: Gives the derivative along `Nodes.normals` instead of the value. Not
                with `targets`.
            side: The limit to take. With K the average for "dlp", the exterior limit is K + 1/2
                and the interior one K - 1/2.
            continuity: By default "per-patch". For the double layer's normal derivative it is
                "continuous", since that has a singularity at each jump.
        """
        options.choice("layer", layer, ("slp", "dlp"))
        options.flag("normal_derivative", normal_derivative)
        options.choice("side", side, get_args(Side))
        options.tolerance(tol)
        if continuity is None:
            continuity = "continuous" if layer == "dlp" and normal_derivative else "per-patch"
        options.choice("continuity", continuity, ("continuous", "per-patch"))
        if targets is None:
            points = self.nodes().points
        elif normal_derivative:
            raise InputError("normal_derivative goes with the nodes, as targets have no normals")
        else:
            points = as_points("targets", read_if_path("targets", targets)).reshape(-1, 3).copy()

        def evaluate(columns: Floats) -> Floats:
            slp, dlp = (columns, None) if layer == "slp" else (None, columns)
            potential = self.potential(slp=slp, dlp=dlp, at="nodes", continuity=continuity)
            field = potential.evaluate(points, gradient=normal_derivative, side=side, tol=tol)
            if not normal_derivative:
                return field.value
            return np.asarray(np.einsum("nkd,nd->nk", field.gradient, self.nodes().normals))

        shape = (len(points), self.info.node_count)
        if normal_derivative or continuity == "continuous":
            return linear_operator(shape, evaluate)
        setup = v1.OperatorSetup(
            geometry_id=self.info.id,
            layer=v1.LAYER_KIND_SINGLE if layer == "slp" else v1.LAYER_KIND_DOUBLE,
            tolerance=options.tolerance(tol),
            side=enumerator("SIDE", side),
        )
        kept = KeptOperator(self._remote, setup, points, evaluate, self._timeout)
        return linear_operator(shape, kept.apply, kept.apply_transposed)

    def _density_reader(
        self, at: Location | None = None, continuity: Continuity = "auto", is_vector: bool = False
    ) -> DensityReader:
        return DensityReader(self.info, self.nodes, at, continuity, self._meshes, is_vector)

    def _setup(
        self,
        permittivity: float | None,
        tol: float | None,
        refine: bool,
        max_nodes: int | None,
        max_iterations: int,
    ) -> Message:
        return v1.FieldSetup(
            geometry_id=self.info.id,
            permittivity=problems.read_permittivity(permittivity),
            tolerance=options.goal(tol),
            no_refine=not options.flag("refine", refine),
            max_nodes=0 if max_nodes is None else options.integer("max_nodes", max_nodes, 1),
            max_iterations=options.integer("max_iterations", max_iterations, 1),
        )


def _set_fluid(setup: Message, viscosity: float | None) -> None:
    if viscosity is not None:
        setup.kernel, setup.viscosity = v1.KERNEL_STOKES, viscosity


def _warn_of(solved: solving.Solved) -> None:
    for warning in solved.reply.solution.warnings:
        warn(warning, AccuracyWarning)
