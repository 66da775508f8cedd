"""Changes a drive's mode of operation, which is not done until the drive shows it."""

from collections import deque
from collections.abc import Sequence

from builder.fieldbus import cia402
from builder.fieldbus.cia301 import Entry, SdoAbort, describe_abort
from builder.fieldbus.cia402 import Mode
from builder.sim.can.sdo_client import SdoClient, Transfer

_YOUNG_MS = 1000
_BLIND_MS = 500  # for a drive that does not show its mode


class ModeChange:
    def __init__(
        self, sdo: SdoClient, mode: Mode, writes: Sequence[tuple[Entry, int]], *, held: bool = False
    ) -> None:
        """If it is `held`, nothing is written until the drive has ended its present mode's work."""
        self.mode, self.held = mode, held
        self._shown = False
        self.refusal = ""
        self._age_ms = 0
        self._sdo, self._writes = sdo, deque(writes)
        self._transfer: Transfer | None = None
        self._blind_ms: int | None = None
        if not held:
            self._next()

    def abandon(self) -> None:
        self._transfer, self.held = None, False

    @property
    def is_young(self) -> bool:
        return self._age_ms < _YOUNG_MS

    def is_done(self, statusword: int) -> bool:
        """Asked with each statusword, so the first one that counts is surely the new mode's."""
        return self._shown and not (self.mode is Mode.INTERPOLATED and self._still_started(statusword))

    def _still_started(self, statusword: int) -> bool:
        """It has yet to see the start bit fall; or, if that goes on, it does not use that bit."""
        return bool(statusword & cia402.MODE_ACTIVE_BIT) and self.is_young

    def tick(self, milliseconds: int, statusword: int) -> None:
        """Asks again, once a cycle at most."""
        self._age_ms += milliseconds
        if self.held:
            self.held = self._still_started(statusword)
            if not self.held:
                self._next()
        elif self._blind_ms is not None:
            self._blind_ms += milliseconds
            self._shown = self._blind_ms >= _BLIND_MS
        elif not (self._shown or self.refusal) and self._transfer and self._transfer.ended:
            self._next()

    def _next(self) -> None:
        if self._writes:
            self._transfer = Transfer.write(*self._writes[0])
            self._transfer.then = self._on_written
            self._sdo.ensure(self._transfer)
        else:
            self._transfer = self._sdo.submit(Transfer.read(cia402.MODE_DISPLAY))
            self._transfer.then = self._on_read

    def _on_written(self, transfer: Transfer) -> None:
        if transfer is not self._transfer:
            return
        entry, _ = self._writes.popleft()
        if transfer.abort:
            self.refusal = f"object {entry} failed: {describe_abort(transfer.abort)}"
        else:
            self._next()

    def _on_read(self, transfer: Transfer) -> None:
        if transfer.abort in (SdoAbort.NO_OBJECT, SdoAbort.WRITE_ONLY):
            self._blind_ms = 0
        else:
            self._shown = not transfer.abort and transfer.data[:1] == bytes([self.mode])
