import io
import json
import os
import re
from pathlib import Path

import canopen
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.errors import UserError
from builder.fieldbus import catalogue, drive_fit
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.eds import reader, writer
from builder.project.model import Project
from builder.project.network import edits, nodes
from builder.project.reader import read_text
from builder.shipped import RESOURCES
from tests.machine import Machine, absolute

SAMPLES = sorted(Path(os.environ.get("MCBUILDER_SAMPLES", "no samples")).glob("eds/*"))
DRIVE = (RESOURCES / "devices" / "generic-drive.eds").read_text()
ODD = """; by hand
[deviceinfo]
vendorname = Acme ; Sons
PRODUCTNAME=Ofen %1
baudrate_500=1
[comments]
lines=0
[OptionalObjects]
1=0x6000
[1400SUB01]
parametername=COB; of it
datatype=7
accesstype=RW
defaultvalue=0x200 + $NodeId
[2000]
ParameterName=Offset
DataType=0x0003
AccessType=rww ; really
DefaultValue=0xFFFE
LowLimit=0x8000
PDOMapping=0x1
[2001]
ParameterName=Dashes
DataType=0x0006
AccessType=rwr
DefaultValue=----
stray words
[2002]
ParameterName=Gain
DataType=8
AccessType=rw
DefaultValue=1,5
[2003]
ParameterName=Zone
ObjectType=8
CompactSubObj=3
DataType=5
AccessType=rw
DefaultValue=010
[2003Name]
2=Middle
[2003Value]
3=7
[2004]
DataType=0x99
"""


def test_what_vendors_write_is_read_and_what_is_odd_is_told():
    device = reader.read(ODD)
    assert (device.vendor, device.product, device.bit_rates) == ("Acme ; Sons", "Ofen %1", (500,))
    assert [each.number for each in device.objects] == [0x1400, 0x2000, 0x2001, 0x2002, 0x2003, 0x2004]
    assert (device.find("1400sub1").name, device.find("1400h:1").default_at(5)) == ("COB; of it", 0x205)
    offset = device.find("offset")
    assert (offset.default, offset.low, offset.mappable, offset.access) == (-2, -32768, True, "rww")
    assert [device.find(name).default for name in ("2001", "2002", "Zone: Middle")] == [None, 1.5, 8]
    assert device.find("0x2003:3").value == 7
    for told in (
        "'----' is no UNSIGNED16",
        "line 27: 'stray words'",
        "lists 0x6000",
        "[1400]: only",
        "octal",
        "'0x99'",
    ):
        assert any(told in warning for warning in device.warnings), told


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_eds_show(cli, tmp_path, encoding):
    (path := tmp_path / "ö.eds").write_bytes(
        ODD.replace("Ofen", "Öfen").replace("\n", "\r\n").encode(encoding)
    )
    shown = json.loads(cli("eds", "show", path, "--json")[1])
    assert (shown["product"], shown["is_drive"], shown["objects"][1]["index"]) == ("Öfen %1", False, 0x2000)
    status, out, error = cli("eds", "show", path)
    assert status == 0 and "no CiA 402 drive" in out and "warning: [2001]" in error
    path.write_text("<?xml?>")
    assert cli("eds", "show", path)[::2] == (
        1,
        f"{path}: it describes no object: it is an XDD or XDC file; export an EDS from it.\n",
    )


@given(
    st.lists(
        st.sampled_from(ODD.split("\n"))
        | st.text(max_size=12).map("DefaultValue={}".format)
        | st.integers(0, 30).map("DataType={}".format)
    )
)
def test_any_jumble_is_read_or_refused_and_what_is_read_can_be_written_back(lines):
    try:
        device = reader.read(text := "\n".join(lines))
    except UserError:
        return
    back = reader.read(writer.as_dcf(text, 1, "x", 500, {}))
    assert [v._replace(value=None) for v in back.variables.values()] == [
        v._replace(value=None) for v in device.variables.values()
    ]


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_the_shipped_files_are_current_and_the_bare_library_reads_them(name):
    path, device = RESOURCES / "devices" / f"{name}.eds", catalogue.description(name)
    assert path.read_text() == writer.as_eds(device)
    assert (
        reader.read(path.read_text()).objects == device.objects and not reader.read(path.read_text()).warnings
    )
    assert canopen.import_od(str(path), 3)[0x1800][1].default == 0x183


