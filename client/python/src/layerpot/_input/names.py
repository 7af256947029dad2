"""What a mesh says about its faces, beside their shape. It stays in the client."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from layerpot._input.arrays import Indices


class Wall(NamedTuple):
    """An interface of a FastCap list. Its faces' normals point to `outside`."""

    name: str
    faces: Indices
    inside: float
    outside: float


class Medium(NamedTuple):
    """The permittivity that a line of a FastCap list gives the medium beside its conductors."""

    place: str
    faces: Indices
    permittivity: float


@dataclass
class Names:
    regions: dict[str, Indices] = field(default_factory=dict)
    # Other names of regions: a Gmsh group's number, or a conductor's name without its group.
    aliases: dict[str, list[str]] = field(default_factory=dict)
    # The regions that a FastCap file calls conductors, in its order.
    conductors: list[str] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)
    media: list[Medium] = field(default_factory=list)

    def add_region(self, name: str, faces: Indices) -> None:
        """Equal names are one region."""
        self.regions[name] = np.append(self.regions.get(name, faces[:0]), faces)

    def add_alias(self, alias: str, name: str) -> None:
        if name not in self.aliases.setdefault(alias, []):
            self.aliases[alias].append(name)

    def extend(self, other: "Names", first_face: int) -> None:
        """Adds those of a further mesh, whose faces are counted from `first_face`."""
        shift = np.uint32(first_face)
        for name, faces in other.regions.items():
            self.add_region(name, faces + shift)
        for alias, names in other.aliases.items():
            for name in names:
                self.add_alias(alias, name)
        self.conductors = list(dict.fromkeys(self.conductors + other.conductors))
        self.walls += [wall._replace(faces=wall.faces + shift) for wall in other.walls]
        self.media += [medium._replace(faces=medium.faces + shift) for medium in other.media]
