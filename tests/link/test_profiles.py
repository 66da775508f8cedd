import threading

import pytest
import serial
from pymodbus.framer import FramerRTU

from builder.controller import plc_devices
from builder.controller.serial_format import SerialFormat
from builder.errors import UserError
from builder.link import polling, search
from builder.link.connection import Connection
from builder.link.naming import Names, in_words
from builder.link.profiles import commands, library
from builder.link.target import Target
from tests.cable import Cable, wired
from tests.foreign import ForeignDevice
from tests.partner import with_crc

RTU = SerialFormat("rtu", 115200, "8N1")


def has_right_crc(frame):
    return FramerRTU.compute_CRC(frame[:-2]).to_bytes(2, "big") == frame[-2:]


def play(script, profile, work, unit=1, words=""):
    """A device that expects these frames in this order, after the read with which we connect."""
    probe = library.load(profile).probe.place
    size = probe.type.words
    frames = [
        (
            with_crc(f"{unit:02X} 03 {probe.address:04X} {size:04X}"),
            with_crc(f"{unit:02X} 03 {2 * size:02X}" + "0000" * size),
        )
    ]
    frames += [
        tuple(each if isinstance(each, bytes) else bytes.fromhex(each) for each in (pair * 2)[:2])
        for pair in script
    ]
    assert all(has_right_crc(frame) for pair in frames for frame in pair)
    heard = []
    with Cable() as cable, serial.Serial(cable.device, timeout=5) as port:

        def answer():
            for request, reply in frames:
                heard.append(port.read(len(request)))
                port.write(reply)

        device = threading.Thread(target=answer)
        device.start()
        try:
            with Connection(
                Target(cable.master, unit=unit, serial=RTU, timeout=5, profile=profile, words=words)
            ) as link:
                result = work(link)
        finally:
            device.join()
    assert heard == [request for request, _ in frames]
    return result


def command(name, release=False, **inputs):
    def work(link):
        chosen = link.profile.file.commands[name]
        steps = (*chosen.writes, *chosen.on_release * release)
        commands.send(link.client, commands.prepare(link.profile, link.addresses, steps, inputs))

    return work


def reading(*texts):
    return lambda link: link.read_all(
        [item.signal for text in texts for item in Names(None, link.profile).items(text)]
    )


def test_moons_frames_for_reading_and_writing():
    assert play([("01 03 00 01 00 01 D5 CA", "01 03 02 00 09 78 42")], "moons-ssdc", reading("SC")) == [9]
    assert in_words(library.load("moons-ssdc").point("40002"), 9) == "enabled, in position"
    play(
        [("0B 06 00 1D 01 2C 19 2B",)],
        "moons-st",
        lambda link: link.write(link.profile.point("ve"), 1.25),
        11,
    )
    frames = "0A 10 00 1E 00 02 04 00 00 75 30 70 8F", "0A 10 00 1E 00 02 20 B5"
    play([frames], "moons-m2", lambda link: link.write(link.profile.point("DI"), 30000), 10)


@pytest.mark.parametrize(("words", "tail"), [("", "00 03 0D 40 CD 83"), ("low-first", "0D 40 00 03 7B 9A")])
def test_moons_frames_for_a_move_in_either_word_order(words, tail):
    values = f"01 10 00 1B 00 05 0A 02 58 02 58 00 F0 {tail}", "01 10 00 1B 00 05 70 0D"
    for name, opcode in {"move_by": "01 06 00 7C 00 66 C8 38", "move_to": "01 06 00 7C 00 67 09 F8"}.items():
        play([values, (opcode,)], "moons-mdx", command(name, AC=100, DE=100, VE=1, DI=200000), words=words)


def test_moons_frames_for_jogging_homing_and_stopping():
    script = [
        ("01 10 00 2E 00 03 06 02 58 02 58 09 60 20 23", "01 10 00 2E 00 03 E0 01"),
        ("01 06 00 7C 00 96 C8 7C",),
        ("01 06 00 7C 00 D8 48 48",),
    ]
    play(script, "moons-bldc", command("jog_on", release=True, JA=100, JL=100, JS=10))
    play([("01 06 00 7C 00 E1 88 5A",)], "moons-stf", command("stop"))
    homing = [  # the manual's one frame also writes the reserved pair between these two
        (with_crc("01 10 0164 0002 04 00000078"), with_crc("01 10 0164 0002")),
        (with_crc("01 10 0168 0006 0C 000004B0 000000F0 00001388"), with_crc("01 10 0168 0006")),
        ("01 10 00 7C 00 02 04 00 DB 00 01 45 25", "01 10 00 7C 00 02 80 10"),
    ]
    play(homing, "moons-m3", command("home", HA1=20, HV1=5, HV2=1, HO=5000, method=1))


def test_a_refused_value_keeps_the_opcode_from_being_sent():
    script = [(with_crc("01 10 001B 0005 0A 0006 0006 00F0 0000 0001"), with_crc("01 90 13"))]

    def work(link):
        with pytest.raises(UserError, match=r"outside the register's range \(exception 13\)"):
            command("move_by", AC=1, DE=1, VE=1, DI=1)(link)
        with pytest.raises(UserError, match="VE: -1 is outside its range"):
            command("move_by", AC=1, DE=1, VE=-1, DI=1)(link)

    play(script, "moons-st", work)


