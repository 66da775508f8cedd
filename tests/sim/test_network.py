import pytest

from builder.fieldbus import cyclic
from builder.fieldbus.cia301 import REMOTE, Frame
from builder.project.network.budget import budget
from builder.project.network.decoding import Decoder
from builder.project.reader import read_text
from builder.shipped import RESOURCES
from tests.machine import ERROR_STOP, Machine, absolute, block, stop, velocity

DRIVE = (RESOURCES / "devices" / "generic-drive.eds").read_text()
GUARDED = DRIVE.replace("[1016", "[1015") + "".join(
    f"[{index}]\nParameterName=Guarding\nDataType={type}\nAccessType=rw\n"
    for index, type in (("100C", 6), ("100D", 5))
)


def pdo(kind, number, *mapped, **more):
    return {"kind": kind, "number": number, "map": [{"object": o, "device": d} for o, d in mapped], **more}


IO = {
    "node": 20,
    "name": "Rack",
    "pdos": [
        pdo("tpdo", 1, ("6000:1", "M100"), ("6401:2", "D100")),
        pdo("rpdo", 1, ("6200:2", "M200"), ("6411:1", "D200"), transmission=255),
    ],
}


def test_an_io_nodes_pdos_lie_in_bits_and_registers_and_fail_safe():
    m = Machine(node=[IO])
    m["node20.6000sub1"], m["node20.6401sub2"], m["M201"], m["D200"] = 0b101, -300, 1, -5
    m.step(3)
    assert m.values("M100 M101 M102 D100 node20.6200sub2 node20.6411sub1") == (1, 0, 1, -300, 2, -5)
    m["node20.offline"] = 1
    m.run(0.5)
    assert m.values("M100 D100 node20.6200sub2 node20.link D6511") == (0, 0, 0, 0, 0xC00)
    m["node20.offline"] = 0
    m.run(0.5)
    assert m.values("M100 node20.6200sub2 D6511") == (1, 2, 0x800)
    m["D6515"] = 0
    m.step(2)
    assert m.values("M201 node20.6200sub2") == (1, 0)


@pytest.mark.parametrize(("mode", "number"), [("auto", 8), ("ip", 7)])
def test_a_drive_of_another_make_moves_homes_and_pushes(mode, number):
    axis = {"device": "generic-drive", "mode": mode, "increments": 4096, "homing_mode": 35}
    axis |= {"startup": [{"object": "Home offset", "value": 7}], "pdos": [pdo("tpdo", 3, ("60F4", "D10"))]}
    home, push = (
        block("home", "MC_PassiveHome", Axis=1, Position=0),
        block("push", "DMC_SetTorque", Axis=1, TargetTorque=10),
    )
    m = Machine(absolute("move", 5000), home, push, axes=[axis])
    assert m.values("node1.6060 node1.607C") == (number, 7)
    m.complete("move")
    m.run(0.2)
    assert m["node1.6064"] == 2048
    m.complete("home")
    assert m.values("axis1.position node1.6060") == (0, number)
    m.fire("push")
    m.run(0.3)
    assert m["axis1.torque"] == 1
    m.release("push")
    m.until("axis1.state", lambda state: state == 1)
    assert m.sim.drives[1].servo.velocity == pytest.approx(0, abs=0.01)


def test_a_mode_that_the_drive_refuses_is_an_error_and_the_axis_goes_on():
    file = {"id": "it", "eds": DRIVE.replace("0x000000E8", "0x00000080")}
    m = Machine(
        block("home", "MC_PassiveHome", Axis=1), absolute("move", 100), axes=[{"device": "it"}], device=[file]
    )
    m.fire("home")
    m.until("home.Error")
    m.complete("move")


def test_a_drive_with_no_heartbeat_consumer_is_guarded():
    m = Machine(velocity("run", 1000), stop(), axes=[{"device": "it"}], device=[{"id": "it", "eds": GUARDED}])
    frames = []
    m.sim.bus.tap = lambda cob_id, data: frames.append((cob_id, data)) if cob_id & 0x7FF == 0x701 else None
    m.fire("run")
    m.run(1)
    assert frames[:4] in (
        [(0x701 | REMOTE, b""), (0x701, bytes([a])), (0x701 | REMOTE, b""), (0x701, bytes([b]))]
        for a, b in ((5, 0x85), (0x85, 5))
    )
    assert m.values("node1.100C node1.100D node1.1017 axis1.alarm") == (100, 3, 0, 0)
    m["axis1.offline"] = 1
    m.run(0.5)
    assert m["axis1.state"] == ERROR_STOP and m.sim.drives[1].servo.velocity == 0


