"""Times FMM3D's plain sum, on one thread, over the arrays in the current folder.

Prints the seconds and the largest errors of the value and of the gradient.
"""

import os
import time

import numpy as np


def main() -> None:
    # OpenMP reads this when the library is loaded.
    os.environ["OMP_NUM_THREADS"] = "1"
    import fmm3dpy

    points, normals, weights, sigma, mu, targets, exact = (
        np.load(f"{name}.npy").T
        for name in ("points", "normals", "weights", "sigma", "mu", "targets", "exact")
    )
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
    print(seconds, abs(result.pottarg - exact[0]).max(), abs(result.gradtarg - exact[1:]).max())


if __name__ == "__main__":
    main()
