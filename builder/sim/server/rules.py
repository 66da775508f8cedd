"""Who may ask the server what."""

import ipaddress
from typing import NamedTuple

from builder.controller.modbus import EXTENSIONS, READS, Function, Service

Network = ipaddress.IPv4Network | ipaddress.IPv6Network
_HARMLESS_SERVICES = (bytes([Service.READ_SIGNALS]), bytes([Service.PACE, 0]))


def changes_something(request: bytes) -> bool:
    if request[0] == Function.SIMULATOR:
        return not request[1:].startswith(_HARMLESS_SERVICES)
    return request[0] not in READS and request[0] != Function.IDENTIFY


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
