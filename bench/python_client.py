"""Compares the Python client's rate with the C++ client's, against one warm server.

    python bench/python_client.py [--bin build/bin] [--runs 5]

The C++ client is `layerpot eval`, from .npy to .npy in memory-backed files where the system has
them. The time that it takes for a single target is subtracted, as its start-up. Python is timed
twice: on the same files, which is like for like, and from array to array. The runs take turns, and
the table has their medians.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import layerpot
import numpy as np


@dataclass(frozen=True)
class Workload:
    name: str
    shape: str
    count: int
    radii: tuple[float, float]
    tol: float
    gradient: bool


WORKLOADS = [
    # The server has next to nothing to do, so the clients' own work shows.
    Workload("cheap", "sphere:1:p=2", 1_500_000, (100, 200), 1e-3, gradient=False),
    Workload("cheap, gradient", "sphere:1:p=2", 1_000_000, (100, 200), 1e-3, gradient=True),
    Workload("ordinary, gradient", "sphere:8:p=8", 80_000, (0, 2), 1e-9, gradient=True),
]


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def compare(work: Workload, cli: Path, address: str, folder: Path, runs: int) -> str:
    random = np.random.default_rng(0)
    points = random.normal(size=(work.count, 3))
    points *= (random.uniform(*work.radii, work.count) / np.linalg.norm(points, axis=1))[:, None]
    np.save(folder / "all.npy", points)
    np.save(folder / "one.npy", points[:1])
    geometry = layerpot.connect(address).register(work.shape)
    potential = geometry.potential(slp=lambda nodes: nodes.points[:, 2])

    def run_cli(targets: str) -> None:
        command = [str(cli), "eval", work.shape, "--server", address, "--slp=z"]
        command += [f"--tol={work.tol}", "--targets", targets, "-o", f"cpp-{targets}"]
        command += ["--gradient"] * work.gradient
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    def run_on_files() -> None:
        field = potential.evaluate(
            np.load(folder / "all.npy"), gradient=work.gradient, tol=work.tol
        )
        np.save(folder / "value.npy", field.value)
        if work.gradient:
            np.save(folder / "gradient.npy", field.gradient)

    tasks: list[Callable[[], object]] = [
        lambda: run_cli("one.npy"),
        lambda: run_cli("all.npy"),
        run_on_files,
        lambda: potential.evaluate(points, gradient=work.gradient, tol=work.tol),
    ]
    # The first round warms the server.
    rounds = [[seconds(task) for task in tasks] for _ in range(runs + 1)][1:]
    start_up, whole, files, arrays = map(statistics.median, zip(*rounds))
    cpp = whole - start_up
    difference = np.abs(np.load(folder / "cpp-all.npy")[:, 0] - np.load(folder / "value.npy")).max()
    if not difference <= work.tol:
        raise SystemExit(f"{work.name}: the two clients' values differ by {difference:.1e}")
    rates = " | ".join(f"{work.count / each:,.0f}" for each in (cpp, files, arrays))
    return f"| {work.name} | {work.count:,} | {rates} | {cpp / files:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bin", type=Path, default=Path("build/bin"), help="has both programs")
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    programs = arguments.bin.resolve()

    print(
        "| targets a second | targets | C++, files | Python, files | Python, arrays | ratio, files |"
    )
    print("|---|---|---|---|---|---|")
    command = [programs / "layerpot-server", "--listen=127.0.0.1:0", "--log-level=error"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        tempfile.TemporaryDirectory(
            dir="/dev/shm" if Path("/dev/shm").is_dir() else None
        ) as folder,
    ):
        try:
            assert server.stdout is not None
            address = server.stdout.readline().split()[-1]
            for work in WORKLOADS:
                row = compare(work, programs / "layerpot", address, Path(folder), arguments.runs)
                print(row, flush=True)
        finally:
            server.kill()


if __name__ == "__main__":
    main()
