"""The solution of a boundary value problem."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from layerpot._potential import Potential
from layerpot._rpc.messages import unpack
from layerpot._rpc.remote import RemotePotential
from layerpot._rpc.solve_call import SolveReply


class Solution(Potential):
    """A potential, and a report on its solve. An axis [k] is there if the data had one.

    A replica that lacks the solution solves the problem again, and is not used if it gets another.
    """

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
    sigma: NDArray[np.float64]
    """(nodes, [k]): u = S[sigma] + D[mu]. After a refinement these are samples only."""
    mu: NDArray[np.float64]
    """(nodes, [k])."""
    refinements: int
    """How often the density's patches were refined."""
    node_count: int
    """Their nodes."""
    warnings: tuple[str, ...]
    """Sentences for people."""

    def __init__(
        self, remote: RemotePotential, has_axis: bool, timeout: float, tol: float, reply: SolveReply
    ) -> None:
        super().__init__(remote, has_axis, timeout, tol)
        fields = reply.solution.fields

        def by_field(array: NDArray[Any]) -> Any:
            return array if has_axis else array.take(0, axis=-1)

        self.iterations = by_field(np.array([field.iterations for field in fields]))
        self.max_residual = by_field(np.array([field.max_residual for field in fields]))
        self.rms_residual = by_field(np.array([field.rms_residual for field in fields]))
        self.is_resolved = by_field(np.array([field.is_resolved for field in fields]))
        self.estimated_error = by_field(np.array([field.estimated_error for field in fields]))
        self.sigma = by_field(reply.sigma)
        self.mu = by_field(reply.mu)
        self.refinements = reply.solution.refinements
        self.node_count = reply.solution.node_count
        self.warnings = tuple(reply.solution.warnings)
        self._fluxes: NDArray[np.float64] = by_field(
            np.column_stack([unpack(field.fluxes) for field in fields])
        )

    @property
    def fluxes(self) -> NDArray[np.float64]:
        """(bodies, [k]): the integral of du/dn over each body, which is minus its charge.

        An AttributeError unless the problem is "exterior-dirichlet".
        """
        if self._fluxes.size == 0:
            raise AttributeError("only the solution of an exterior Dirichlet problem has fluxes")
        return self._fluxes
