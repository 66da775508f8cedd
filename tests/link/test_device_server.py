"""RTU over TCP: the frames of a serial line, as a serial device server passes them."""

import socket
from contextlib import closing

import pytest

import builder
from builder.errors import UserError
from builder.link import search, traffic
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.target import parse_target
from tests.foreign import ForeignDevice
from tests.partner import Partner, with_crc


def station(request):
    """Station 1. Each register holds the low byte of its address, and only 1000h can be written."""
    address, count = int.from_bytes(request[2:4]), int.from_bytes(request[4:6])
    if request[0] != 1:
        return b""
    if request[1] == 3:
        words = "".join(f"{each % 256:04X}" for each in range(address, address + count))
        return with_crc(f"01 03 {2 * count:02X} {words}")
    return request if (request[1], address) == (6, 0x1000) else with_crc(f"01 {request[1] | 0x80:02X} 02")


def byte_by_byte(data):
    return [piece for byte in data for piece in (bytes([byte]), 0.004)]


def behind(partner, options="&timeout=5"):
    return parse_target(f"rtu+tcp://127.0.0.1:{partner.port}?unit=1&gap=0{options}")


def test_the_target():
    target = parse_target("RTU+TCP://[::1]:4001")
    assert (target.host, target.port, str(target)) == ("::1", 4001, "rtu+tcp://[::1]:4001?unit=2")
    text = "rtu+tcp://moxa:4001?unit=7&timeout=2&gap=0&profile=moons-m2&words=low-first&echo=on"
    assert str(parse_target(text)) == text


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("moxa", "the TCP port is missing"),
        (":4001", "this is not a target"),
        ("moxa:4001?baud=9600", "set in the device server"),
        ("moxa:4001?unit=0", "the unit must be from 1 to 254"),
        ("moxa:4001?eco=on", "Did you mean 'echo'"),
    ],
)
def test_bad_targets(rest, cause):
    with pytest.raises(UserError, match=cause):
        parse_target(f"rtu+tcp://{rest}")


def test_the_commands_and_the_api_talk_to_pymodbus(cli):
    with ForeignDevice({0x1000: [7, 0, 0x3FC0]}, rtu_over_tcp=True) as device:
        assert cli("read", device.target, "D0", "D1:real")[:2] == (0, "D0 7\nD1:real 1.5\n")
        assert cli("write", device.target, "D0=-2", "M0=1")[0] == 0
        assert "exception 02" in cli("write", device.target, "D9=1")[2]
        with builder.connect(f"{device.target}&profile=modbus") as controller:
            controller.write("HR4097", 5)
            assert [controller.read(name) for name in ("HR4096:int", "HR4097", "CO2048")] == [-2, 5, 1]


def test_the_manuals_frames_travel_with_no_header():
    request, reply = "01 03 10 00 00 02 C0 CB", "01 03 04 01 00 02 00 FA AF"
    log = []
    with (
        Partner(lambda _: [bytes.fromhex(reply)]) as partner,
        closing(Client(behind(partner), listener=log.append)) as client,
    ):
        assert client.read_words(0x1000, 2) == [0x100, 0x200]
    assert partner.requests == [bytes.fromhex(request)]
    assert [traffic.on_the_wire(frame) for frame in (log[0].sent, log[0].received)] == [request, reply]
    assert traffic.decode(log[0], None) == ("Read D0 to D1", "256 512", False)


PARTNERS = {
    "fragmenting": lambda request: byte_by_byte(station(request)),
    "slow": lambda request: [0.05, station(request)[:3], 0.05, station(request)[3:]],
    "echoing": lambda request: [request, 0.03, station(request)],
    "echoing in one segment": lambda request: [request + station(request)],
    "echoing byte by byte": lambda request: byte_by_byte(request + station(request)),
}


@pytest.mark.parametrize("answer", PARTNERS.values(), ids=PARTNERS)
def test_awkward_partners(answer):
    with Partner(answer) as partner, closing(Client(behind(partner))) as client:
        with pytest.raises(DeviceRefusedError, match="exception 02"):
            client.write_word(0x1001, 1)
        client.write_word(0x1000, 1)
        assert client.read_words(0x1003, 8) == list(range(3, 11))
    assert [request[1] for request in partner.requests] == [3, 6, 6, 3]


@pytest.mark.parametrize(
    ("request_", "message"),
    [("06 1000 0001", "may or may not"), ("03 1006 0001", "the device server's serial settings")],
)
def test_a_late_reply_is_not_taken_for_the_next_even_on_a_new_connection(request_, message):
    slow, late = with_crc(f"01 {request_}"), []

    def answer(request):
        if request == slow:
            late.append(station(request))
            return []
        return [late.pop() if late else b"", 0.02, station(request)]

    with Partner(answer) as partner:
        client = Client(behind(partner))
        client.read_words(0x1000, 1)
        client.timeout, client.attempts = 0.05, 1
        with pytest.raises(LinkLostError, match=message):
            client.ask(bytes.fromhex(request_))
        with closing(Client(behind(partner))) as client:
            assert client.read_words(0x1007, 1) == [7]
    assert partner.requests.count(slow) == 1


def test_a_device_server_that_hangs_up_or_is_off():
    with Partner(lambda _: None) as partner, pytest.raises(LinkLostError, match="only one master at a time"):
        Connection(behind(partner))
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        with pytest.raises(LinkLostError, match="Is the device server on"):
            Connection(parse_target(f"rtu+tcp://127.0.0.1:{holder.getsockname()[1]}"))


def test_a_search_tries_stations_only_and_counts_no_gateways_exception():
    def answer(request):
        return [request, station(request) or with_crc(f"{request[0]:02X} 83 0B")]

    with Partner(answer) as partner:
        target = behind(partner)
        found = search.search(target, search.formats_to_try(target, None), [1, 2, 3], None)
        assert list(found) == [(target, True)]
    assert [request[0] for request in partner.requests] == [1, 2, 3]


@pytest.mark.parametrize("answer", [lambda _: [], lambda request: [request]], ids=["silent", "echoing"])
def test_modbus_tcp_to_a_device_server_names_the_right_target(answer, cli):
    with Partner(answer) as partner:
        status, _, error = cli("write", f"tcp://127.0.0.1:{partner.port}?timeout=0.2", "M0=1")
    assert status == 1 and "write the target as rtu+tcp://" in error
