"""A registered surface, and what can be made from it."""

import itertools
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from layerpot import _progress
from layerpot._errors import AccuracyWarning, InputError, warn
from layerpot._info import Contacts, GeometryInfo, Nodes
from layerpot._input import options
from layerpot._input.arrays import Floats
from layerpot._input.densities import Density, DensityReader
from layerpot._input.options import DEFAULT_TOLERANCE, Continuity, Location, Problem, Side
from layerpot._operator import linear_operator
from layerpot._potential import Potential
from layerpot._rpc import solve_call
from layerpot._rpc.messages import enumerator, v1
from layerpot._rpc.remote import RemoteGeometry, RemotePotential
from layerpot._rpc.scope import Scope
from layerpot._solution import Solution

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Geometry:
    """A surface that servers hold, shared with their other clients. Any thread may use it.

    It and its potentials keep a copy of their data, and send it again if a server has forgotten it.
    """

    def __init__(self, remote: RemoteGeometry, timeout: float) -> None:
        self._remote = remote
        self._timeout = timeout
        self._nodes: Nodes | None = None

    def __repr__(self) -> str:
        return f"<layerpot.Geometry {self.info.id} with {self.info.node_count} nodes>"

    @property
    def info(self) -> GeometryInfo:
        """As it was at the registration."""
        return self._remote.info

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
    ) -> Potential:
        """Uploads the densities of S[slp] + D[dlp].

        A density is a number, an array, or a function that takes `Nodes` and returns either. An
        array has one value a node, flat or shaped as the patches, or one a mesh vertex or face. A
        last axis of length k gives k densities, which are evaluated together. A layer with a single
        density gives it to each of the other's.

        Args:
            at: Where the values of arrays lie, if their shape leaves a doubt.
            continuity: Where a density is stitched across the edges between patches: where its
                jump looks like interpolation error, everywhere, or nowhere. Only the last two are
                linear in the density.
        """
        reader = DensityReader(self.info, self.nodes, at, continuity)
        given = {"slp": slp, "dlp": dlp}
        layers = {name: reader.read(name, each) for name, each in given.items() if each is not None}
        if not layers:
            raise InputError("a potential needs slp, dlp or both")
        counts = [len(columns.densities) for columns in layers.values()]
        if min(counts) not in (1, max(counts)):
            raise InputError(f"slp has {counts[0]} densities, but dlp has {counts[1]}")

        remote = RemotePotential(self._remote, field_count=max(counts))
        fields = [remote.setup.fields.add() for _ in range(remote.field_count)]
        with Scope(self._timeout) as scope:
            for name, columns in layers.items():
                uploaded = [remote.add_layer(density, scope) for density in columns.densities]
                for field, layer in zip(fields, itertools.cycle(uploaded)):
                    getattr(field, name).CopyFrom(layer)
        has_axis = any(columns.has_axis for columns in layers.values())
        return Potential(remote, has_axis, self._timeout)

    def solve(
        self,
        problem: Problem,
        data: Density,
        *,
        at: Location | None = None,
        continuity: Continuity = "auto",
        tol: float = DEFAULT_TOLERANCE,
        refine: bool = True,
        max_nodes: int | None = None,
        max_iterations: int = 500,
        progress: bool | _progress.SolveCallback = False,
        timeout: float | None = None,
    ) -> Solution:
        """Solves a boundary value problem on a closed surface, and warns if it is not resolved.

        Args:
            problem: The interior is the solid, which the normals point out of. A Neumann datum is
                du/dn along those normals. An exterior solution decays.
            data: As a density of `potential`, and so are `at` and `continuity`.
            tol: From 1e-12 to 1e-3, relative to the solution's size. Refinement also stops at the
                estimated interpolation error of the data and of the surface.
            refine: Whether to halve the density's patches where the residual is too large.
            max_nodes: Refinement stops short of this. By default it may double the nodes, or add
                30,000 if that is more.
            max_iterations: For each run of GMRES.
            progress: True for a bar, or a function of a `SolveProgress`.
            timeout: Seconds for the solve. By default the client's.
        """
        request = v1.SolveRequest(
            geometry_id=self.info.id,
            problem=enumerator("PROBLEM", options.choice("problem", problem, get_args(Problem))),
            tolerance=options.tolerance(tol),
            no_refine=not options.flag("refine", refine),
            max_nodes=0 if max_nodes is None else options.integer("max_nodes", max_nodes, 1),
            max_iterations=options.integer("max_iterations", max_iterations, 1),
        )
        _progress.check(progress)
        timeout = options.timeout(timeout, self._timeout)
        columns = DensityReader(self.info, self.nodes, at, continuity).read("data", data)

        remote = RemotePotential(self._remote)
        with Scope(timeout) as scope, _progress.of_solve(progress) as report:
            request.data.extend([remote.add_layer(density, scope) for density in columns.densities])
            reply = solve_call.solve(remote, request, report, scope)
        solution = Solution(remote, columns.has_axis, self._timeout, request.tolerance, reply)
        for warning in solution.warnings:
            warn(warning, AccuracyWarning)
        return solution

    def operator(
        self,
        layer: Literal["slp", "dlp"],
        *,
        normal_derivative: bool = False,
        side: Side = "average",
        continuity: Literal["continuous", "per-patch"] | None = None,
        tol: float = DEFAULT_TOLERANCE,
    ) -> "LinearOperator":
        """The map from a density at the nodes to its layer's values there. Needs SciPy.

        Each product is one evaluation, and is linear to within `tol`. There is no transpose.

        Args:
            normal_derivative: Gives the derivative along `Nodes.normals` instead of the value.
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
        nodes = self.nodes()

        def apply(columns: Floats) -> Floats:
            slp, dlp = (columns, None) if layer == "slp" else (None, columns)
            potential = self.potential(slp=slp, dlp=dlp, at="nodes", continuity=continuity)
            field = potential.evaluate(nodes.points, gradient=normal_derivative, side=side, tol=tol)
            if not normal_derivative:
                return field.value
            return np.asarray(np.einsum("nkd,nd->nk", field.gradient, nodes.normals))

        return linear_operator(self.info.node_count, apply)
