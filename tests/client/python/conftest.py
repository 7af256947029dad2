"""Fixtures. The tests take `layerpot` and `layerpot-server` from PATH."""

import contextlib
import os

import layerpot
import pytest
from support import Server

for name in [name for name in os.environ if name.startswith("LAYERPOT_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def server():
    with Server() as shared:
        yield shared


@pytest.fixture(scope="session")
def client(server):
    with layerpot.connect(server.address) as shared:
        yield shared


@pytest.fixture(scope="session")
def sphere(client):
    return client.register("sphere:3:p=8")


@pytest.fixture
def start_server():
    """Starts servers that end with the test."""
    with contextlib.ExitStack() as stack:
        yield lambda *flags, **options: stack.enter_context(Server(*flags, **options))
