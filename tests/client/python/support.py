"""Servers, shapes and closed forms for the tests."""

import os
import signal
import subprocess
import time
import urllib.request

import numpy as np

CUBE_VERTICES = np.array([[x, y, z] for z in (0.0, 1.0) for y in (0.0, 1.0) for x in (0.0, 1.0)])
CUBE_QUADS = np.array(
    [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
)
CUBE_TRIANGLES = np.vstack([CUBE_QUADS[:, [0, 1, 2]], CUBE_QUADS[:, [0, 2, 3]]])


class Server:
    """A real server on loopback."""

    def __init__(self, *flags, listen="127.0.0.1:0"):
        self.process = subprocess.Popen(
            ["layerpot-server", "--listen", listen, "--metrics-listen", "127.0.0.1:0"]
            + ["--threads", "2", "--log-level", "error", *flags],
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().split()[-1]
        self.port = self.address.rpartition(":")[2]
        self._metrics = self.process.stdout.readline().split()[-1]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()

    def kill(self):
        with self.process:
            self.process.kill()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def metric(self, name, *labels):
        """The sum of the series that have all of `labels`."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self._metrics}/metrics") as page:
            lines = page.read().decode().splitlines()
        return sum(
            float(line.split()[-1])
            for line in lines
            if line.startswith((name + " ", name + "{")) and all(each in line for each in labels)
        )


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def assert_close(actual, expected, bound):
    """Unlike NumPy's, this also compares shapes, and takes NaN for wrong."""
    assert np.shape(actual) == np.shape(expected)
    assert np.abs(actual - np.asarray(expected)).max() <= bound


def directions(count):
    points = np.random.default_rng(count).normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def far_points(count):
    """Cheap targets for a unit sphere, each at its own distance, so that their order shows."""
    return directions(count) * np.random.default_rng(1).uniform(5, 50, (count, 1))


def height(nodes):
    return nodes.points[:, 2]


def slp_of_height(points):
    """S[z] on the unit sphere."""
    return points[..., 2] / 3 / np.maximum(1, np.linalg.norm(points, axis=-1)) ** 3


def charge(points, source):
    """A point charge's potential and its gradient."""
    offset = points - np.asarray(source)
    distance = np.linalg.norm(offset, axis=-1)
    return 1 / distance, -offset / distance[..., None] ** 3
