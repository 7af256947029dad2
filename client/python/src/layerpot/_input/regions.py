"""Parts of a surface, given by names, face indices or a mask."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from layerpot._errors import InputError
from layerpot._input.arrays import Indices, as_floats, as_indices
from layerpot._input.names import Names

# One name, several with commas or in a sequence, the indices of faces, or a mask of them.
RegionLike = str | Sequence[str] | ArrayLike

# A layout may have thousands of names.
_NAMES_IN_AN_ERROR = 20
_NO_INDICES: Indices = np.empty(0, np.uint32)


@dataclass(frozen=True)
class Region:
    """As the message of the same name."""

    name: str
    faces: Indices
    bodies: Indices


def of_faces(name: str, faces: Indices) -> Region:
    return Region(name, faces, _NO_INDICES)


def of_body(body: int) -> Region:
    return Region(f"body_{body}", _NO_INDICES, np.array([body], np.uint32))


def as_faces(place: str, given: object, face_count: int) -> Indices:
    """From indices or a mask, as sorted indices."""
    if as_floats(place, given).ndim != 1:
        raise InputError(
            f"{place} must be a name, a flat list of face indices, or a mask; "
            "a physical group's number is a name, such as '3'"
        )
    array = np.asarray(given)
    if array.dtype.kind == "b":
        if len(array) != face_count:
            raise InputError(f"{place} is a mask of {len(array)}, but there are {face_count} faces")
        array = np.flatnonzero(array)
    if len(array) == 0:
        raise InputError(f"{place} has no faces")
    return np.unique(as_indices(place, array, face_count, "faces"))


class Regions:
    """The regions of one surface. `body_0` and so on always name its bodies."""

    def __init__(self, names: Names, face_count: int, body_count: int) -> None:
        self._named = {name: faces for name, faces in names.regions.items() if _body(name) is None}
        self._aliases = names.aliases
        self._body_count = body_count
        self.face_count = face_count
        # What FastCap's files say.
        self.conductors = [of_faces(name, names.regions[name]) for name in names.conductors]
        self.walls = names.walls
        self.media = names.media

    def names(self) -> tuple[str, ...]:
        named = (name for name, faces in self._named.items() if len(faces))
        return (*named, *(f"body_{body}" for body in range(self._body_count)))

    def read(self, place: str, given: object) -> Region:
        """`place` is for messages, and names a region that is given by its faces."""
        if isinstance(given, str):
            is_whole = given in self._named or given in self._aliases
            return self._join(place, given, [given] if is_whole else given.split(","))
        if isinstance(given, list | tuple) and given and all(isinstance(n, str) for n in given):
            return self._join(place, ",".join(given), given)
        return of_faces(place, as_faces(place, given, self.face_count))

    def _join(self, place: str, label: str, names: Sequence[str]) -> Region:
        faces, bodies = [_NO_INDICES], []
        for name in (name if name in self._named else name.strip() for name in names):
            body = _body(name)
            if name in self._named:
                faces.append(self._faces(place, name))
            elif body is not None and body < self._body_count:
                bodies.append(body)
            elif name in self._aliases:
                first, *others = self._aliases[name]
                if others:
                    raise InputError(
                        f"{place}: {name!r} may be {first!r} or {others[0]!r}; give the full name"
                    )
                faces.append(self._faces(place, first))
            else:
                raise self._unknown(place, name)
        return Region(
            label, np.unique(np.concatenate(faces)), np.unique(np.array(bodies, np.uint32))
        )

    def _faces(self, place: str, name: str) -> Indices:
        if len(faces := self._named.get(name, _NO_INDICES)) == 0:
            raise InputError(
                f"{place}: the group {name!r} has no faces on the surface; if it lies inside a "
                "volume mesh, register it and the other surfaces with groups="
            )
        return faces

    def _unknown(self, place: str, name: str) -> InputError:
        names = self.names()
        listed = ", ".join(map(repr, names[:_NAMES_IN_AN_ERROR]))
        if len(names) > _NAMES_IN_AN_ERROR:
            listed += f" and {len(names) - _NAMES_IN_AN_ERROR} more"
        alike = difflib.get_close_matches(name, self._named, 1)
        hint = f"; did you mean {alike[0]!r}?" if alike else ""
        return InputError(f"{place}: no region is called {name!r}. The surface has {listed}{hint}")


def read_names(given: object, face_count: int) -> dict[str, Indices]:
    """The argument `regions` of `Client.register`."""
    if not isinstance(given, Mapping):
        raise InputError("regions must be a dict from names to face indices or masks")
    for name in given:
        if not isinstance(name, str) or not name or _body(name) is not None:
            raise InputError(f"regions has the key {name!r}, but needs a name other than a body's")
    return {name: as_faces(f"regions[{name!r}]", given[name], face_count) for name in given}


def _body(name: str) -> int | None:
    match = re.fullmatch(r"body_(0|[1-9][0-9]{0,9})", name)
    return None if match is None else int(match[1])
