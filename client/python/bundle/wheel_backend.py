"""The build backend of the whole repository: the client's wheel, with the programs added.

It compiles them, unless LAYERPOT_PROGRAMS names a folder that has them.
"""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import hatchling.build
import wheel_licences
import wheel_programs
import wheel_system

_HERE = Path(__file__).resolve().parent
_ENTRY_POINTS = """\
[console_scripts]
layerpot = layerpot_programs:run_cli
layerpot-server = layerpot_programs:run_server
"""
# Those who have this wheel get pictures with no further step.
_EXTRA_THAT_IS_REQUIRED = "; extra == 'plot'"


class UnsupportedOperation(Exception):
    """Tells a front end to build the wheel without an sdist."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the repository is the source: build with --wheel")


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    wheel_system.check_tools()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        given = os.environ.get("LAYERPOT_PROGRAMS")
        programs = Path(given) if given else wheel_system.compile_programs(scratch / "build")

        with _working_in(_HERE.parent):
            client: str = hatchling.build.build_wheel(name)
        _wheel("unpack", scratch / client, "--dest", scratch / "unpacked")
        (tree,) = (scratch / "unpacked").iterdir()
        (info,) = tree.glob("*.dist-info")

        home = tree / "layerpot_programs"
        borrowed = wheel_programs.bundle(programs, home)
        shutil.copy(_HERE / "launcher.py", home / "__init__.py")
        shutil.copy(_HERE / "fonts.conf", home / "fonts")
        # A wheel that lacks the licences gets a tag that no index accepts.
        is_shareable = wheel_licences.collect(borrowed, info / "licenses")
        platform = wheel_programs.manylinux_tag(home) if is_shareable else wheel_programs.LOCAL_TAG

        (info / "entry_points.txt").write_text(_ENTRY_POINTS)
        _replace(info / "METADATA", _EXTRA_THAT_IS_REQUIRED, "")
        # That covers only our own part.
        _replace(
            info / "METADATA",
            "License-Expression: Apache-2.0",
            "License: " + wheel_licences.SUMMARY,
        )
        _replace(info / "WHEEL", "Root-Is-Purelib: true", "Root-Is-Purelib: false")
        _replace(info / "WHEEL", "py3-none-any", f"py3-none-{platform}")
        _wheel("pack", tree, "--dest-dir", wheel_directory)
        return client.replace("-any.whl", f"-{platform}.whl")


@contextlib.contextmanager
def _working_in(folder: Path) -> Iterator[None]:
    before = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(before)


def _wheel(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "wheel", *arguments], check=True)


def _replace(file: Path, old: str, new: str) -> None:
    text = file.read_text()
    if old not in text:
        raise ValueError(f"the client's {file.name} has no {old!r}")
    file.write_text(text.replace(old, new))
