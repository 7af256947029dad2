"""The wheel that holds the programs, installed and used with an empty PATH.

It takes the programs from the folder LAYERPOT_PROGRAMS, and so compiles none of them.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from matplotlib.image import imread

ROOT = Path(__file__).resolve().parents[2]
BUILD = [sys.executable, "-m", "build", "--wheel", "--no-isolation", ROOT, "--outdir"]
# Of a cube with sides of 1 mm, in farads.
CUBE = 4 * np.pi * 0.66067815 * 8.8541878e-15


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    assert os.environ["LAYERPOT_PROGRAMS"]
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([*BUILD, folder], check=True, cwd=folder)
    (path,) = folder.iterdir()
    return path


@pytest.fixture(scope="module")
def site(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a site")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index"]
    subprocess.run([*pip, "--target", folder, wheel], check=True)
    return folder


@pytest.fixture
def run(site, tmp_path):
    """Where part.stl is, and with a system that offers no fonts."""
    trimesh.creation.box().export(tmp_path / "part.stl")
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    environment = {"PATH": "", "HOME": tmp_path, "PYTHONPATH": site}
    environment["FONTCONFIG_FILE"] = tmp_path / "fonts.conf"

    def output_of(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    return output_of


def test_the_readme_leads_from_a_file_to_a_capacitance_and_a_picture(run, tmp_path):
    program = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    assert len(program.splitlines()) <= 5
    printed = run(sys.executable, "-c", program).stdout
    assert float(printed.strip("[] \n")) == pytest.approx(CUBE, rel=1e-4, abs=0)
    assert imread(tmp_path / "field.png").std() > 0.1


def test_the_command_draws_with_its_own_fonts(run, site, tmp_path):
    arguments = "eval part.stl --slp 1 --slice z --grid 16 -o slice.png".split()
    assert "font" not in run(site / "bin/layerpot", *arguments).stderr.lower()
    ours = Path(os.environ["LAYERPOT_PROGRAMS"], "layerpot")
    subprocess.run([ours, *arguments[:-1], "system.png"], cwd=tmp_path, check=True)
    # Hinting may differ, but a missing font would leave much less ink.
    ink = [(1 - imread(tmp_path / name)[:40]).sum() for name in ("slice.png", "system.png")]
    assert ink[0] == pytest.approx(ink[1], rel=0.1) and ink[1] > 100
    assert "--listen" in run(site / "bin/layerpot-server", "--help").stdout


def test_it_loads_only_glibc_and_the_cxx_library_from_outside(site):
    programs = sorted((site / "layerpot_programs/bin").iterdir())
    listed = subprocess.run(["ldd", *programs], check=True, capture_output=True, text=True).stdout
    outside = {name for name, at in re.findall(r"(\S+) => (.*)", listed) if str(site) not in at}
    assert outside == {"libc.so.6", "libm.so.6", "libstdc++.so.6", "libgcc_s.so.1"}


def test_it_is_small_and_has_its_tag_and_licences(wheel, site):
    assert wheel.stat().st_size < 40e6
    glibc = int(re.fullmatch(r"layerpot-.*-py3-none-manylinux_2_(\d+)_\w+\.whl", wheel.name)[1])
    files = site.glob("layerpot_programs/[bl]i[nb]/*")
    symbols = subprocess.run(["objdump", "-T", *files], check=True, capture_output=True).stdout
    assert glibc >= max(map(int, re.findall(rb"GLIBC_2\.(\d+)", symbols)))
    (info,) = site.glob("*.dist-info")
    licences = {path.name for path in (info / "licenses/third-party").iterdir()}
    assert {"cairo", "eigen3", "fonts-dejavu", "gcc-12", "grpc", "openssl"} <= licences
    assert re.search(r"^Requires-Dist: matplotlib[^;]*$", (info / "METADATA").read_text(), re.M)


def test_a_build_names_the_packages_that_are_missing(tmp_path):
    query = tmp_path / "dpkg-query"
    query.write_text(
        '#!/bin/sh\ncase "$3" in patchelf | libhwy-dev) ;; *) echo installed ;; esac\n'
    )
    query.chmod(0o755)
    for tool in ("fc-match", "ldd", "readelf", "strip"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    done = subprocess.run(
        [*BUILD, tmp_path], env={"PATH": tmp_path}, capture_output=True, text=True
    )
    assert done.returncode != 0
    assert "apt-get install libhwy-dev patchelf\n" in done.stdout + done.stderr
