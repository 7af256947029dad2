"""What servers hold for this client, together with the data from which it can be restored.

Ids depend on content alone, so they hold on every replica.
"""

import contextlib
import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from layerpot._errors import NotFoundError, ResourceError, UnimplementedError
from layerpot._info import Contacts, GeometryInfo, Nodes
from layerpot._input.arrays import Floats
from layerpot._input.densities import Samples
from layerpot._rpc import convert, upload
from layerpot._rpc.messages import Message, unpack, v1
from layerpot._rpc.replica import Replica
from layerpot._rpc.replica_set import ReplicaSet
from layerpot._rpc.retry import repeat_after_not_found, run_on_any
from layerpot._rpc.scope import Scope

T = TypeVar("T")


def too_old(replica: Replica, cause: str = "", is_flow: bool = False) -> UnimplementedError:
    return UnimplementedError(
        f"the server at {replica.address} is too old for "
        + ("Stokes flow" if is_flow else "this problem with conditions on regions")
        + (f" ({cause})" if cause else "")
    )


def get_info(replica: Replica, geometry_id: str, scope: Scope) -> GeometryInfo:
    request = v1.GetGeometryRequest(geometry_id=geometry_id).SerializeToString()
    return convert.to_info(replica.call("GetGeometry", request, scope).geometry)


@dataclass(frozen=True)
class RemoteGeometry:
    replicas: ReplicaSet
    info: GeometryInfo
    # None for a geometry that was found by its id. Never asks to persist, so that a drop lasts.
    surface: upload.Upload | None

    def run(self, scope: Scope, call: Callable[[Replica], T]) -> T:
        """Runs a call that names this geometry on some replica, which gets it if need be."""
        return run_on_any(
            self.replicas,
            scope,
            lambda replica: repeat_after_not_found(
                lambda: call(replica), lambda copies: self.restore(replica, scope, copies)
            ),
        )

    def restore(self, replica: Replica, scope: Scope, copies: int) -> None:
        """Raises NotFoundError if the replica lacks the surface, and this client never had it."""
        if self.surface is None:
            get_info(replica, self.info.id, scope)
            return
        if copies == 1:
            with contextlib.suppress(NotFoundError):
                get_info(replica, self.info.id, scope)
                return
        for _ in range(copies):
            replica.call("RegisterGeometry", iter(self.surface), scope)

    def find_contacts(self, scope: Scope) -> Contacts:
        request = v1.GetGeometryRequest(geometry_id=self.info.id, find_contacts=True)
        found = self.run(
            scope, lambda replica: replica.call("GetGeometry", request.SerializeToString(), scope)
        ).contacts
        return Contacts(
            pair_count=found.pair_count,
            faces=tuple(found.faces),
            point=tuple(unpack(found.point).tolist()),
        )

    def read_nodes(self, scope: Scope) -> Nodes:
        request = v1.ReadNodesRequest(geometry_id=self.info.id).SerializeToString()

        def read(replica: Replica) -> Nodes:
            messages = list(replica.stream("ReadNodes", request, scope))
            try:
                return convert.to_nodes(messages, self.info.node_count)
            except ValueError:
                raise replica.bad_response("its nodes do not match their count") from None

        nodes = self.run(scope, read)
        with contextlib.suppress(UnimplementedError):
            return dataclasses.replace(nodes, faces=self._read_facets(scope, convert.to_node_faces))
        return nodes

    def read_patches(self, scope: Scope) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The face and the body of each patch."""
        return self._read_facets(scope, convert.to_patches)

    def read_triangles(self, scope: Scope) -> tuple[Floats, NDArray[np.int64]]:
        """Flat triangles (t, 3, 3) that follow the surface, and the face of each."""
        return self._read_facets(scope, convert.to_triangles)

    def _read_facets(self, scope: Scope, to_result: Callable[[list[Message]], T]) -> T:
        request = v1.ReadFacetsRequest(geometry_id=self.info.id).SerializeToString()

        def read(replica: Replica) -> T:
            messages = list(replica.stream("ReadFacets", request, scope))
            if sum(len(message.faces) for message in messages) != self.info.patch_count:
                raise too_old(replica)
            return to_result(messages)

        return self.run(scope, read)


@dataclass
class RemotePotential:
    """Filled by the call that makes a potential or a solution, and unchanged after that."""

    geometry: RemoteGeometry
    # An EvaluateSetup with the ids and the kernel alone.
    setup: Message = field(default_factory=v1.EvaluateSetup)
    field_count: int = 0
    densities: list[upload.Upload] = field(default_factory=list)
    # The DensityInfo of each.
    infos: list[Message] = field(default_factory=list)
    # For a solution: makes it again on a replica, and returns the SolutionInfo.
    solve: Callable[[Replica, Scope], Message] | None = None
    solved_nodes: int = 0

    @property
    def is_flow(self) -> bool:
        return bool(self.setup.kernel == v1.KERNEL_STOKES)

    def add_layer(self, density: float | Samples, scope: Scope) -> Message:
        """Uploads to one replica, and returns a Layer. Others get it when they need it."""
        if not isinstance(density, Samples):
            return v1.Layer(constant=density)
        messages = upload.of_density(self.geometry.info.id, density)
        reply = self.geometry.run(
            scope, lambda replica: replica.call("UploadDensity", iter(messages), scope)
        )
        self.densities.append(messages)
        self.infos.append(reply.density)
        return v1.Layer(density_id=reply.density.id)

    def run_on(self, replica: Replica, scope: Scope, call: Callable[[], T]) -> T:
        """Runs a call that names this potential, and sends the replica what it lacks."""
        try:
            return repeat_after_not_found(call, lambda n: self._restore(replica, scope, n))
        except UnimplementedError as error:
            if not self.is_flow or not self.setup.fields:
                raise
            raise too_old(replica, str(error), is_flow=True) from None

    def _restore(self, replica: Replica, scope: Scope, copies: int) -> None:
        self.geometry.restore(replica, scope, copies)
        for messages in self.densities:
            for _ in range(copies):
                with contextlib.suppress(NotFoundError):
                    replica.call("UploadDensity", iter(messages), scope)
        if self.solve is not None:
            for _ in range(copies):
                with contextlib.suppress(NotFoundError):
                    self.check_repeated(replica, self.solve(replica, scope))

    def check_repeated(self, replica: Replica, solution: Message) -> None:
        # The count is for older servers, whose ids depend on the request alone.
        if (solution.id, solution.node_count) != (self.setup.solution_id, self.solved_nodes):
            raise ResourceError(
                f"{replica.address} cannot repeat the solution, which has {self.solved_nodes} nodes: "
                f"it found one with {solution.node_count}, as it has less memory free or is of "
                "another release. Solve again"
            )
