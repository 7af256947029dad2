"""Tells apart the forms in which a surface may be given."""

import numbers
import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from layerpot._errors import InputError
from layerpot._input import mesh_files, meshes, options, reader
from layerpot._input.arrays import Floats, as_floats, as_points
from layerpot._input.names import Names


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
    return (
        isinstance(surface, str)
        and re.match(r"g\d+-[^./]*$", surface) is not None
        and not os.path.isfile(surface)
    )


def read_parts(surface: Any, faces: object, patch_nodes: object, groups: object) -> list[Part]:
    patch_nodes = reader.read_if_path("patch-nodes", patch_nodes)
    chosen = _read_groups(groups)
    parts: list[Part] = []
    if mesh_files.is_like_multiblock(surface):
        surface = mesh_files.blocks_of(surface)
    if faces is not None:
        parts.append(meshes.from_arrays(surface, faces))
    else:
        is_list = _is_list_of_parts(surface, patch_depth=4 if patch_nodes is None else 3)
        given = surface if is_list else [surface]
        places = [place for place, part in enumerate(given) if _is_mesh_file(part)]
        files = mesh_files.read_files([given[place] for place in places], chosen)
        for place, part in enumerate(given):
            if place not in places:
                parts.append(_read_part(part, patch_nodes, chosen))
            elif places.index(place) in files:
                parts.append(files[places.index(place)])
    if patch_nodes is not None and not any(isinstance(part, TrianglePatches) for part in parts):
        raise InputError("patch_nodes goes with an array of triangle patches, (patches, m, 3)")
    if chosen and not any(mesh.source for mesh in meshes_among(parts)):
        raise InputError("groups goes with a Gmsh or VTK file, or a PyVista mesh")
    return parts


def meshes_among(parts: list[Part]) -> list[meshes.Mesh]:
    return [part for part in parts if isinstance(part, meshes.Mesh)]


def named_faces(parts: list[Part]) -> tuple[Names, int]:
    """The names of all meshes, and their count of faces."""
    names, count = Names(), 0
    for mesh in meshes_among(parts):
        names.extend(mesh.names, count)
        count += len(mesh.corner_counts)
    return names, count


def naming_the_file(error: InputError, parts: list[Part]) -> InputError:
    """The server knows no files. It starts a message about one of several parts with its place."""
    found = re.match(r"part (\d+) of \d+: ", str(error))
    part = parts[int(found[1]) - 1] if found else parts[0]
    if not (isinstance(part, meshes.Mesh) and part.source and (found or len(parts) == 1)):
        return error
    return InputError(f"{part.source}: {str(error)[found.end() if found else 0 :]}")


def _read_groups(given: object) -> list[str]:
    groups = given if isinstance(given, list | tuple) else [] if given is None else [given]
    if not all(isinstance(group, str | numbers.Integral) for group in groups):
        raise InputError(f"groups is {given!r}, but must be a list of names or numbers")
    return [str(group) for group in groups]


def _is_shape(given: object) -> bool:
    """A word, alone or before a colon, that is not a file. The server says what is wrong with it."""
    return (
        isinstance(given, str)
        and re.match(r"[^\W\d]*(:|$)", given) is not None
        and not os.path.exists(given)
    )


def _is_npy_file(given: object) -> bool:
    return reader.is_path(given) and os.fsdecode(given).lower().endswith(".npy")


def _is_mesh_file(given: object) -> bool:
    return reader.is_path(given) and not (is_id(given) or _is_shape(given) or _is_npy_file(given))


def _read_part(given: Any, patch_nodes: object, groups: list[str]) -> Part:
    if is_id(given):
        raise InputError("the id of a geometry cannot be a part of another")
    if _is_shape(given):
        return options.ascii_text("the shape's name", given)
    if mesh_files.is_like_pyvista(given):
        return mesh_files.from_pyvista(given, groups)
    if meshes.is_mesh_object(given):
        return meshes.from_object(given)
    if _is_vertices_and_faces(given):
        return meshes.from_arrays(*given)

    name = "surface"
    if _is_npy_file(given):
        name, given = os.fsdecode(given), reader.read_array("npy", given)
    points = as_floats(name, given)
    if points.ndim == 3 and patch_nodes is not None:
        nodes = as_floats("patch_nodes", patch_nodes)
        if nodes.shape != (points.shape[1], 2):
            raise InputError(
                f"patch_nodes has shape {nodes.shape}, but patches of shape {points.shape} "
                f"need ({points.shape[1]}, 2)"
            )
        return TrianglePatches(nodes, as_points(name, points, "patches", "m"))
    if points.ndim != 4 or points.shape[1:] != (points.shape[1], points.shape[1], 3):
        raise InputError(
            f"{name} has shape {points.shape}, but must be quadrilateral patches "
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
        or mesh_files.is_like_pyvista(item)
        or meshes.is_mesh_object(item)
        or _is_vertices_and_faces(item)
        or _depth(item) >= patch_depth
        for item in given
    )


def _depth(given: object) -> int:
    if isinstance(given, list | tuple):
        return 1 + (_depth(given[0]) if given else 0)
    return given.ndim if isinstance(given, np.ndarray) else 0
