"""The CAN bus behind our own controller: SDOs, the scan, and its frames."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from builder.controller.modbus import (
    FRAME_HEADER,
    LOST_FRAMES,
    MAX_SERVICE_PAYLOAD,
    SDO_OUTCOME,
    SDO_PLACE,
    Service,
)
from builder.errors import UserError
from builder.fieldbus import cia301
from builder.fieldbus.cia301 import Entry, Frame, describe_abort
from builder.link.connection import Connection
from builder.link.transfer import Progress
from builder.project.model import Project
from builder.project.network import boot
from builder.project.network.nodes import plans

_SDO_SECONDS, _SCAN_SECONDS, _ASK_SECONDS, _TURN_SECONDS = 6.0, 30.0, 0.003, 0.02


class SdoError(UserError):
    def __init__(self, place: str, abort: int) -> None:
        super().__init__(f"{place}: {describe_abort(abort)}.")
        self.silent = abort == cia301.SdoAbort.TIMEOUT


def _await(ask: Callable[[], bytes], seconds: float, meanwhile: Callable[[], object] = lambda: None) -> bytes:
    deadline = time.perf_counter() + seconds
    while not (reply := ask()):
        if time.perf_counter() > deadline:
            raise UserError("The controller has not finished in time. Is the simulator paused, or very slow?")
        meanwhile()
        time.sleep(_ASK_SECONDS)
    return reply


def _require_running(link: Connection) -> None:
    if link.pace() == 0:
        raise UserError("The simulator is paused, so nothing passes on its bus.")


def _transfer(link: Connection, node: int, index: int, subindex: int, data: bytes) -> bytes:
    _require_running(link)
    if len(data) > MAX_SERVICE_PAYLOAD - SDO_PLACE.size:
        raise UserError(f"At most {MAX_SERVICE_PAYLOAD - SDO_PLACE.size} bytes can be written at once.")
    link.client.service(
        Service.WRITE_OBJECT if data else Service.READ_OBJECT, SDO_PLACE.pack(node, index, subindex) + data
    )
    found, size = b"", 1
    while len(found) < size:
        offset = len(found).to_bytes(2, "big")
        reply = _await(partial(link.client.service, Service.OBJECT_RESULT, offset), _SDO_SECONDS)
        abort, size = SDO_OUTCOME.unpack_from(reply)
        if abort:
            raise SdoError(f"Node {node}, object {index:04X} sub {subindex}", abort)
        found += reply[SDO_OUTCOME.size :]
    return found


def read_object(link: Connection, node: int, index: int, subindex: int) -> bytes:
    return _transfer(link, node, index, subindex, b"")


def write_object(link: Connection, node: int, index: int, subindex: int, data: bytes) -> None:
    _transfer(link, node, index, subindex, data)


def complaint(link: Connection, node: int) -> str:
    """Why the controller could not start it."""
    return link.client.service(Service.NODE_COMPLAINT, bytes([node])).decode(errors="ignore")


class Identity(NamedTuple):
    codes: dict[Entry, int]  # those that it has
    name: str

    def __str__(self) -> str:
        vendor, product = (self.codes.get(entry, 0) for entry in (cia301.VENDOR_ID, cia301.PRODUCT_CODE))
        profile = self.codes.get(cia301.DEVICE_TYPE, 0) & 0xFFFF
        return f"{self.name or 'a device'} (profile {profile}, vendor {vendor:08X}h, product {product:08X}h)"


def _identity(link: Connection, node: int) -> Identity:
    def read(index: int, subindex: int) -> bytes:
        try:
            return read_object(link, node, index, subindex)
        except SdoError:
            return b""

    raw = {entry: read(*entry[:2]) for entry in (cia301.DEVICE_TYPE, cia301.VENDOR_ID, cia301.PRODUCT_CODE)}
    name = read(cia301.DEVICE_NAME, 0).decode("latin-1").strip("\0 ")
    return Identity({entry: int.from_bytes(data, "little") for entry, data in raw.items() if data}, name)


def scan(link: Connection, progress: Progress = lambda *_: None) -> dict[int, Identity]:
    _require_running(link)
    link.client.service(Service.SCAN, b"\1")
    nodes, found = (
        _await(lambda: link.client.service(Service.SCAN), _SCAN_SECONDS, lambda: progress(0, 0))[1:],
        {},
    )
    for done, node in enumerate(nodes):
        progress(done, len(nodes))
        found[node] = _identity(link, node)
    return found


def scan_report(project: Project, found: dict[int, Identity]) -> dict[str, list[str]]:
    """By heading."""
    report: dict[str, list[str]] = {
        "Missing": [],
        "Another device": [],
        "Not in the project": [],
        "As in the project": [],
    }
    planned = {plan.node: plan for plan in plans(project).values()}
    for node in sorted(planned.keys() | found.keys()):
        plan, identity = planned.get(node), found.get(node)
        if plan is None:
            report["Not in the project"].append(f"Node {node}: {identity}.")
        elif identity is None:
            report["Missing"].append(f"Node {plan.station.title}, {plan.device.title}, does not answer.")
        elif all(
            code in (None, identity.codes.get(entry)) for entry, code in boot.identity(plan.device).items()
        ):
            report["As in the project"].append(f"Node {plan.station.title}: {identity}.")
        else:
            report["Another device"].append(
                f"Node {plan.station.title} should be {plan.device.title}, but is {identity}."
            )
    return (
        report
        if planned or found
        else {"Nothing": ["No node answers. Check the cable, its resistors and the bit rate."]}
    )


def _frames_in(reply: bytes) -> Iterator[Frame]:
    at = LOST_FRAMES.size
    while at < len(reply):
        when, cob_id, size = FRAME_HEADER.unpack_from(reply, at)
        at += FRAME_HEADER.size + size
        yield Frame(when, cob_id, reply[at - size : at])


def fetch_frames(link: Connection) -> tuple[list[Frame], int, bool]:
    """With how many were lost before them, and whether more wait."""
    frames: list[Frame] = []
    deadline, lost, more = time.perf_counter() + _TURN_SECONDS, 0, True
    while more and time.perf_counter() < deadline:
        reply = link.client.service(Service.READ_FRAMES)
        frames += _frames_in(reply)
        lost += LOST_FRAMES.unpack_from(reply)[0]
        more = len(reply) + FRAME_HEADER.size + 8 > MAX_SERVICE_PAYLOAD
    return frames, lost, more


def end_capture(link: Connection) -> None:
    link.client.service(Service.READ_FRAMES, b"\0")
