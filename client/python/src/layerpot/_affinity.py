"""The processors that a child process inherits.

With OMP_PROC_BIND or OMP_PLACES set, a package that loads OpenMP binds Python's thread to one
place. A server that this thread started would never leave it.
"""

import contextlib
import ctypes
import os
import re
from collections.abc import Iterator


@contextlib.contextmanager
def all_openmp_places() -> Iterator[None]:
    """Within this, the calling thread may also run on the other places."""
    places = _processors_of_places()
    if not places:
        yield
        return
    bound = os.sched_getaffinity(0)
    os.sched_setaffinity(0, bound | places)
    try:
        yield
    finally:
        os.sched_setaffinity(0, bound)


def _processors_of_places() -> set[int]:
    """Asks each copy of GCC's OpenMP that is loaded. Wheels bring their own."""
    try:
        with open("/proc/self/maps", errors="surrogateescape") as maps:
            paths = set(re.findall(r" (/.*/libgomp[^/\n]*)$", maps.read(), re.MULTILINE))
    except OSError:
        return set()
    processors: set[int] = set()
    for path in paths:
        with contextlib.suppress(OSError, AttributeError):
            library = ctypes.CDLL(path, os.RTLD_NOLOAD)
            for place in range(library.omp_get_num_places()):
                ids = (ctypes.c_int * library.omp_get_place_num_procs(place))()
                library.omp_get_place_proc_ids(place, ids)
                processors.update(ids)
    return processors
