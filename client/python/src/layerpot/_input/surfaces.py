"""Tells apart the forms in which a surface may be given."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from layerpot._errors import InputError
from layerpot._input import meshes, options
from layerpot._input.arrays import Floats, Indices, as_floats, as_points


@dataclass(frozen=True)
class QuadPatches:
    points: Floats


@dataclass(frozen=True)
class TrianglePatches:
    reference_nodes: Floats
    points: Floats


# Text is the name of a built-in shape.
Part = str | QuadPatches | TrianglePatches | meshes.Mesh


def is_id(surface: object) -> bool:
    return isinstance(surface, str) and re.match(r"g\d+-", surface) is not None


def read_parts(surface: Any, faces: object, patch_nodes: object) -> list[Part]:
    if faces is not None:
        parts: list[Part] = [meshes.from_arrays(surface, faces)]
    elif _is_list_of_parts(surface, patch_depth=4 if patch_nodes is None else 3):
        parts = [_read_part(part, patch_nodes) for part in surface]
    else:
        parts = [_read_part(surface, patch_nodes)]
    if patch_nodes is not None and not any(isinstance(part, TrianglePatches) for part in parts):
        raise InputError("patch_nodes goes with an array of triangle patches, (patches, m, 3)")
    return parts


def named_faces(parts: list[Part]) -> tuple[dict[str, Indices], int]:
    """The regions of the meshes, and their count of faces. Equal names are one region."""
    named: dict[str, Indices] = {}
    count = 0
    for mesh in (part for part in parts if isinstance(part, meshes.Mesh)):
        for name, faces in mesh.regions.items():
            named[name] = np.append(named.get(name, faces[:0]), faces + np.uint32(count))
        count += len(mesh.corner_counts)
    return named, count


def _read_part(given: Any, patch_nodes: object) -> Part:
    if is_id(given):
        raise InputError("the id of a geometry cannot be a part of another")
    if isinstance(given, os.PathLike) or (isinstance(given, str) and ":" not in given):
        raise InputError(
            f"{str(given)!r} is not a built-in shape such as 'sphere:8:p=7'; "
            "read a file with meshio, trimesh or numpy.load, and give the result"
        )
    if isinstance(given, str):
        return options.ascii_text("the shape's name", given)
    if meshes.is_mesh_object(given):
        return meshes.from_object(given)
    if _is_vertices_and_faces(given):
        return meshes.from_arrays(*given)

    points = as_floats("surface", given)
    if points.ndim == 3 and patch_nodes is not None:
        nodes = as_floats("patch_nodes", patch_nodes)
        if nodes.shape != (points.shape[1], 2):
            raise InputError(
                f"patch_nodes has shape {nodes.shape}, but patches of shape {points.shape} "
                f"need ({points.shape[1]}, 2)"
            )
        return TrianglePatches(nodes, as_points("surface", points, "patches", "m"))
    if points.ndim != 4 or points.shape[1:] != (points.shape[1], points.shape[1], 3):
        raise InputError(
            f"surface has shape {points.shape}, but must be quadrilateral patches "
            "(patches, p, p, 3), triangle patches (patches, m, 3) with patch_nodes, "
            "or vertices with faces"
        )
    return QuadPatches(points)


def _is_vertices_and_faces(given: object) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and _depth(given[0]) == 2


def _is_list_of_parts(given: object, patch_depth: int) -> bool:
    """False for nested lists that spell out one array of patches."""
    if not isinstance(given, list | tuple) or _is_vertices_and_faces(given):
        return False
    return any(
        isinstance(item, str | os.PathLike)
        or meshes.is_mesh_object(item)
        or _is_vertices_and_faces(item)
        or _depth(item) >= patch_depth
        for item in given
    )


def _depth(given: object) -> int:
    if isinstance(given, list | tuple):
        return 1 + (_depth(given[0]) if given else 0)
    return given.ndim if isinstance(given, np.ndarray) else 0
