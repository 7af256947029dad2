"""Finds the compiled programs: in the wheel, if it is one that has them, or else on PATH."""

import os
import shutil

from layerpot._errors import UnavailableError

SERVER = "layerpot-server"
_SERVER_VARIABLE = "LAYERPOT_SERVER_PROGRAM"


def find(name: str) -> tuple[str, dict[str, str]] | None:
    """The path of a program, and the variables that it needs.

    A server that the user names goes first, and so do the programs beside it.
    """
    if named := os.environ.get(_SERVER_VARIABLE):
        server = shutil.which(named)
        if name == SERVER:
            if server is None:
                raise UnavailableError(f"{_SERVER_VARIABLE} is {named!r}, which is not a program")
            return server, {}
        if server is not None and (beside := shutil.which(name, path=os.path.dirname(server))):
            return beside, {}
    try:
        import layerpot_programs
    except ModuleNotFoundError:
        program = shutil.which(name)
        return None if program is None else (program, {})
    return layerpot_programs.path(name), layerpot_programs.variables()


def missing(name: str, other_way: str) -> UnavailableError:
    return UnavailableError(
        f"{name} is not on PATH: install the wheel that holds the programs, "
        f"name the server in {_SERVER_VARIABLE}, or {other_way}"
    )
