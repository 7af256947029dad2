"""From the server's messages to the package's own types."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from layerpot._field import Status
from layerpot._info import GeometryInfo, Nodes, Repairs, SolvedSurface
from layerpot._input.arrays import Floats
from layerpot._progress import SolveProgress
from layerpot._rpc.messages import Message, enumerator, unpack

# By the first byte of a status on the wire. One from a later release counts as a miss.
_STATUSES = np.full(256, Status.TOLERANCE_MISSED, np.uint8)
_STATUSES[[enumerator("TARGET_STATUS", status.name) for status in Status]] = list(Status)

_NO_FACE = 2**32 - 1

_STAGES = {enumerator("SOLVE_STAGE", stage): stage for stage in ("iterations", "residual")}


def to_statuses(field: Iterable[bytes]) -> NDArray[np.uint8]:
    varints = np.frombuffer(b"".join(field), np.uint8)
    # A byte of 128 or more says that the next belongs to the same number.
    is_first = np.ones(len(varints), bool)
    is_first[1:] = varints[:-1] < 128
    return _STATUSES.take(varints[is_first])


def to_info(message: Message) -> GeometryInfo:
    values = _like_named(GeometryInfo, message)
    values.update(
        repairs=Repairs(**_like_named(Repairs, message.repairs)),
        box_min=tuple(unpack(message.box_min).tolist()),
        box_max=tuple(unpack(message.box_max).tolist()),
        notes=tuple(message.notes),
        warnings=tuple(message.warnings),
    )
    return GeometryInfo(**values)


def to_nodes(messages: Sequence[Message], count: int) -> Nodes:
    """Raises ValueError unless the messages hold `count` nodes. A SampleRequest has no weights."""
    has_weights = all(hasattr(message, "weights") for message in messages)
    return Nodes(
        points=join(messages, "points").reshape(count, 3),
        normals=join(messages, "normals").reshape(count, 3),
        weights=join(messages, "weights").reshape(count) if has_weights else unpack([]),
        mean_curvatures=join(messages, "mean_curvatures").reshape(count),
        bodies=_join_indices(messages, "bodies").reshape(count),
    )


def to_patches(messages: Sequence[Message]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """From the facets: the face of each patch, or -1 if it is of no mesh, and its body."""
    faces = _join_indices(messages, "faces")
    return np.where(faces == _NO_FACE, -1, faces), _join_indices(messages, "bodies")


def to_node_faces(messages: Sequence[Message]) -> NDArray[np.int64]:
    faces = np.repeat(to_patches(messages)[0], _join_indices(messages, "node_counts"))
    faces.flags.writeable = False
    return faces


def to_triangles(messages: Sequence[Message]) -> tuple[Floats, NDArray[np.int64]]:
    """From the facets: the corners of each triangle, and its face."""
    corners = [
        unpack(message.vertices).reshape(-1, 3)[_join_indices([message], "triangles")]
        for message in messages
    ]
    faces = to_patches(messages)[0][_join_indices(messages, "patches")]
    return np.concatenate(corners).reshape(-1, 3, 3), faces


def to_surface(messages: Sequence[Message], field_count: int) -> SolvedSurface:
    """Raises ValueError unless the arrays fit together."""
    regions = _join_indices(messages, "conditions")
    shape = (len(regions), field_count)
    return SolvedSurface(
        vertices=join(messages, "vertices").reshape(-1, 3),
        triangles=_join_indices(messages, "triangles").reshape(len(regions), 3),
        regions=regions,
        potentials=join(messages, "potentials").reshape(shape),
        charge_densities=join(messages, "charge_densities").reshape(shape),
        field_strengths=join(messages, "field_strengths").reshape(shape),
    )


def join(messages: Iterable[Message], name: str) -> Floats:
    """One `repeated double` field of several messages."""
    return unpack(chunk for message in messages for chunk in getattr(message, name))


def _join_indices(messages: Iterable[Message], name: str) -> NDArray[np.int64]:
    fields = (getattr(message, name) for message in messages)
    indices = np.fromiter(itertools.chain.from_iterable(fields), np.int64)
    indices.flags.writeable = False
    return indices


def to_progress(message: Message) -> SolveProgress:
    values = _like_named(SolveProgress, message)
    values.update(stage=_STAGES.get(message.stage, "corrections"))
    return SolveProgress(**values)


def _like_named(kind: type, message: Message) -> dict[str, Message]:
    return {field.name: getattr(message, field.name) for field in dataclasses.fields(kind)}
