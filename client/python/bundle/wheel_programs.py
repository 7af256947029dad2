"""Copies the programs with all that they load, and finds the systems on which they then run.

auditwheel would leave out libraries that a desktop has but a container or a compute node may not,
such as zlib, Expat and X11's.
"""

import platform
import re
import shutil
import subprocess
from pathlib import Path

from wheel_system import PROGRAMS, fail, output_of

LOCAL_TAG = f"linux_{platform.machine()}"

# glibc, and the C++ library with the support library that it needs itself.
_OF_EVERY_SYSTEM = re.compile(r"(ld-linux|lib(c|m|dl|pthread|resolv|rt|stdc\+\+|gcc_s)\.so)")
_EXPAT, _LIBBSD = "libexpat.so.1", "libbsd.so.0"
_FONTS = {"DejaVu Sans": "DejaVuSans.ttf", "DejaVu Sans:bold": "DejaVuSans-Bold.ttf"}
# A tag names a version of glibc only, and promises to work on every mainstream system with that.
# These are the first tags whose systems all have GLIBCXX_3.4.N, by auditwheel's policies.
_GLIBC_FOR_GLIBCXX = {28: 31, 29: 34, 30: 35, 33: 39}


def bundle(programs: Path, home: Path) -> list[Path]:
    """Fills the folders bin, lib and fonts of `home`. Returns the system's files among them."""
    for folder in ("bin", "lib", "fonts"):
        (home / folder).mkdir(parents=True)
    libraries: dict[str, Path] = {}
    for name in PROGRAMS:
        if not (programs / name).is_file():
            fail(f"there is no {programs / name}")
        libraries.update(_libraries_of(programs / name))
        copy = home / "bin" / name
        subprocess.run(["strip", "-o", copy, programs / name], check=True)
        _look_in(copy, "$ORIGIN/../lib")
    for name, library in libraries.items():
        copy = shutil.copyfile(library, home / "lib" / name)
        if name == _EXPAT and _LIBBSD in libraries:
            _relink_expat(copy, library.with_name("libexpat.a"), libraries[_LIBBSD])
        _look_in(copy, "$ORIGIN")

    fonts = [Path(output_of("fc-match", "--format=%{file}", pattern)) for pattern in _FONTS]
    if [font.name for font in fonts] != list(_FONTS.values()):
        fail("the font DejaVu Sans is not installed")
    for font in fonts:
        shutil.copyfile(font, home / "fonts" / font.name)
    return [*libraries.values(), *fonts]


def manylinux_tag(home: Path) -> str:
    """From the newest versions of symbols that anything in `home` needs."""
    versions = output_of("readelf", "--version-info", *home.glob("bin/*"), *home.glob("lib/*"))
    glibc = max(map(int, re.findall(r"Name: GLIBC_2\.(\d+)", versions)))
    glibcxx = max(map(int, re.findall(r"Name: GLIBCXX_3\.4\.(\d+)", versions)))
    enough = [tag for newest, tag in _GLIBC_FOR_GLIBCXX.items() if glibcxx <= newest]
    return f"manylinux_2_{max(glibc, enough[0])}_{platform.machine()}" if enough else LOCAL_TAG


def _libraries_of(program: Path) -> dict[str, Path]:
    found = dict(re.findall(r"^\s*(\S+) => (.*?)(?: \(0x\w+\))?$", output_of("ldd", program), re.M))
    if missing := [name for name, path in found.items() if path == "not found"]:
        fail(f"{program} needs {', '.join(missing)}")
    return {name: Path(path) for name, path in found.items() if not _OF_EVERY_SYSTEM.match(name)}


def _relink_expat(copy: Path, archive: Path, libbsd: Path) -> None:
    """Expat alone needs glibc 2.36, for arc4random_buf, and so would shut out Ubuntu 22.04.

    libbsd has that function too, and is in the wheel anyway.
    """
    relinked = copy.with_name("relinked")
    objects = ["-Wl,--whole-archive", str(archive), "-Wl,--no-whole-archive", str(libbsd)]
    output_of("c++", "-shared", "-s", f"-Wl,-soname,{_EXPAT},-z,defs", "-o", relinked, *objects)
    if relinked.exists():
        relinked.replace(copy)


def _look_in(file: Path, folder: str) -> None:
    """An RPATH, unlike a RUNPATH, goes before the LD_LIBRARY_PATH of a cluster's modules."""
    subprocess.run(["patchelf", "--force-rpath", "--set-rpath", folder, file], check=True)
