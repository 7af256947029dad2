"""Times FMM3D's plain sum, on one thread, over the arrays in the current folder.

Prints the seconds and the largest error of a value. With --at-nodes it sums the dipoles alone
at their own points, as an iteration of a solver would, and prints the seconds. With --stokes it
sums Stokeslets and stresslets, whose strengths do not bear on the time, and prints the seconds.
"""

import os
import sys
import time

import numpy as np


def main() -> None:
    # OpenMP reads this when the library is loaded.
    os.environ["OMP_NUM_THREADS"] = "1"
    import fmm3dpy

    points, normals, weights, mu = (
        np.load(f"{name}.npy").T for name in ("points", "normals", "weights", "mu")
    )
    if sys.argv[1:] == ["--at-nodes"]:
        start = time.perf_counter()
        fmm3dpy.lfmm3d(eps=1e-9, sources=points, dipvec=weights * mu * normals, pg=1)
        print(time.perf_counter() - start)
        return

    if sys.argv[1:] == ["--stokes"]:
        targets, strengths = np.load("targets.npy").T, weights * mu * points
        start = time.perf_counter()
        fmm3dpy.stfmm3d(
            eps=1e-9,
            sources=points,
            stoklet=strengths,
            strslet=strengths,
            strsvec=normals,
            targets=targets,
            ifppregtarg=2,
        )
        print(time.perf_counter() - start)
        return

    sigma, targets, exact = (np.load(f"{name}.npy").T for name in ("sigma", "targets", "exact"))
    start = time.perf_counter()
    result = fmm3dpy.lfmm3d(
        eps=1e-9,
        sources=points,
        charges=(weights * sigma)[0],
        dipvec=weights * mu * normals,
        targets=targets,
        pgt=2,
    )
    seconds = time.perf_counter() - start
    print(seconds, abs(result.pottarg - exact[0]).max())


if __name__ == "__main__":
    main()
