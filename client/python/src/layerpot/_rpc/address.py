"""HOST:PORT, and the hosts behind a name."""

import ipaddress
import os
import re
import socket
from dataclasses import dataclass

from layerpot._errors import InputError


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @staticmethod
    def parse(text: str) -> "Address":
        match = re.fullmatch(r"(?:([\w.-]+)|\[([\w.:%-]+)\]):(\d{1,5})", text.strip(), re.ASCII)
        if match is None or not 1 <= int(match[3]) <= 65535:
            raise InputError(f"{text!r} is not HOST:PORT with a port from 1 to 65535")
        return Address(match[1] or match[2], int(match[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def uses_proxy(self) -> bool:
        """Reads the environment as gRPC does, but no proxy can reach this machine's loopback."""
        proxy = _first_variable("grpc_proxy", "https_proxy", "http_proxy")
        endings = _first_variable("no_grpc_proxy", "no_proxy").lower().replace(",", " ").split()
        is_exempt = self.is_loopback() or self.host.lower().endswith(tuple(endings))
        return proxy.startswith("http://") and not is_exempt

    def expand(self) -> list["Address"]:
        """The numeric addresses of a name that has several. Otherwise, this address.

        A proxy is given the name, since it may be the only one that can resolve or reach it.
        """
        if self.is_loopback() or self.uses_proxy():
            return [self]
        try:
            entries = socket.getaddrinfo(self.host, None, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            return [self]
        hosts = dict.fromkeys(str(entry[4][0]) for entry in entries)
        return [Address(host, self.port) for host in hosts] if len(hosts) > 1 else [self]


def _first_variable(*names: str) -> str:
    """One that is set but empty hides those after it."""
    return next((os.environ[name] for name in names if name in os.environ), "")
