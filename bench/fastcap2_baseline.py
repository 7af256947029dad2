"""Runs FastCap2 on a list file: fastcap2_baseline.py LIST ORDER DEPTH TOLERANCE REPEATS.

Prints the least processor seconds from the file to the matrix, and then the matrix for a vacuum
permittivity of 1. FastCap2 has one thread.
"""

import sys
import time

import fastcap2

# As FastCap2 has it.
VACUUM_PERMITTIVITY = 8.854187818e-12


def main() -> None:
    path, order, depth, tolerance, repeats = sys.argv[1:]
    seconds = []
    for _ in range(int(repeats)):
        problem = fastcap2.Problem()
        problem.expansion_order = int(order)
        problem.partitioning_depth = int(depth)
        problem.iter_tol = float(tolerance)
        start = time.process_time()
        problem.load_list(path)
        matrix = problem.solve()
        seconds.append(time.process_time() - start)
    print(min(seconds), *(entry / VACUUM_PERMITTIVITY for row in matrix for entry in row))


if __name__ == "__main__":
    main()
