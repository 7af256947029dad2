"""What objects say of themselves at a prompt. None of it calls a server."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from layerpot._capacitance import Capacitance
    from layerpot._geometry import Geometry
    from layerpot._potential import Potential
    from layerpot._resistance import Resistance
    from layerpot._solution import Solution

# A layout may have thousands of regions. This many fit a line, or a screen as rows.
_MOST_NAMES = 6
# Enough of an id to tell geometries apart.
_ID_LENGTH = 11


def of_geometry(self: "Geometry") -> str:
    info = self.info
    pieces = (
        _count(info.face_count, "face")
        if info.face_count
        else _count(info.patch_count, "patch", "patches")
    )
    shape = "open" if info.open_edge_count else "closed"
    return (
        f"<layerpot.Geometry {info.id} with {info.node_count} nodes: {pieces}, "
        f"{_count(info.body_count, 'body', 'bodies')}, {shape}, diameter {info.diameter:.4g}; "
        f"regions {_listed(self.regions)}>"
    )


def of_potential(self: "Potential") -> str:
    fields = self._remote.setup.fields
    layers = [
        text for name, text in [("slp", "S"), ("dlp", "D")] if any(f.HasField(name) for f in fields)
    ]
    return (
        f"<layerpot.{type(self).__name__} {'Stokes ' if self._remote.is_flow else ''}"
        f"{' + '.join(layers)} of "
        f"{_count(self._remote.field_count, 'density', 'densities')} on {_geometry_of(self)}>"
    )


def of_solution(self: "Solution") -> str:
    verdict = "" if np.all(self.is_resolved) else ", NOT RESOLVED"
    head = (
        f"<layerpot.Solution on {_geometry_of(self)}: {self.unknowns} unknowns, "
        f"estimated error {np.max(self.estimated_error):.1e}{verdict}"
    )
    columns = (
        {"force": self.forces, "torque": self.torques}
        if self._remote.is_flow
        else {"potential": self.potentials, "charge": self.charges}
    )
    names = list(next(iter(columns.values())))
    rows = [
        [name, *(_numbers(column[name]) for column in columns.values())]
        for name in names[:_MOST_NAMES]
    ]
    if not rows:
        return head + ">"
    return f"{head}\n{_table([['region', *columns], *rows])}{_rest(len(names))}>"


def of_capacitance(self: "Capacitance") -> str:
    if not hasattr(self, "names"):
        return repr(np.asarray(self))
    names = self.names[:_MOST_NAMES]
    entries = np.asarray(self)[:_MOST_NAMES, :_MOST_NAMES]
    rows = [[name, *map(_numbers, row)] for name, row in zip(names, entries)]
    return (
        f"<layerpot.Capacitance {self._unit}, estimated error {self.estimated_error:.1e}\n"
        f"{_table([['', *names], *rows])}{_rest(len(self.names))}>"
    )


def of_resistance(self: "Resistance") -> str:
    if not hasattr(self, "names"):
        return repr(np.asarray(self))
    return (
        f"<layerpot.Resistance of {_listed(self.names)}, estimated error {self.estimated_error:.1e}\n"
        f"{np.array2string(np.asarray(self), precision=6, suppress_small=False)}>"
    )


def of_arrays(self: Any) -> str:
    """For a dataclass whose arrays are too long to show."""
    names = (field.name for field in dataclasses.fields(self))
    shapes = ", ".join(f"{name} {getattr(self, name).shape}" for name in names)
    return f"<layerpot.{type(self).__name__} with {shapes}>"


def _geometry_of(potential: "Potential") -> str:
    return potential._remote.geometry.info.id[:_ID_LENGTH] + "..."


def _count(number: int, one: str, several: str = "") -> str:
    return f"{number} {one if number == 1 else several or one + 's'}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:_MOST_NAMES])) + _rest(len(names), " ")


def _rest(count: int, lead: str = "\n  ") -> str:
    return f"{lead}and {count - _MOST_NAMES} more" if count > _MOST_NAMES else ""


def _numbers(values: Any) -> str:
    flat = np.ravel(values)
    return " ".join(f"{value:.6g}" for value in flat[:_MOST_NAMES]) + _rest(len(flat), " ")


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    )
