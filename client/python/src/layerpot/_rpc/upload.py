"""Cuts surfaces and densities into the messages of an upload.

The messages are kept serialized. So they can be sent again, whatever becomes of the user's arrays.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from layerpot._input.densities import Samples
from layerpot._input.surfaces import Part, QuadPatches, TrianglePatches
from layerpot._rpc.messages import CHUNK_BYTES, Message, enumerator, pack, v1

Upload = Sequence[bytes]


def of_surface(parts: Sequence[Part], options: Message) -> Upload:
    return _serialize(
        v1.RegisterGeometryRequest(
            options=options if number == index == 0 else None, part=piece, continues_part=index > 0
        )
        for number, part in enumerate(parts)
        for index, piece in enumerate(_pieces_of_part(part))
    )


def persisting(surface: Upload) -> Upload:
    # Protobuf merges messages that are joined.
    return [surface[0] + v1.RegisterGeometryRequest(persist=True).SerializeToString(), *surface[1:]]


def of_density(geometry_id: str, samples: Samples) -> Upload:
    kind = {
        "location": enumerator("DENSITY_LOCATION", samples.location),
        "continuity": enumerator("CONTINUITY", samples.continuity),
    }
    return _serialize(
        v1.UploadDensityRequest(geometry_id=geometry_id, density={**kind, **piece})
        if index == 0
        else v1.UploadDensityRequest(density=piece)
        for index, piece in enumerate(_pieces(values=samples.values))
    )


def _pieces_of_part(part: Part) -> Iterator[dict[str, Any]]:
    if isinstance(part, str):
        yield {"shape": part}
    elif isinstance(part, QuadPatches):
        for piece in _pieces(points=part.points):
            yield {"quad_patches": {"order": part.points.shape[1], **piece}}
    else:
        kind = "triangle_patches" if isinstance(part, TrianglePatches) else "mesh"
        for piece in _pieces(**vars(part)):
            yield {kind: piece}


def _pieces(**arrays: NDArray[Any]) -> Iterator[dict[str, Any]]:
    """At least one piece, each with the next stretch of every array."""
    flat = {name: array.ravel() for name, array in arrays.items()}
    length = CHUNK_BYTES // 8 // len(flat)
    for start in range(0, max(1, *map(len, flat.values())), length):
        stretches = {name: array[start : start + length] for name, array in flat.items()}
        yield {
            name: pack(stretch) if stretch.dtype.kind == "f" else stretch.tolist()
            for name, stretch in stretches.items()
        }


def _serialize(messages: Iterator[Message]) -> Upload:
    upload = []
    previous = next(messages)
    for message in messages:
        previous.more_follows = True
        upload.append(previous.SerializeToString())
        previous = message
    return [*upload, previous.SerializeToString()]
