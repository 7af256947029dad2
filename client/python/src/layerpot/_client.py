"""The connection to servers, and the geometries that they hold."""

import builtins
import dataclasses
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from layerpot._errors import GeometryWarning, InputError, NotFoundError, ResourceError, warn
from layerpot._geometry import Geometry
from layerpot._info import GeometryInfo
from layerpot._input import options, surfaces
from layerpot._input.reader import FilePath
from layerpot._input.regions import Regions, read_names
from layerpot._local_server import LocalServer
from layerpot._rpc import convert, upload
from layerpot._rpc.messages import Message, v1
from layerpot._rpc.remote import RemoteGeometry, get_info
from layerpot._rpc.replica import Replica
from layerpot._rpc.replica_set import ReplicaSet
from layerpot._rpc.retry import run_on_all, run_on_any
from layerpot._rpc.scope import Scope


class Client:
    """One or more servers. Any thread may use it at any time.

    It is closed by `close`, at the end of a `with` block, when Python exits, or when neither it nor
    anything made from it is in use.
    """

    def __init__(
        self, replicas: ReplicaSet, timeout: float, server: LocalServer | None, addresses: str
    ) -> None:
        self._replicas = replicas
        self._timeout = timeout
        self._servers = addresses if server is None else f"its own server at {addresses}"
        self._is_closed = False
        # Everything that is made from this client holds the replicas.
        self._stop_server = None if server is None else weakref.finalize(replicas, server.stop)

    def __repr__(self) -> str:
        return f"<layerpot.Client of {self._servers}{', closed' if self._is_closed else ''}>"

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends all calls, and stops the server if `connect` started one. May be called again."""
        self._is_closed = True
        self._replicas.close()
        if self._stop_server is not None:
            self._stop_server()

    def register(
        self,
        surface: Any,
        faces: ArrayLike | Sequence[Sequence[int]] | None = None,
        *,
        patch_nodes: ArrayLike | FilePath | None = None,
        order: int | None = None,
        repair: bool = True,
        weld: float | None = None,
        smooth: bool = False,
        crease: float | None = None,
        smooth_tol: float | None = None,
        persist: bool = False,
        regions: Mapping[str, ArrayLike] | None = None,
        groups: Sequence[str | int] | None = None,
    ) -> Geometry:
        """Sends a surface to every replica, and warns of what may be wrong with it.

        `order` to `smooth_tol` bear on meshes only. Their lengths are relative to the diagonal of
        the box round the meshes.

        Args:
            surface: The path of any file that the command line reads; the name of a built-in shape
                such as "sphere:8:p=7"; quadrilateral patches (patches, p, p, 3); triangle patches
                (patches, m, 3); vertices (n, 3); a tuple of vertices and faces; a mesh of meshio,
                trimesh or PyVista; a list of such parts; or the id of a registered geometry.
            faces: With vertices: an array (faces, 3) or (faces, 4), or a list of polygons.
            patch_nodes: With triangle patches: their nodes' (u, v), of shape (m, 2), or a file.
            order: The density's nodes a direction. By default 4, or the element's own if more.
            repair: Whether to weld, drop faces with no area, mend T-junctions and orient.
                Densities at vertices and faces keep their numbering either way.
            weld: How far apart the vertices of open edges may be and still be welded. By default,
                as far as the rounding of the coordinates explains.
            smooth: Takes the mesh as the control net of a subdivision surface.
            crease: With `smooth`, edges that turn by more degrees than this stay sharp.
            smooth_tol: With `smooth`, how far patches may be from the limit surface.
            persist: Asks each server to keep the geometry in its store: see `info.persistent`.
            regions: Names for face indices or masks, beside those that the meshes have. Faces
                are counted through all meshes, and on a surface with none they are its patches.
                The names stay in this client, and have no part in the id.
            groups: Takes only these physical groups of a Gmsh file, or regions of a VTK file or a
                PyVista mesh: surfaces, or the boundaries of volumes.
        """
        mesh_options = _mesh_options(order, repair, weld, smooth, crease, smooth_tol)
        options.flag("persist", persist)
        parts: builtins.list[surfaces.Part] = []
        if surfaces.is_id(surface):
            is_given = [each is not None for each in (faces, patch_nodes, groups)]
            if mesh_options.ByteSize() or persist or any(is_given):
                raise InputError("an id takes no options: they are part of what it names")
            remote = self._find(options.ascii_text("the id", surface))
        else:
            parts = surfaces.read_parts(surface, faces, patch_nodes, groups)
            try:
                remote = self._send(upload.of_surface(parts, mesh_options), persist)
            except InputError as error:
                raise surfaces.naming_the_file(error, parts) from None
        meshes = surfaces.meshes_among(parts)
        names, face_count = surfaces.named_faces(parts)
        face_count = face_count or remote.info.face_count or remote.info.patch_count
        if regions is not None:
            names.regions.update(read_names(regions, face_count))

        for warning in (*(note for mesh in meshes for note in mesh.notes), *remote.info.warnings):
            warn(warning, GeometryWarning)
        if flipped := remote.info.repairs.flipped_face_count:
            warn(
                f"the repair reversed the normals of {flipped} of {remote.info.face_count} faces; "
                "the double layer's sign follows the new ones",
                GeometryWarning,
            )
        named = Regions(names, face_count, remote.info.body_count)
        return Geometry(remote, named, meshes, self._timeout)

    def list(self) -> builtins.list[GeometryInfo]:
        """The geometries of all replicas, ordered by id."""

        def read_pages(replica: Replica) -> builtins.list[Message]:
            request, infos = v1.ListGeometriesRequest(), []
            while True:
                page = replica.call("ListGeometries", request.SerializeToString(), scope)
                infos += page.geometries
                if not page.next_page_token:
                    return infos
                request.page_token = page.next_page_token

        with Scope(self._timeout) as scope:
            lists = run_on_all(self._replicas, scope, read_pages)
        by_id = {info.id: info for infos in lists for info in infos}
        return [convert.to_info(by_id[id]) for id in sorted(by_id)]

    def drop(self, geometry: Geometry | str) -> None:
        """Removes a geometry, given as such or by its id, from the replicas that answer.

        That holds for every client. One that has the surface sends it again when it needs it.
        """
        id = geometry.info.id if isinstance(geometry, Geometry) else geometry
        request = v1.DeleteGeometryRequest(geometry_id=options.ascii_text("the id", id))
        with Scope(self._timeout) as scope:
            run_on_all(
                self._replicas,
                scope,
                lambda replica: replica.call("DeleteGeometry", request.SerializeToString(), scope),
                harmless=(NotFoundError,),
            )

    def _find(self, id: str) -> RemoteGeometry:
        with Scope(self._timeout) as scope:
            info = run_on_any(self._replicas, scope, lambda replica: get_info(replica, id, scope))
        return RemoteGeometry(self._replicas, info, None)

    def _send(self, surface: upload.Upload, persist: bool) -> RemoteGeometry:
        messages = upload.persisting(surface) if persist else surface
        with Scope(self._timeout) as scope:
            replies = run_on_all(
                self._replicas,
                scope,
                lambda replica: replica.call("RegisterGeometry", iter(messages), scope),
                # One replica with room is enough, unless each is to make a promise.
                harmless=() if persist else (ResourceError,),
            )
        persistent = all(reply.geometry.persistent for reply in replies)
        info = dataclasses.replace(convert.to_info(replies[0].geometry), persistent=persistent)
        return RemoteGeometry(self._replicas, info, surface)


def _mesh_options(
    order: int | None,
    repair: bool,
    weld: float | None,
    smooth: bool,
    crease: float | None,
    smooth_tol: float | None,
) -> Message:
    def optional(name: str, given: float | None, low: float, high: float) -> float | None:
        return None if given is None else options.number(name, given, low, high)

    return v1.GeometryOptions(
        mesh_order=0 if order is None else options.integer("order", order, 1, 16),
        as_is=not options.flag("repair", repair),
        weld_tolerance=optional("weld", weld, 0, 0.1),
        smooth=options.flag("smooth", smooth),
        crease_angle=optional("crease", crease, 0, 180),
        smooth_tolerance=optional("smooth_tol", smooth_tol, 1e-10, 0.01),
    )
