import pytest

from builder.errors import UserError
from builder.fieldbus import frames
from builder.fieldbus.cia301 import EXTENDED, REMOTE, Frame

SOME = [
    Frame(1.7e9, 0x80, b""),
    Frame(1.7e9 + 0.25, 0x181, b"\x37\x12"),
    Frame(1.7e9 + 0.5, 0x1234 | EXTENDED, b"\1"),
]


@pytest.mark.parametrize("suffix", frames.SUFFIXES)
def test_a_log_reads_back(tmp_path, suffix):
    (path := tmp_path / f"bus{suffix.upper()}").write_bytes(frames.render(SOME, suffix))
    back, notes = frames.load(path)
    assert [frame[1:] for frame in back] == [frame[1:] for frame in SOME] and not notes
    assert back[2].time - back[0].time == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_candump_as_it_logs_and_as_it_prints(tmp_path, encoding):
    lines = [
        "$ candump can0",
        "(1.5) can0 181#3712",
        "  can0  080   [0] ",
        " (002.25)  can0  701   [1]  remote request",
    ]
    lines += ["can0  RX - -  201   [2]  0f 00   '..'", "(3.0) can0 181#3"]
    (path := tmp_path / "dump.txt").write_bytes("\r\n".join(lines).encode(encoding))
    assert frames.load(path) == (
        [(1.5, 0x181, b"\x37\x12"), (0, 0x80, b""), (2.25, 0x701 | REMOTE, b""), (0, 0x201, b"\x0f\0")],
        ["line 1 is no frame", "line 6 is no frame"],
    )


@pytest.mark.parametrize("suffix", frames.SUFFIXES)
def test_what_is_no_log_is_refused(tmp_path, suffix):
    (path := tmp_path / f"bus{suffix}").write_text("one\ntwo,2\n")
    with pytest.raises(UserError, match=r"CAN frames"):
        frames.load(path)
