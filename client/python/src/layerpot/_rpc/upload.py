"""Cuts surfaces, densities and problems into the messages of an upload.

The messages are kept serialized. So they can be sent again, whatever becomes of the user's arrays.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from layerpot._input.arrays import Floats
from layerpot._input.densities import Samples
from layerpot._input.functions import Column
from layerpot._input.problems import Datum, Problem
from layerpot._input.surfaces import Part, QuadPatches, TrianglePatches
from layerpot._rpc.messages import CHUNK_BYTES, Message, enumerator, pack, v1

Upload = Sequence[bytes]

_LONGEST_NAME = 200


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


def of_product(setup: Message, transpose: bool, targets: Floats, values: Floats) -> Upload:
    first = {"setup": setup, "transpose": transpose}
    return _serialize(
        v1.ApplyOperatorRequest(**piece, **(first if index == 0 else {}))
        for index, piece in enumerate(_pieces(targets=targets, values=values))
    )


def of_problem(problem: Problem, layers: Mapping[int, Message]) -> Upload:
    """The parts of a SolveField call. `layers` has the Layer of each `Samples`, by its `id`."""
    parts = [v1.ProblemPart()]
    size = 0
    for piece in _pieces_of_problem(problem, layers):
        if size >= CHUNK_BYTES:
            parts[-1].more_follows = True
            parts.append(v1.ProblemPart())
            size = 0
        parts[-1].MergeFrom(piece)
        size += piece.ByteSize()
    return [v1.SolveFieldRequest(part=part).SerializeToString() for part in parts]


def _pieces_of_problem(problem: Problem, layers: Mapping[int, Message]) -> Iterator[Message]:
    def to_datum(datum: Datum) -> dict[str, Any]:
        if isinstance(datum, Column):
            return {"sampled": True}
        return {"layer": layers[id(datum)] if isinstance(datum, Samples) else {"constant": datum}}

    for condition in problem.conditions:
        region = condition.region
        first, *rest = _pieces(faces=region.faces, bodies=region.bodies)
        head = v1.Condition(
            kind=enumerator("CONDITION_KIND", condition.kind),
            region={"name": _shortened(region.name), **first},
            data=map(to_datum, condition.data()),
            inside=condition.inside,
            outside=condition.outside,
            as_wound=condition.as_wound,
        )
        yield v1.ProblemPart(conditions=[head])
        for piece in rest:
            yield v1.ProblemPart(conditions=[{"region": {"continues": True, **piece}}])
    for medium in problem.media:
        # Unlike a condition, a medium may be stated any number of times.
        for piece in _pieces(faces=medium.faces):
            faces = {"name": _shortened(medium.place), **piece}
            yield v1.ProblemPart(media=[{"region": faces, "permittivity": medium.permittivity}])
    rows = CHUNK_BYTES // (8 * problem.sources.shape[1])
    for start in range(0, len(problem.sources), rows):
        yield v1.ProblemPart(sources=pack(problem.sources[start : start + rows]))


def _shortened(name: str) -> str:
    """The server only quotes a name, which may join thousands and need not be valid text."""
    text = name.encode(errors="replace").decode()
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + "..."


def _pieces_of_part(part: Part) -> Iterator[dict[str, Any]]:
    if isinstance(part, str):
        yield {"shape": part}
    elif isinstance(part, QuadPatches):
        for piece in _pieces(points=part.points):
            yield {"quad_patches": {"order": part.points.shape[1], **piece}}
    elif isinstance(part, TrianglePatches):
        for piece in _pieces(reference_nodes=part.reference_nodes, points=part.points):
            yield {"triangle_patches": piece}
    else:
        names = ("vertices", "corner_counts", "vertex_counts", "indices")
        for piece in _pieces(**{name: getattr(part, name) for name in names}):
            yield {"mesh": piece}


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
