"""A server that belongs to one client, and does not outlive Python."""

import contextlib
import json
import os
import secrets
import selectors
import subprocess
import sys
import tempfile
from typing import IO

from layerpot import _programs
from layerpot._affinity import all_openmp_places
from layerpot._errors import InputError, LayerpotError, UnavailableError

# The server's other variables, such as those for TLS and the store, are meant for a shared one.
_INHERITED = ("LAYERPOT_THREADS", "LAYERPOT_MEMORY")
_READY = "listening on "
_START_TIME = 60.0
_USAGE_ERROR = 2

# Only Python holds the other end of this script's input, which therefore ends however Python does.
_WATCHDOG = 'read -r _; kill -KILL "$1"'
# The same for an image with no shell. It is slower to start, and larger.
_PYTHON_WATCHDOG = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"
_SHELL = "/bin/sh"


class LocalServer:
    """Listens on a free port of loopback. A random token keeps the machine's other users out."""

    def __init__(self, threads: int | None, memory: str | None) -> None:
        found = _programs.find(_programs.SERVER)
        if found is None:
            raise _programs.missing(_programs.SERVER, "give connect() the address of a server")
        program, self._variables = found
        command = [program, "--listen=127.0.0.1:0", "--log-level=error"]
        command += [] if threads is None else [f"--threads={threads}"]
        command += [] if memory is None else [f"--memory={memory}"]
        self.token = secrets.token_hex(32)
        self._owner = os.getpid()
        self._processes: list[subprocess.Popen[bytes]] = []
        with tempfile.TemporaryFile() as log, tempfile.TemporaryDirectory() as private:
            try:
                self.address = self._start([*command, self._token_flag(private)], log)
            except BaseException:
                self.stop()
                raise

    def stop(self) -> None:
        """Does nothing in a fork. The server holds only a cache, so it need not drain."""
        if os.getpid() != self._owner:
            return
        # The watchdog goes first, so that it never holds an id that another process may get.
        while self._processes:
            with self._processes.pop() as process:
                process.kill()

    def _token_flag(self, private: str) -> str:
        """A root with no /proc cannot name its standard input. The server keeps a token it has."""
        if os.path.exists("/proc/self/fd"):
            return "--token-file=/dev/stdin"
        path = os.path.join(private, "token")
        with open(path, "w") as file:
            file.write(self.token)
        return f"--token-file={path}"

    def _start(self, command: list[str], log: IO[bytes]) -> str:
        with all_openmp_places():
            server = self._spawn(command, stdout=subprocess.PIPE, stderr=log)
        if os.path.exists(_SHELL):
            self._spawn([_SHELL, "-c", _WATCHDOG, "layerpot-watchdog", str(server.pid)])
        else:
            self._spawn([sys.executable, "-I", "-S", "-c", _PYTHON_WATCHDOG, str(server.pid)])
        assert server.stdin is not None and server.stdout is not None
        with contextlib.suppress(BrokenPipeError), server.stdin:
            server.stdin.write(self.token.encode())

        with selectors.DefaultSelector() as selector:
            selector.register(server.stdout, selectors.EVENT_READ)
            if not selector.select(_START_TIME):
                raise UnavailableError(f"{command[0]} was not ready within {_START_TIME:g} s")
        line = server.stdout.readline().decode(errors="replace")
        if line.startswith(_READY):
            return line.removeprefix(_READY).strip()
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(1)
        raise _failure(command[0], server.returncode, log)

    def _spawn(
        self, command: list[str], stdout: int = subprocess.DEVNULL, stderr: IO[bytes] | None = None
    ) -> "subprocess.Popen[bytes]":
        environment = {
            name: value
            for name, value in os.environ.items()
            if name in _INHERITED or not name.startswith("LAYERPOT_")
        }
        try:
            # In a session of its own, a Ctrl-C that interrupts one call does not stop it.
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr or subprocess.DEVNULL,
                env={**environment, **self._variables},
                start_new_session=True,
            )
        except OSError as error:
            raise UnavailableError(f"cannot start {command[0]}: {error.strerror}") from None
        self._processes.append(process)
        return process


def _failure(program: str, code: int | None, log: IO[bytes]) -> LayerpotError:
    log.seek(0)
    text = log.read().decode(errors="replace").strip()
    with contextlib.suppress(ValueError, LookupError, TypeError):
        text = json.loads(text.splitlines()[-1])["message"]
    kind = InputError if code == _USAGE_ERROR else UnavailableError
    return kind(f"{program} did not start: {text or f'exit status {code}'}")
