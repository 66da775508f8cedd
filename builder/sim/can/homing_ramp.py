"""A drive's homing ramp 609Ah, borrowed so that MC_Stop brakes a homing at its own deceleration."""

from builder.fieldbus import asda, cia402
from builder.fieldbus.description import Description
from builder.sim.can.sdo_client import SdoClient, Transfer


class HomingRamp:
    def __init__(self, sdo: SdoClient, device: Description, pulses_per_turn: int) -> None:
        self._sdo, self._is_asda, self._pulses_per_turn = sdo, device.is_asda, pulses_per_turn
        self._variable = device.get(cia402.HOMING_RAMP) if device.can_write(cia402.HOMING_RAMP) else None
        self._own: Transfer | None = None
        self._last_borrowing: Transfer | None = None  # until the drive has its own value back

    def remember(self) -> None:
        if self._last_borrowing:
            self.restore()
        elif self._variable:
            self._own = self._sdo.submit(Transfer.read(cia402.HOMING_RAMP))

    def borrow(self, turns_per_s2: float) -> Transfer | None:
        """None if that cannot be done. Other makes are taken to count in pulses/s², as CiA 402 has it."""
        variable = self._variable
        if variable is None or self._own is None or not self._own.ended or self._own.abort:
            return None
        milliseconds = 1000 * asda.HOMING_RAMP_SPEED / turns_per_s2
        value = milliseconds if self._is_asda else turns_per_s2 * self._pulses_per_turn
        highest = min(variable.high or float("inf"), 2 ** (variable.bits - 1) - 1)
        data = variable.encode(round(min(max(value, variable.low or 1), highest)))
        self._last_borrowing = self._sdo.submit(Transfer(variable.number, variable.subindex, data))
        return self._last_borrowing

    def restore(self) -> None:
        def after(transfer: Transfer) -> None:
            if not transfer.abort and self._last_borrowing is borrowing:
                self._last_borrowing = None

        if (borrowing := self._last_borrowing) and (own := self._own):
            self._sdo.submit(Transfer(own.index, own.subindex, own.data, after))
