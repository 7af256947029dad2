"""The licences of what the wheel holds, from the Debian packages that it came from."""

import re
import shutil
from pathlib import Path

from wheel_system import ROOT, output_of

SUMMARY = "Apache-2.0, with libraries and fonts under the terms that licenses/THIRD_PARTY lists"

# Their code is compiled into the programs, so no library shows it.
_COMPILED_IN = (
    "grpc-proto",
    "libcli11-dev",
    "libeigen3-dev",
    "libfast-float-dev",
    "nlohmann-json3-dev",
)
_COMMON = Path("/usr/share/common-licenses")
_PREFACE = """\
Layerpot itself is under LICENSE. This wheel also holds code and fonts from the packages below.
Their terms are in third-party/SOURCE, and the texts that those refer to in common-licenses.

The libraries are the distribution's own object code, with another search path and for Expat linked
anew. They may be replaced in layerpot_programs/lib.

`apt-get source SOURCE=VERSION` fetches the source of each, and
https://snapshot.debian.org keeps every version of Debian's.

SOURCE VERSION
"""


def collect(files: list[Path], folder: Path) -> bool:
    """Writes them to `folder`. False if some of the system's `files` are of no known package."""
    (folder / "third-party").mkdir(parents=True)
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE")
    if shutil.which("dpkg-query") is None:
        return False
    # The list of packages may know a file under /lib or under /usr/lib.
    real = [str(file.resolve()).removeprefix("/usr") for file in files]
    listing = output_of("dpkg-query", "--search", *real, *("/usr" + path for path in real))
    owners = {
        path.removeprefix("/usr"): package
        for package, path in re.findall(r"^(\S+): (/.*)$", listing, re.M)
    }
    packages = sorted({*owners.values(), *_COMPILED_IN})
    form = "${Package} ${source:Package} ${source:Version}\n"
    rows = [line.split() for line in output_of("dpkg-query", "-Wf", form, *packages).splitlines()]
    is_complete = owners.keys() >= set(real) and len(rows) == len(packages)

    sources = set()
    for package, source, *version in rows:
        terms = Path("/usr/share/doc", package, "copyright")
        if not terms.is_file():
            is_complete = False
            continue
        shutil.copyfile(terms, folder / "third-party" / source)
        sources.add(" ".join([source, *version]) + "\n")
    shutil.copytree(_COMMON, folder / "common-licenses")
    (folder / "THIRD_PARTY").write_text(_PREFACE + "".join(sorted(sources)))
    return is_complete