def without(text, *indexes):
    return re.sub(rf"\[({'|'.join(indexes)})(sub\w+)?\][^\[]*", "", text)


def test_the_mode_is_whichever_the_drive_has():
    assert drive_fit.fit(reader.read(DRIVE)).mode is Mode.CYCLIC_POSITION
    assert drive_fit.fit(reader.read(without(DRIVE, "607A"))).mode is Mode.INTERPOLATED
    assert drive_fit.fit(reader.read(without(DRIVE, "6502"))).mode is Mode.INTERPOLATED
    unsure = reader.read(without(DRIVE, "6502", "60C1"))
    with pytest.raises(
        UserError, match=r"neither cyclic synchronous position \(its file lists no modes.*no object 60C1h:1"
    ):
        drive_fit.fit(unsure)
    assert drive_fit.fit(unsure, Mode.CYCLIC_POSITION).command[1].number == 0x607A


def exported(text):
    project, name = edits.with_device(Project(), text, reader.read(text), "x")
    project, place = edits.with_node(project, name)
    if project.axis and edits.why_no_axis(reader.read(text)):
        project = project.changed(axis=(project.axis[0].changed(mode="csp"),))
    return edits.as_dcf(project, nodes.plans(project)[place]), project.stations[place]


def test_a_dcf_holds_what_the_master_writes():
    file = io.StringIO(exported(DRIVE)[0])
    file.name = "node.dcf"
    dictionary = canopen.import_od(file)
    assert (dictionary.node_id, dictionary.bitrate, dictionary[0x6060].value) == (1, 1_000_000, 8)
    assert [dictionary[0x1600][at].value for at in range(3)] == [2, 0x60400010, 0x607A0020]
    assert (dictionary[0x1400][1].value, dictionary[0x1016][1].value, dictionary[0x60C2][2].value) == (
        0x201,
        0x7F012C,
        -3,
    )


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_vendors_file_loads_whole_and_exports_the_same(path):
    text, device = reader.read_file(path)
    assert {each.number for each in device.objects} == {
        int(x, 16) for x in re.findall(r"(?im)^\[([0-9a-f]{4})\]", text)
    }
    places = {(int(x, 16), int(y, 16)) for x, y in re.findall(r"(?im)^\[([0-9a-f]{4})sub([0-9a-f]+)\]", text)}
    assert places <= {variable[:2] for variable in device.variables.values()}
    dcf, station = exported(text)
    back = reader.read(dcf)
    assert [v._replace(value=0) for v in back.variables.values()] == [
        v._replace(value=0) for v in device.variables.values()
    ]
    assert back.node == station.node and reader.read(exported(dcf)[0]).objects == back.objects


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_vendors_device_moves_or_is_refused_and_then_starts_as_a_plain_node(path):
    text, device = reader.read_file(path)
    file = [{"id": "it", "eds": text}]
    mode = "csp" if path.name.startswith("moons") else "auto"  # their files do not list it
    assert mode == "auto" or "choose it yourself" in edits.why_no_axis(device)
    refusal = edits.why_no_axis(device, nodes.MODES[mode])
    assert bool(refusal) == path.name.startswith(("animatics", "italsea", "kingpigeon", "roboteq", "systec"))
    if refusal:
        m = Machine(node=[exported(text)[1].model_dump() | {"device": "it"}], device=file)
        m.run(1)
        assert m.values("node20.link node20.state D6511") == (3, 5, 0x800)
        return
    m = Machine(absolute("move", 4000), axes=[{"device": "it", "mode": mode}], device=file)
    m.complete("move")
    m.run(0.5)
    assert m.sim.drives[1].servo.position == pytest.approx(0.4, abs=1e-4)
    m["axis1.offline"] = 1
    m.run(1)
    assert m.sim.drives[1].alarm or "no way to watch" in read_text(m.text).problems[0].message
