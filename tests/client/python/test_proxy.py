"""A name with several addresses, all of them loopback, and an HTTP proxy of the test's own."""

import contextlib
import select
import socket
import socketserver
import threading

import layerpot
import pytest


@pytest.fixture
def asked(server, monkeypatch):
    """What the proxy was asked to connect to. Whatever that is, it connects to the server."""
    targets = []

    class Tunnel(socketserver.StreamRequestHandler):
        def handle(self):
            targets.append(self.rfile.readline().split()[1].decode())
            while self.rfile.readline().strip():
                pass
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            onward = socket.create_connection(("127.0.0.1", int(server.port)))
            other = {self.connection: onward, onward: self.connection}
            with onward, contextlib.suppress(OSError):
                while True:
                    source = select.select(list(other), [], [])[0][0]
                    if not (data := source.recv(1 << 16)):
                        return
                    other[source].sendall(data)

    resolve = socket.getaddrinfo

    def two_addresses(host, *rest, **options):
        hosts = ["127.0.0.1", "::ffff:127.0.0.1"] if host == "pods.test" else [host]
        return [entry for each in hosts for entry in resolve(each, *rest, **options)]

    monkeypatch.setattr(socket, "getaddrinfo", two_addresses)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Tunnel) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{proxy.server_address[1]}")
        monkeypatch.setenv("no_grpc_proxy", "")
        yield targets
        proxy.shutdown()


def test_the_proxy_gets_the_name(server, asked):
    layerpot.connect(f"pods.test:{server.port}").close()
    assert set(asked) == {f"pods.test:{server.port}"}


def test_an_exempt_name_and_loopback_go_directly(server, asked, monkeypatch):
    monkeypatch.setenv("no_grpc_proxy", "example.org, .TEST")
    layerpot.connect(f"pods.test:{server.port}").close()
    layerpot.connect(server.address).close()
    assert asked == []
