"""Who may ask the server what."""

import ipaddress
from typing import NamedTuple

from builder.controller.modbus import EXTENSIONS, changes_something

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


class Rules(NamedTuple):
    strict: bool = False  # only what the manual documents
    read_only: bool = False
    clients: tuple[Network, ...] = ()  # none: anyone

    def allows(self, request: bytes) -> bool:
        return not (
            (self.strict and request[0] in EXTENSIONS) or (self.read_only and changes_something(request))
        )

    def admits(self, peer: tuple[str, int] | None) -> bool:
        if not self.clients or peer is None:
            return peer is not None
        address = ipaddress.ip_address(peer[0].partition("%")[0])
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in self.clients)
