"""The solution of a boundary value problem."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layerpot import _reprs
from layerpot._info import SolvedSurface
from layerpot._input.options import DEFAULT_TOLERANCE, LOOSEST_TOLERANCE
from layerpot._plot.surfaces import plot_solution
from layerpot._potential import Potential
from layerpot._rpc.messages import unpack
from layerpot._rpc.scope import Scope
from layerpot._rpc.solve_call import SolveReply
from layerpot._rpc.solving import Solved


class Solution(Potential):
    """A potential, and a report on its solve. An axis [k] is there if the data had one.

    A replica that lacks the solution solves the problem again, and is not used if it gets another.
    """

    charges: dict[str, NDArray[np.float64]]
    """([k]) by region: the free charge. With a domain, the flux of -eps grad u into that."""
    potentials: dict[str, NDArray[np.float64]]
    """([k]) by region: the mean of u."""
    forces: dict[str, NDArray[np.float64]]
    """([k], 3) by region, for a flow that is not interior: what it exerts on the fluid."""
    torques: dict[str, NDArray[np.float64]]
    """([k], 3), likewise: about the centroid of its volume, or of its area if it is open."""
    energy: NDArray[np.float64]
    """([k]): half the sum over the point sources of q u + p . grad u, less their own fields."""
    iterations: NDArray[np.int64]
    """([k]): of the longest run of GMRES."""
    max_residual: NDArray[np.float64]
    """([k]): of the boundary condition between the nodes, over the largest datum."""
    rms_residual: NDArray[np.float64]
    """([k]): its root mean square."""
    is_resolved: NDArray[np.bool_]
    """([k]): false if `estimated_error` is above the tolerance. `warnings` then says why."""
    estimated_error: NDArray[np.float64]
    """([k]): the largest error of u over its size, from the density, the data and the surface."""
    refinements: int
    """How often the density's patches were refined."""
    node_count: int
    """Their nodes."""
    unknowns: int
    """The same number."""
    warnings: tuple[str, ...]
    """Sentences for people."""

    __repr__ = _reprs.of_solution
    plot_surface = plot_solution

    def __init__(
        self,
        solved: Solved,
        names: Sequence[str],
        has_axis: bool,
        has_fluxes: bool,
        has_forces: bool,
        timeout: float,
        tol: float | None,
    ) -> None:
        reply, info = solved.reply, solved.reply.solution
        goal = info.tolerance or tol or DEFAULT_TOLERANCE
        super().__init__(solved.remote, has_axis, timeout, min(goal, LOOSEST_TOLERANCE))
        self._solved = solved
        self._reply = reply
        self._has_fluxes = has_fluxes

        def of_fields(name: str) -> Any:
            return self._by_field(np.array([getattr(field, name) for field in info.fields]))

        self.charges = dict(zip(names, self._by_field(reply.charges)))
        self.potentials = dict(zip(names, self._by_field(reply.potentials)))
        # Each is (regions, [k], 3).
        loads = reply.forces.reshape(-1, 2, 3, len(info.fields)).transpose(1, 0, 3, 2)
        forces, torques = loads if has_axis else loads[:, :, 0]
        self.forces = dict(zip(names, forces)) if has_forces else {}
        self.torques = dict(zip(names, torques)) if has_forces else {}
        self.energy = of_fields("energy")
        self.iterations = of_fields("iterations")
        self.max_residual = of_fields("max_residual")
        self.rms_residual = of_fields("rms_residual")
        self.is_resolved = of_fields("is_resolved")
        self.estimated_error = of_fields("estimated_error")
        self.refinements = info.refinements
        self.node_count = self.unknowns = info.node_count
        self.warnings = tuple(info.warnings)

    @functools.cached_property
    def sigma(self) -> NDArray[np.float64]:
        """(nodes, [k]): u = S[sigma] + D[mu]. After a refinement these are samples only.

        With conditions on regions, the two are fetched on first use.
        """
        return np.asarray(self._by_field(self._with_densities().sigma))

    @functools.cached_property
    def mu(self) -> NDArray[np.float64]:
        """(nodes, [k])."""
        return np.asarray(self._by_field(self._with_densities().mu))

    @property
    def fluxes(self) -> NDArray[np.float64]:
        """(bodies, [k]): the integral of du/dn over each body, which is minus its charge.

        An AttributeError unless the problem is "exterior-dirichlet".
        """
        if not self._has_fluxes:
            raise AttributeError("only the solution of an exterior Dirichlet problem has fluxes")
        table = -self._reply.charges
        if table.size == 0:  # From a server that knows no regions.
            table = np.column_stack([unpack(each.fluxes) for each in self._reply.solution.fields])
        return np.asarray(self._by_field(table))

    @property
    def surface(self) -> SolvedSurface:
        """For pictures. An AttributeError unless it was asked for."""
        surface = self._solved.reply.surface
        if surface is None:
            raise AttributeError("this solution has no surface: solve with surface=True")
        return dataclasses.replace(
            surface,
            potentials=self._by_field(surface.potentials),
            charge_densities=self._by_field(surface.charge_densities),
            field_strengths=self._by_field(surface.field_strengths),
        )

    def _by_field(self, array: NDArray[Any]) -> Any:
        return array if self._axis else array.T[0]

    def _with_densities(self) -> SolveReply:
        if self._reply.sigma.size == 0:
            with Scope(self._timeout) as scope:
                self._reply = self._solved.with_densities(scope)
        return self._reply
