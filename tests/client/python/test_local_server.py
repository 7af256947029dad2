"""connect() with no address."""

import gc
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import threading

import layerpot
import pytest
from support import eventually


@pytest.fixture
def server_id(tmp_path, monkeypatch):
    """A function that gives the process id of the server that was started last."""
    program = tmp_path / "server"
    program.write_text(
        f'#!/bin/sh\necho $$ >"$0.id"\nexec "{shutil.which("layerpot-server")}" "$@"\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("LAYERPOT_SERVER_PROGRAM", str(program))
    return lambda: int((tmp_path / "server.id").read_text())


def is_running(process):
    try:
        return (
            pathlib.Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        )
    except (FileNotFoundError, ProcessLookupError):
        return False


def solid_angle(geometry):
    return round(float(geometry.potential(dlp=-1).evaluate([0, 0, 0]).value), 8)


def test_takes_the_server_from_path_and_ignores_the_variables_of_a_shared_one(monkeypatch):
    for name in ("TLS_CERT", "TLS_CA", "TOKEN_FILE", "STORE"):
        monkeypatch.setenv(f"LAYERPOT_{name}", "/dev/null/absent")
    with layerpot.connect(threads=1) as client:
        assert solid_angle(client.register("sphere:1:p=4")) == 1


def test_close_stops_it(server_id):
    with layerpot.connect() as client:
        geometry = client.register("sphere:1:p=4")
        assert is_running(server_id())
    assert not os.path.exists(f"/proc/{server_id()}")
    client.close()
    with pytest.raises(layerpot.LayerpotError, match="the client is closed"):
        solid_angle(geometry)


def test_it_runs_as_long_as_anything_uses_it(server_id):
    potential = layerpot.connect().register("sphere:1:p=4").potential(dlp=1)
    fields = potential.evaluate(iter([[0, 0, 0]] * 3))
    del potential
    gc.collect()
    assert abs(next(fields).value + 1) < 1e-9
    gc.disable()
    try:
        del fields
        assert eventually(lambda: not is_running(server_id()))
    finally:
        gc.enable()


def test_it_outlives_the_thread_that_started_it():
    clients = []
    thread = threading.Thread(target=lambda: clients.append(layerpot.connect()))
    thread.start()
    thread.join()
    with clients[0] as client:
        assert solid_angle(client.register("sphere:1:p=4")) == 1


@pytest.mark.parametrize(
    "ending, code",
    [("pass", 0), ("os._exit(3)", 3), ("os.kill(os.getpid(), signal.SIGKILL)", -signal.SIGKILL)],
)
@pytest.mark.parametrize("shell", ["/bin/sh", "/dev/null/absent"])
def test_it_ends_with_python(server_id, ending, code, shell):
    script = f"""
import itertools, os, signal, layerpot
layerpot._local_server._SHELL = "{shell}"
potential = layerpot.connect().register("sphere:1:p=4").potential(dlp=1)
fields = potential.evaluate(itertools.repeat([0, 0, 0]))
next(fields)
{ending}
"""
    result = subprocess.run([sys.executable, "-Wall", "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (code, "")
    assert eventually(lambda: not is_running(server_id()))


def test_ctrl_c_and_a_fork_leave_it_running():
    script = """
import os, signal, time, layerpot
signal.signal(signal.SIGINT, signal.default_int_handler)
client = layerpot.connect()
try:
    os.killpg(0, signal.SIGINT)
    time.sleep(60)
except KeyboardInterrupt:
    pass
if os.fork() == 0:
    try:
        client.list()
    except layerpot.LayerpotError as error:
        print(error, flush=True)
    client.close()
    os._exit(0)
os.wait()
print(client.list())
"""
    output = subprocess.check_output(
        [sys.executable, "-c", script], text=True, start_new_session=True
    )
    assert "does not survive a fork" in output and output.endswith("[]\n")


def test_it_admits_no_other_client():
    with layerpot.connect() as client, pytest.raises(layerpot.AuthenticationError):
        layerpot.connect(str(client._replicas.directory.addresses[0]))


def test_memory():
    with layerpot.connect(memory=2**20) as client, pytest.raises(layerpot.ResourceError):
        client.register("sphere:8:p=8")


def test_a_missing_or_failing_program(monkeypatch, tmp_path):
    failing = shutil.which("false")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(layerpot.UnavailableError, match="layerpot-server is not on PATH"):
        layerpot.connect()
    monkeypatch.setenv("LAYERPOT_SERVER_PROGRAM", failing)
    with pytest.raises(layerpot.UnavailableError, match="did not start: exit status 1"):
        layerpot.connect()


@pytest.mark.parametrize("prelude", ["", "import ctypes; ctypes.CDLL('libgomp.so.1')"])
def test_openmp_variables_leave_it_all_processors(server_id, monkeypatch, prelude):
    """The prelude binds Python's own thread, as importing a package that uses OpenMP does."""
    monkeypatch.setenv("OMP_PROC_BIND", "true")
    script = f"""{prelude}
import layerpot, os
before = os.sched_getaffinity(0)
with layerpot.connect():
    print(os.sched_getaffinity(0) == before, flush=True)
    input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as python:
        assert python.stdout.readline() == "True\n"
        assert os.sched_getaffinity(server_id()) == os.sched_getaffinity(0)
        python.communicate("\n")