def test_the_dvp15mcs_frame():
    bits = play([("01 01 A0 10 00 0D DE 0A", "01 01 02 81 11 19 A0")], "dvp15mc", reading("%QX2.0-%QX3.4"))
    assert bits == [1, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1]


def test_no_request_to_a_moons_drive_has_over_50_registers_or_a_reserved_one():
    profile = library.load("moons-m3")
    requests = polling.plan((point.place for point in profile.registers.values()), profile.address_map())
    assert max(request.count for request in requests) == 50
    asked = {
        40001 + at for request in requests for at in range(request.address, request.address + request.count)
    }
    assert not asked & {40015, 40025, 40359, 40360}


def test_scaled_values_and_alarms_in_words():
    with ForeignDevice({0: [0x0020, 0x0002, *[0] * 14, 0xFF10, 0, 365, *[0] * 200]}) as device:
        with Connection(device.target._replace(profile="MOONS-M3")) as link:
            alarms, speed, temperature = reading("AL", "IV", "IT")(link)
            assert (speed, temperature) == (-1, 36.5)
            assert in_words(link.profile.point("AL"), alarms) == "reverse limit, emergency stop"
        assert set(device.functions) == {3}


def test_the_plc_profile_counts_in_octal_and_agrees_with_the_served_station(serve, cli):
    served = serve()
    target = f"tcp://127.0.0.1:{served.plc_port}?profile=plc"
    assert cli("write", target, "Y10=1", "D4096:real=1.5", "CV201=-2")[0] == 0
    master = served.master(served.plc_port)
    assert master.ask("01 0508 0001") == "01 01 01"
    assert master.ask("03 0702 0002") == "03 04 FF FE FF FF"
    assert cli("read", target, "y7-y10", "D4096:real:hex")[1] == "Y7 0\nY10 1\nD4096:real 3FC00000h\n"
    assert "counts in octal" in cli("read", target, "X8")[2]
    assert "X0 is read-only" in cli("write", target, "X0=1")[2]
    areas = {(area.name, area.first, area.at, area.write) for area in library.load("plc").file.areas}
    assert areas == {
        (a.kind, a.first, a.address, a.writable) for a in (*plc_devices.BIT_AREAS, *plc_devices.WORD_AREAS)
    }


def test_every_shipped_profile_loads_and_its_watch_list_resolves():
    assert len(library.titles()) == 11
    for name in library.titles():
        profile = library.load(name)
        assert all(Names(None, profile).items(text) for text in profile.file.watch)


OWN = """title = "Öfen <1>"
probe = "Heat"
words = "High-First"
[registers]
Heat = { at = 7, type = "int", per = 10, unit = "°C", write = true, counts = [0, 3000] }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_own_profile(encoding, cli):
    library.user_folder().mkdir(parents=True)
    (library.user_folder() / "Oven.TOML").write_bytes(OWN.replace("\n", "\r\n").encode(encoding))
    assert library.titles()["oven"] == "Öfen <1>"
    with ForeignDevice({7: [0]}) as device:
        target = f"{device.target}?profile=oven"
        assert cli("write", target, "heat=180.26")[0] == 0
        assert device.requests[-1] == "06 00 07 07 0B"
        assert cli("read", target, "Heat")[1] == "Heat 180.3\n"
        assert "outside its range, 0 to 300 °C" in cli("write", target, "Heat=301")[2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("unit", "unti", "registers.Heat.unti: unknown key. Did you mean 'unit'"),
        ("per = 10", "per = 0", "registers.Heat.per: input should be greater than 0"),
        ("at = 7", "at = 70000", "at must be from 0 to 65535"),
        ('"int"', '"float"', "'float' is not a data type"),
        ('probe = "Heat"', 'probe = "Heta"', "Did you mean 'Heat'"),
        ("words", 'extends = "bad.toml"\nwords', "extends itself"),
        ("[registers]", "[registers", "line 4"),
        (
            "] }\n",
            '] }\n[commands.go]\ntitle = "Go"\nwrites = [{ Cool = 1 }]',
            "commands.go: 'Cool' does not exist",
        ),
    ],
)
def test_a_bad_profile_names_the_place(tmp_path, old, new, message):
    (path := tmp_path / "bad.toml").write_text(OWN.replace(old, new), "utf-8")
    with pytest.raises(UserError, match=message):
        library.load(str(path))


def test_a_search_finds_both_stations_in_their_framing_alone():
    rtu = SerialFormat("rtu", 115200, "8N2")
    with wired(rtu, unit=3) as (cable, _, target):
        found = search.search(target._replace(timeout=0.4), [SerialFormat(), rtu], [1, 2, 3], None)
        assert [(each.target.serial, each.target.unit) for each in found] == [(rtu, 1), (rtu, 3)]
        assert {request[1] for request in cable.requests if request[:1] != b":"} == {3}
