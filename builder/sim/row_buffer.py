"""The rows of a dynamic download that wait for their turn."""

from collections import deque

from builder.controller.g_code_frames import BUFFER_ROWS, MAX_ROW_BYTES, ROW_END, RowReply
from builder.gcode.words import ALLOWED, Row, RowError, parse_row
from builder.sim.axes.jobs import Outcome
from builder.sim.axes.nc import NoRow, Run


class RowBuffer:
    def __init__(self) -> None:
        self.run: Run | None = None
        self._rows: deque[Row | None] = deque()

    @property
    def in_use(self) -> bool:
        return self.run is not None and self.run.outcome is Outcome.RUNNING

    def open(self, run: Run) -> None:
        self.run = run
        self._rows.clear()

    def take(self) -> Row | NoRow | None:
        return self._rows.popleft() if self._rows else NoRow.YET

    def offer(self, data: bytes) -> RowReply:
        """A row is never kept for a run that has not begun: it would move the machine unexpectedly."""
        text = data.removesuffix(b"\n")
        if not (text.endswith(ROW_END) and 1 < len(text) <= MAX_ROW_BYTES + 1) or ROW_END in text[:-1]:
            return RowReply.BAD_LENGTH
        try:
            row = parse_row(text.decode("ascii"))
        except (RowError, UnicodeDecodeError):
            return RowReply.ILLEGAL_ROW
        if row and row.code is not None and not row.words.keys() <= ALLOWED[row.code]:
            return RowReply.ILLEGAL_ROW
        if self.run is None or not self.in_use or self.run.ending:
            return RowReply.BUSY
        if len(self._rows) >= BUFFER_ROWS:
            return RowReply.FULL
        self._rows.append(row)
        return RowReply.ACCEPTED
