"""The programs of Layerpot's wheel, which holds this file as layerpot_programs/__init__.py.

It stands outside the package `layerpot`, so that a command need not wait for NumPy and gRPC.
"""

import os
import signal
import sys

_HOME = os.path.dirname(os.path.abspath(__file__))


def path(name: str) -> str:
    return os.path.join(_HOME, "bin", name)


def variables() -> dict[str, str]:
    """What the programs need in their environment."""
    return {
        "FONTCONFIG_FILE": os.path.join(_HOME, "fonts", "fonts.conf"),
        # Where there is no /proc, the loader asks this for the folder of the program.
        "LD_ORIGIN_PATH": os.path.join(_HOME, "bin"),
    }


def run_cli() -> None:
    _become("layerpot")


def run_server() -> None:
    _become("layerpot-server")


def _become(name: str) -> None:
    # Python ignores these two, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execve(path(name), [name, *sys.argv[1:]], {**os.environ, **variables()})
    except OSError as error:
        sys.exit(f"{name}: cannot start {path(name)}: {error.strerror}")