@pytest.mark.parametrize(("rate", "cycle"), [(1000, 2), (500, 3), (125, 20)])
def test_the_predicted_load_is_the_load_that_the_bus_counts(rate, cycle):
    io = {"node": 20, "heartbeat_ms": 50, "pdos": [pdo("tpdo", 1, ("6000:1", "M100"), transmission=4)]}
    m = Machine(
        axes=[{}, {"cyclic": ["position"]}], node=[io], controller={"sync_cycle_ms": cycle, "bit_rate": rate}
    )
    m.step(3100 // cycle)
    by_hand = (55 + 2 * 135 + 2 * 115 + 95 + 65 / 4) / cycle + 65 * (3 / 100 + 1 / 50)
    assert budget(m.sim.project).load == pytest.approx(100 * by_hand / rate)
    assert m["bus_load"] == pytest.approx(100 * by_hand / rate, rel=0.005)


def test_the_manuals_recommended_cycle():
    assert cyclic.recommended_ms(1634, 5) == (2, 3, 1)


HEAD = "[[axis]]\nnode = 1\n[[node]]\nnode = 20\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('device = "generic-oi"', "Did you mean 'generic-io'"),
        ("heartbeat_ms = 0", "from 10 to 10000"),
        ("[[node]]\nnode = 1", "node 1 is taken"),
        ('[[axis]]\nnode = 2\ndevice = "generic-io"', "cannot be an axis: it is no CiA 402 drive"),
        ('startup = [{ object = "6000:1", value = 1 }]', "6000h:1 is read-only"),
        ('startup = [{ object = "6200:1", value = 256 }]', "from 0 to 255, not 256"),
        ('startup = [{ object = "1017", value = 1 }]', "is set by the controller"),
        ('pdos = [{ kind = "tpdo", number = 5 }]', "has no TPDO5"),
        (
            'pdos = [{ kind = "rpdo", number = 1, map = [{ object = "6000:1" }] }]',
            "cannot be mapped into RPDO1",
        ),
        (
            'pdos = [{ kind = "tpdo", number = 1, map = [{ object = "1000" }] }]',
            "cannot be mapped into TPDO1",
        ),
        (
            'pdos = [{ kind = "tpdo", number = 1, map = [' + '{ object = "6401:1" },' * 5 + "] }]",
            "holds 10 bytes",
        ),
        (
            'pdos = [{ kind = "tpdo", number = 1, cob_id = 0x281, map = [{ object = "6000:1" }] }]',
            "also that of TPDO2 of node 1",
        ),
        ('pdos = [{ kind = "tpdo", number = 1, cob_id = 0x701 }]', "from 181h to 57Fh"),
        (
            'pdos = [{ kind = "tpdo", number = 1, map = [{ object = "6000:1", device = "M4090" }] }]',
            "M4096 does not exist",
        ),
        (
            'pdos = [{ kind = "tpdo", number = 1, map = [{ object = "6000:1", device = "M0" }, '
            '{ object = "6000:2", device = "M7" }] }]',
            "M7 is also written",
        ),
        ('[[axis]]\nnode = 2\npdos = [{ kind = "tpdo", number = 1 }]', "TPDO1 is the axis's own"),
        ("[controller]\nbit_rate = 50\nsync_cycle_ms = 7", "take up to 8.00 ms"),
        ('[controller]\ncom2 = "rtu 9600 7e1"', "no such format"),
        ('[controller]\nip_address = "10.0.0.256"', "not four numbers"),
        ('[controller]\nip_address = "10.0.0.2"\ngateway = "10.0.1.1"', "outside the controller's subnet"),
        ('[[device]]\nid = "x"\neds = "nothing"', "not an EDS"),
    ],
)
def test_what_the_checker_finds(text, message):
    assert [
        problem
        for problem in read_text(HEAD + text).problems
        if problem.is_error and message in problem.message
    ]


def test_the_projects_serial_format_reaches_d6516():
    assert Machine(controller={"com2": "rtu 115200 8n2", "station": 5})["D6516"] == 0x0544


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("000 01 00", ("", "NMT", "start, all nodes", False)),
        ("080", ("", "SYNC", "", False)),
        (
            "081 11 86 01 09 00 00 00 00",
            ("1", "EMCY", "8611h following error, error register 01h, AL009 following error", True),
        ),
        (
            "181 37 12 fe ff ff ff",
            ("1", "TPDO1", "Statusword = 0x1237 (operation enabled), Position actual value = -2", False),
        ),
        (
            "194 05 d4 fe",
            ("20 Rack", "TPDO1", "Digital inputs: 1 to 8 = 5, Analogue inputs: Channel 2 = -300", False),
        ),
        ("194 05", ("20 Rack", "TPDO1", "1 bytes, where the project maps 3", True)),
        ("389 00", ("9", "TPDO3", "not in the project's mapping", False)),
        ("601 23 0a 26 00 ff ff ff ff", ("1", "SDO", "write 260Ah:0 P6-10 = -1", False)),
        (
            "589 80 00 50 00 00 00 02 06",
            ("9", "SDO", "abort 5000h:0: there is no such object (SDO abort 06020000h)", True),
        ),
        ("77F 05", ("Controller", "Heartbeat", "operational", False)),
    ],
)
def test_frames_in_words(frame, words):
    decoder = Decoder(Machine(node=[IO], boot=False).sim.project)
    assert decoder.decode(Frame(0, int(frame[:3], 16), bytes.fromhex(frame[3:]))) == words
