"""Compiles the programs, and says which of the system's packages that lacks."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parents[3]
PROGRAMS = ("layerpot", "layerpot-read", "layerpot-server")

# These are needed only after the long compilation.
_TOOLS = ("fc-match", "ldd", "patchelf", "readelf", "strip")
# The groups of scripts/packages.txt, and what of them only the tests and later builds use.
_GROUPS = ("build", "wheel")
_NOT_NEEDED = ("ccache", "libgmock-dev", "libgtest-dev", "openssl")


def output_of(*command: str | Path) -> str:
    """Other tools' words are parsed, so these must not be translated."""
    environment = {**os.environ, "LC_ALL": "C"}
    return subprocess.run(command, capture_output=True, text=True, env=environment).stdout


def check_tools() -> None:
    if sys.platform != "linux":
        fail("they run on Linux only")
    if missing := [tool for tool in _TOOLS if shutil.which(tool) is None]:
        fail(f"there is no {', '.join(missing)} on PATH")


def compile_programs(folder: Path) -> Path:
    """Returns the folder that has them. CMake's variables, such as CMAKE_PREFIX_PATH, count."""
    options = ["-DLAYERPOT_BUILD_TESTS=OFF", "-DLAYERPOT_BUILD_BENCHMARKS=OFF"]
    _run("cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", "--log-level=WARNING", *options)
    jobs = output_of("bash", "-c", 'source "$0" && job_count', ROOT / "scripts/lib/common.sh")
    _run("cmake", "--build", folder, "--parallel", jobs.strip() or "1", "--target", *PROGRAMS)
    return folder / "bin"


def fail(cause: str) -> NoReturn:
    lines = [f"Layerpot's programs cannot be built: {cause}."]
    listed = (line.split() for line in (ROOT / "scripts/packages.txt").read_text().splitlines())
    needed = [
        words[1]
        for words in listed
        if words and words[0] in _GROUPS and words[1] not in _NOT_NEEDED
    ]
    if shutil.which("dpkg-query") is None:
        lines += ["They need this system's equivalents of these Debian packages:"]
        lines += ["    " + " ".join(needed)]
    elif missing := [package for package in needed if not _is_installed(package)]:
        lines += ["These packages are missing:", "    sudo apt-get install " + " ".join(missing)]
    lines += ["The client alone, for a shared server, needs no compiler: see docs/install.md."]
    sys.exit("\n".join(lines))


def _run(*command: str | Path) -> None:
    if shutil.which(command[0]) is None:
        fail(f"there is no {command[0]} on PATH")
    if subprocess.run(command).returncode != 0:
        fail(f"{command[0]} failed, as it says above")


def _is_installed(package: str) -> bool:
    return "installed" in output_of("dpkg-query", "-Wf", "${db:Status-Status} ", package).split()
