"""Reads files through layerpot-read, so that they mean what they do to the command line.

client/read/main.cc describes that program's arguments and records.
"""

import io
import math
import os
import subprocess
from collections.abc import Sequence
from typing import Any, Literal, TypeGuard

import numpy as np

from layerpot import _programs
from layerpot._errors import InputError, LayerpotError, UnavailableError, warn
from layerpot._input.arrays import Floats

FilePath = str | os.PathLike[str]
# A name, and an array or a text.
Record = tuple[str, Any]

_PROGRAM = "layerpot-read"
_VERSION = "1"


def is_path(given: object) -> TypeGuard[FilePath]:
    return isinstance(given, str | os.PathLike)


def read_array(
    kind: Literal["targets", "sources", "density", "patch-nodes", "npy"], path: FilePath
) -> Floats:
    """Warns of what the reader has decided, such as to leave out a row of totals."""
    (_, array), *notes = _run([kind, _argument(path)])
    for _, note in notes:
        warn(note, UserWarning)
    return np.asarray(array)


def read_if_path(kind: Literal["targets", "sources", "patch-nodes"], given: object) -> object:
    return read_array(kind, given) if is_path(given) else given


def read_meshes(
    paths: Sequence[FilePath], groups: Sequence[str], field: str = "", points: Floats | None = None
) -> list[list[Record]]:
    """The records of each mesh. `points` are the nodes, for a field that jumps between faces."""
    arguments = ["meshes", field, str(len(groups)), *groups, *map(_argument, paths)]
    meshes: list[list[Record]] = []
    for record in _run(arguments, b"" if points is None else points.tobytes()):
        if record[0] == "mesh":
            meshes.append([])
        meshes[-1].append(record)
    return meshes


def _argument(path: FilePath) -> str:
    text = os.fsdecode(path)
    # To the program, that means its standard input.
    return os.path.join(os.curdir, text) if text == "-" else text


def _run(arguments: list[str], data: bytes = b"") -> list[Record]:
    if any("\0" in argument for argument in arguments):
        raise InputError("the name of a file, a group or a field has a null character")
    found = _programs.find(_PROGRAM)
    if found is None:
        raise _programs.missing(_PROGRAM, "read the file with meshio, trimesh or NumPy")
    program, variables = found
    try:
        done = subprocess.run(
            [program, _VERSION, *arguments],
            input=data,
            capture_output=True,
            env={**os.environ, **variables},
        )
    except OSError as error:
        raise UnavailableError(f"cannot start {program}: {error.strerror}") from None
    if done.returncode != 0:
        cause = done.stderr.decode(errors="replace").strip() or f"exit status {done.returncode}"
        raise LayerpotError(f"{program} failed on {arguments[-1]}: {cause}")

    records: list[Record] = []
    stream = io.BytesIO(done.stdout)
    while line := stream.readline():
        name, kind, *lengths = line.decode().split()
        shape = tuple(map(int, lengths))
        content = stream.read(math.prod(shape) * np.dtype(kind).itemsize)
        if name == "error":
            raise InputError(_sentence(content))
        if name == "note":
            records.append((name, _sentence(content)))
        elif kind == "S1":
            records.append((name, content.decode(errors="surrogateescape")))
        else:
            records.append((name, np.frombuffer(content, kind).reshape(shape)))
    return records


def _sentence(content: bytes) -> str:
    return content.decode(errors="replace").replace("--group", "groups=")
