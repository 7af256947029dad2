"""Runs clang-tidy on the sources of a build, and skips those that passed before.

A pass is remembered under a hash of all that decides it: clang-tidy's version and configuration,
the compile command, and the content of the source and of every header that it includes. The
repository's own path is left out, so clones share the cache. Run from the repository's root.
"""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path.cwd()
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "layerpot" / "tidy"
# The compile commands are GCC's, and GCC is the judge of compiler warnings. But only Clang can
# check the annotations of locks.
TIDY = ["clang-tidy", "--quiet", "--extra-arg=-Wno-everything", "--extra-arg=-Wthread-safety"]

# One entry of compile_commands.json.
Entry = dict[str, str]


def output_of(command: list[str], cwd: str | None = None) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False, cwd=cwd).stdout


@functools.cache
def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def included_files(entry: Entry) -> list[Path]:
    """The source and all its headers. Empty if it does not preprocess."""
    command = shlex.split(entry["command"])
    output = command.index("-o")
    del command[output : output + 2]
    rule = output_of([*command, "-M"], cwd=entry["directory"]).replace("\\\n", " ")
    names = re.findall(r"(?:\\ |\S)+", rule.partition(": ")[2])
    return [Path(entry["directory"], name.replace("\\ ", " ")) for name in names]


def sources_of(entry: Entry) -> list[Path]:
    """The file itself, or those that a unity build has joined in it."""
    file = Path(entry["file"])
    if file.parent.name != "Unity":
        return [file]
    return [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]


def cache_key(entry: Entry, version: str) -> str | None:
    files = included_files(entry)
    if not files:
        return None
    configuration = output_of([*TIDY, "--dump-config", entry["file"], "--"])
    text = "\n".join([version, *TIDY, configuration, entry["command"], *map(file_digest, files)])
    return hashlib.sha256(text.replace(str(ROOT), "").encode()).hexdigest()


def check(entry: Entry, build_dir: Path, version: str) -> str:
    """Returns "unchanged", "passed" or "failed", and prints the findings."""
    key = cache_key(entry, version)
    if key and (CACHE / key).exists():
        return "unchanged"
    run = subprocess.run(
        [*TIDY, "-p", build_dir, entry["file"]], capture_output=True, text=True, check=False
    )
    if run.returncode != 0:
        print(run.stdout + run.stderr, flush=True)
        return "failed"
    if key:
        (CACHE / key).touch()
    return "passed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build-dir", type=Path, required=True)
    parser.add_argument("--jobs", type=int, required=True)
    parser.add_argument("paths", type=Path, nargs="*", default=[ROOT])
    arguments = parser.parse_args()

    def is_wanted(source: Path) -> bool:
        return not source.is_relative_to(arguments.build_dir.resolve()) and any(
            source.is_relative_to(path.resolve()) for path in arguments.paths
        )

    database = json.loads((arguments.build_dir / "compile_commands.json").read_text())
    wanted = {e["file"]: e for e in database if any(is_wanted(s.resolve()) for s in sources_of(e))}
    entries = wanted.values()
    if not entries:
        sys.exit("no sources to check")
    CACHE.mkdir(parents=True, exist_ok=True)
    version = output_of([*TIDY, "--version"])
    with ThreadPoolExecutor(arguments.jobs) as pool:
        outcomes = list(pool.map(lambda e: check(e, arguments.build_dir, version), entries))
    failed = outcomes.count("failed")
    print(f"{len(outcomes)} units: {outcomes.count('unchanged')} unchanged, {failed} with findings")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
