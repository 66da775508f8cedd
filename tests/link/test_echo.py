"""The client behind an adapter that hands back every byte that is sent."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.link import search, traffic
from builder.link.client import Client
from builder.link.connection import Connection
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.link.profiles import commands, library
from builder.link.replies import Transaction
from builder.link.streaming import Stream
from builder.link.target import Target, parse_target
from tests.cable import Cable, intact, lost, wired
from tests.foreign import ForeignDevice
from tests.link.test_serial import ASCII, READ_ONLY, RTU
from tests.link.test_streaming import MACHINE, MILL, SQUARE, armed, feed
from tests.partner import with_crc
from tests.served import ONE_MOVE

both_framings = pytest.mark.parametrize("settings", [RTU, ASCII], ids=str)
ECHOES = {
    "prompt": intact,
    "in pieces": lambda data: [data[:1], 0.02, data[1:-2], 0.02, data[-2:]],
    "late": lambda data: [0.06, data],
    "between stray bytes": lambda data: [b"\xff" + data + b"\0"],
}


def damaged(data):
    return [data[:3] + bytes([data[3] ^ 4]) + data[4:]]


def in_turn(*behaviours):
    """The last one stays."""
    left = list(behaviours)
    return lambda data: (left.pop(0) if len(left) > 1 else left[0])(data)


def rtu_functions(cable):
    return [request[1] for request in cable.requests]


def test_the_echo_option():
    assert [parse_target(f"rtu://COM3{text}").echo for text in ("", "?echo=ON", "?echo=off")] == [
        None,
        True,
        False,
    ]
    assert str(parse_target("ascii://COM3?echo=off")) == "ascii://COM3?baud=9600&format=7E1&unit=2&echo=off"
    with pytest.raises(UserError, match="echo must be on or off"):
        parse_target("rtu://COM3?echo=1")
    with pytest.raises(UserError, match="Modbus TCP has no echo"):
        parse_target("tcp://127.0.0.1?echo=on")


@both_framings
@pytest.mark.parametrize("echo", ECHOES.values(), ids=ECHOES)
def test_a_write_is_confirmed_or_refused_by_the_device_alone(settings, echo):
    with wired(settings, echo=echo) as (_, served, target), closing(Client(target)) as client:
        with pytest.raises(DeviceRefusedError, match="exception 02"):
            client.write_word(READ_ONLY, 1)
        with pytest.raises(DeviceRefusedError, match="exception 02"):
            client.write_bit(0x400, True)
        client.write_word(0x1000, 77)
        assert served.master().word(0x1000) == 77 == client.read_words(0x1000, 8)[0]


@both_framings
def test_an_echo_glued_to_the_reply(settings):
    with wired(settings) as (cable, served, target), closing(Client(target)) as client:
        cable.spoil = lambda reply: [cable.requests[-1] + reply]
        with pytest.raises(DeviceRefusedError):
            client.write_word(READ_ONLY, 1)
        client.write_word(0x1000, 5)
        assert served.master().word(0x1000) == 5


@both_framings
def test_a_refused_write_fails_the_command(settings, cli):
    with wired(settings, echo=intact, read_only=True) as (_, _, target):
        status, _, error = cli("write", target, "M0=1")
        assert status == 1 and "exception 01" in error


@pytest.mark.parametrize("stated", [None, True, False])
def test_a_moons_stop_is_not_reported_done_with_the_drive_unplugged(stated):
    profile = library.load("moons-st")
    stop = commands.prepare(profile, profile.address_map(), profile.file.commands["stop"].writes, {})
    with Cable(echo=intact) as cable, ForeignDevice({0: [0] * 200}, cable.device):
        target = Target(cable.master, unit=1, serial=RTU, timeout=5, profile="moons-st")
        with Connection(target) as link:
            cable.plugged, link.client.timeout = False, 0.1
            with pytest.raises(LinkLostError, match="may or may not"):
                commands.send(link.client, stop)
        with closing(Client(target._replace(echo=stated), 0.1)) as client, pytest.raises(LinkLostError):
            commands.send(client, stop)
    assert b"".join(cable.requests).count(bytes.fromhex("01 06 00 7C 00 E1 88 5A")) == 1


@both_framings
@pytest.mark.parametrize("stated", [None, False])
def test_with_nothing_but_the_adapter_a_write_is_not_even_sent(settings, stated):
    exchanges = []
    with Cable(echo=intact) as cable:
        client = Client(Target(cable.master, serial=settings, echo=stated), 0.3, exchanges.append)
        with pytest.raises(LinkLostError, match=r"Only the adapter's echo came back.*was not carried out"):
            client.write_word(0x1000, 1)
    assert {exchange.request[0] for exchange in exchanges} == {3}
    decoded = [traffic.decode(exchange, None) for exchange in exchanges]
    assert decoded[0].request == "Read D0 (to see whether the line echoes)"
    assert "only the echo" in [each.reply for each in decoded]


@both_framings
@pytest.mark.parametrize("echo", [lost, intact])
@pytest.mark.parametrize("coils", [b"\1\0\0", b"\0\0\x18"], ids=["other", "like the request"])
def test_coils_whose_request_is_also_a_valid_reply(settings, echo, coils):
    """S768 is at 0300h, and 24 coils take 3 bytes: 01 03 00 00 18 is both."""
    with wired(settings, echo=echo) as (_, served, target):
        served.master(served.plc_port).ask("0F 0300 0018 03" + coils.hex())
        with closing(Client(target._replace(unit=1))) as client:
            bits = client.read_bits(0x300, 24, coils=True)
    assert bits == [byte >> bit & 1 for byte in coils for bit in range(8)]


@both_framings
def test_file_records_and_our_services_pass_an_echo_at_both_ends(settings):
    with wired(settings, echo=intact, device_echo=intact) as (cable, _, target), Connection(target) as link:
        link.download(ONE_MOVE.encode())
        assert (link.upload(), link.pace(0), link.pace()) == (ONE_MOVE.encode(), 0, 0)
        with pytest.raises(UserError, match="refused the project"):
            link.download(b"format = 99")
        cable.plugged, link.client.timeout = False, 0.1
        with pytest.raises(LinkLostError, match="keeps its old project"):
            link.download(ONE_MOVE.encode())


@both_framings
def test_g_code_is_streamed_through_an_echo(settings):
    with wired(settings, MILL, echo=intact, device_echo=intact) as (_, served, target):
        master, stream = armed(served), Stream(["G0 X3", "G0 Y4"], MACHINE)
        with Connection(target) as link:
            stream.run_to()
            feed(stream, link)
        assert (stream.sent, master.word(0xE014), master.word(0xE114)) == (2, 3000, 4000)


def test_a_row_that_only_the_adapter_has_heard_is_not_counted_as_sent():
    with wired(RTU, MILL, echo=intact) as (cable, served, target), Connection(target) as link:
        armed(served)
        stream = Stream(SQUARE, MACHINE, clock=lambda: 0)
        stream.pump(link)
        stream.run_to()
        cable.plugged, link.client.timeout = False, 0.1
        with pytest.raises(LinkLostError, match=r"Row 1 .* is in doubt"):
            stream.pump(link)
        assert stream.sent == 0


def test_a_search_finds_no_station_in_an_echo(tmp_path):
    # The echo of a read at 02B0h from station 4 is a valid reply, followed by a zero.
    assert with_crc("04 03 02B0 0001") == with_crc("04 03 02 B000") + b"\0"
    (tmp_path / "odd.toml").write_text('probe = "P"\n[registers]\nP = { at = 0x2B0 }')
    with wired(RTU, unit=3, echo=intact) as (_, _, target):
        profile = library.load(str(tmp_path / "odd.toml"))
        found = search.search(target._replace(timeout=0.5), [RTU], [3, 4], profile)
        assert [each.target.unit for each in found] == [3]


@both_framings
def test_a_damaged_echo_is_not_taken_for_a_line_without_one(settings):
    with (
        wired(settings, echo=in_turn(damaged, damaged, damaged, intact)) as (_, _, target),
        closing(Client(target)) as client,
        pytest.raises(DeviceRefusedError),
    ):
        client.write_word(READ_ONLY, 1)


@pytest.mark.parametrize("mishap", [damaged, lost])
def test_a_write_whose_echo_is_spoilt_is_in_doubt_and_not_repeated(mishap):
    with wired(RTU, echo=intact) as (cable, _, target), Connection(target) as link:
        cable.echo, link.client.timeout = mishap, 0.3
        with pytest.raises(LinkLostError, match="may or may not"):
            link.client.write_word(0x1000, 1)
    assert rtu_functions(cable).count(6) == 1


def test_one_lost_echo_does_not_make_the_next_one_a_reply(monkeypatch):
    monkeypatch.setattr("builder.link.serial_line._LINGER_SECONDS", 5)  # for a busy machine
    with wired(RTU) as (cable, _, target), closing(Client(target)) as client:
        client.read_words(0x1000, 1)
        cable.spoil = lambda reply: [cable.requests[-1], 0.03, reply]
        with pytest.raises(DeviceRefusedError):
            client.write_word(READ_ONLY, 1)


def test_a_stray_byte_before_every_reply_is_no_echo():
    with wired(RTU) as (cable, served, target), closing(Client(target)) as client:
        cable.spoil = lambda reply: [b"\0" + reply]
        client.write_word(0x1000, 9)
        assert served.master().word(0x1000) == 9


def test_each_opening_of_the_port_finds_out_anew():
    with wired(RTU) as (cable, served, target):
        for value, cable.echo in enumerate((lost, intact, lost), 1):
            with closing(Client(target)) as client:
                with pytest.raises(DeviceRefusedError):
                    client.write_word(READ_ONLY, 1)
                client.write_word(0x1000, value)
            assert served.master().word(0x1000) == value


@both_framings
@pytest.mark.parametrize(("echo", "option"), [(intact, "off"), (lost, "on")])
def test_a_wrong_option_is_named_and_nothing_is_written(settings, echo, option, cli):
    with wired(settings, echo=echo) as (_, served, target):
        served.master().ask("06 1000 0007")
        status, _, error = cli("write", f"{target}&echo={option}", "M0=1")
        assert status == 1 and f"echo={option} is given, but the line" in error
        assert cli("read", f"{target}&echo={option}", "M0", "D0", "D7")[:2] == (0, "M0 0\nD0 7\nD7 0\n")


@pytest.mark.parametrize(("echo", "stated", "functions"), [(intact, True, [6, 6]), (lost, False, [3, 6, 6])])
def test_only_echo_on_spares_the_read_before_a_write(echo, stated, functions):
    with wired(RTU, echo=echo) as (cable, _, target), closing(Client(target._replace(echo=stated))) as client:
        client.write_word(0x1000, 1)
        client.write_word(0x1000, 1)
    assert rtu_functions(cable) == functions


def test_a_write_with_a_wrong_echo_on_says_what_to_change():
    with wired(RTU) as (_, _, target), pytest.raises(LinkLostError, match="leave echo=on out"):
        Client(target._replace(echo=True), 1).write_word(0x1000, 1)


def found(request, received, framing="rtu", station=1):
    asked = Transaction(framing, station, bytes.fromhex(request))
    asked.received = received(asked.sent)
    return asked.find_reply(echo_free=False, quiet=True)


def test_an_echo_that_holds_a_reply_or_grows_into_one():
    refusal, done = with_crc("01 90 02"), with_crc("01 10 1000 0004")
    assert found("10 1000 0004 08" + done.hex(), lambda sent: sent + refusal) == b"\x90\2"
    assert found("10 1000 0004 08" + done.hex(), lambda sent: sent[:-1]) is None
    # A frame with its CRC, followed by a zero, has a right CRC again.
    assert found("03 0400 0002", lambda sent: sent + b"\0") is None
    assert found("06 10AB 0001", bytes.lower, "ascii") is None


@given(
    st.sampled_from(["rtu", "ascii"]),
    st.sampled_from(["01 0300 0018", "03 0200 0001", "05 0800 FF00", "06 1000 0001", "41 01 02 4430"]),
    st.binary(max_size=4),
    st.binary(max_size=4),
)
def test_an_echo_among_noise_is_never_a_reply(framing, request, before, after):
    assert found(request, lambda sent: before + sent + after, framing) is None


def test_the_traffic_log_shows_an_ascii_echo_as_text():
    request, reply = ":010310000002EA", ":01030400010002F5"
    assert traffic.on_the_wire(f"{request}\r\n{reply}\r\n".encode()) == f"{request} {reply}"
