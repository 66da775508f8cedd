"""CAN frames as python-can has them, its adapters and its log files."""

import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from builder import files
from builder.errors import UserError
from builder.fieldbus.cia301 import ERROR_FRAME, EXTENDED, REMOTE, Frame

if TYPE_CHECKING:
    import can

MOST_FRAMES = 1_000_000
SUFFIXES = (".log", ".asc", ".blf", ".csv", ".trc")
_MOST_BYTES = 2**27
_LATEST = 1e11  # seconds
# What candump prints without -l: an optional time, the interface, the identifier, the length, the bytes.
_PRINTED = re.compile(
    r"\s*(?:\(([^)]*)\)\s+)?\S+\s+(?:[RT]X\s+\S\s+\S\s+)?([0-9a-f]{3}|[0-9a-f]{8})\s+\[(\d)\]((?:\s+[0-9a-f]{2}\b){0,8})(.*)",
    re.IGNORECASE,
)


def from_message(message: "can.Message") -> Frame:
    flags = (
        REMOTE * message.is_remote_frame
        | EXTENDED * message.is_extended_id
        | ERROR_FRAME * message.is_error_frame
    )
    return Frame(message.timestamp, message.arbitration_id & ERROR_FRAME - 1 | flags, bytes(message.data))


def as_message(frame: Frame) -> "can.Message":
    import can

    remote = bool(frame.cob_id & REMOTE)
    return can.Message(
        timestamp=frame.time,
        arbitration_id=frame.cob_id & ERROR_FRAME - 1,
        is_extended_id=bool(frame.cob_id & EXTENDED),
        is_remote_frame=remote,
        is_error_frame=bool(frame.cob_id & ERROR_FRAME),
        dlc=1 if remote else len(frame.data),  # only node guarding asks, for one byte
        data=frame.data,
    )


def _printed_time(text: str) -> float:
    from datetime import datetime

    return datetime.fromisoformat(text).timestamp() if ":" in text else float(text)


def _candump_line(line: str) -> Frame:
    import can

    if match := _PRINTED.fullmatch(line):
        data, rest = bytes.fromhex(match[4]), match[5].lower()
        if len(data) != int(match[3]) and "remote" not in rest:
            raise ValueError
        flags = EXTENDED * (len(match[2]) > 3) | REMOTE * ("remote" in rest)
        return Frame(_printed_time(match[1] or "0"), int(match[2], 16) | flags, data)
    if not re.fullmatch(r"\S+\s+\S+\s+[0-9a-f]+#(#.|r\d?)?([0-9a-f]{2})*(\s+[rt])?", line, re.IGNORECASE):
        raise ValueError
    return from_message(next(iter(can.CanutilsLogReader(io.StringIO(" ".join(line.split()))))))


def _candump(text: str, notes: list[str]) -> Iterator[Frame]:
    """A line that is no frame, such as the command above or a last one cut short, is left out and named."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            yield from [_candump_line(line)] if line else []
        except (ValueError, IndexError, OverflowError, StopIteration):
            notes.append(f"line {number} is no frame")


def load(path: Path) -> tuple[list[Frame], list[str]]:
    """With what was left out."""
    import can

    suffix, notes = path.suffix.lower(), list[str]()
    frames: Iterable[Frame]
    try:
        if suffix == ".blf":
            frames = map(from_message, can.BLFReader(io.BytesIO(files.read_bytes(path, _MOST_BYTES))))
        else:
            text = files.read_table_text(path, _MOST_BYTES)
            kind = {".asc": can.ASCReader, ".csv": can.CSVReader, ".trc": can.TRCReader}.get(suffix)
            frames = map(from_message, kind(io.StringIO(text))) if kind else _candump(text, notes)
        found = list(islice(frames, MOST_FRAMES + 1))
    except UserError:
        raise
    except Exception as error:  # the readers raise whatever their parsing runs into
        raise UserError(f"{path}: it is not a {suffix} log of CAN frames ({error}).") from None
    if not found or len(found) > MOST_FRAMES:
        raise UserError(f"{path}: it holds {f'more than {MOST_FRAMES:,}' if found else 'no'} CAN frames.")
    for number, frame in enumerate(found, 1):
        if not abs(frame.time) < _LATEST:
            raise UserError(f"{path}: the time of frame {number} is {frame.time:g}.")
    return found, notes


def render(frames: Sequence[Frame], suffix: str) -> bytes:
    import can

    if suffix.lower() not in SUFFIXES:
        raise UserError(f"A log's name ends in one of {', '.join(SUFFIXES)}.")
    with tempfile.TemporaryDirectory() as folder:
        with can.Logger(path := Path(folder, "log" + suffix.lower())) as log:
            for frame in frames:
                log.on_message_received(as_message(frame))
        return path.read_bytes()
