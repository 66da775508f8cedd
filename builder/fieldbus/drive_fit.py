"""Whether a described drive can be an axis, and how."""

from typing import NamedTuple

from builder.errors import UserError
from builder.fieldbus import asda, cia402
from builder.fieldbus.cia301 import Entry, Pdo
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import Description, Variable

COMMAND_PDO, FEEDBACK_PDO, EXTRA_PDO = Pdo(False, 0), Pdo(True, 0), Pdo(True, 1)
_TARGETS = {Mode.CYCLIC_POSITION: cia402.TARGET_POSITION, Mode.INTERPOLATED: cia402.INTERPOLATION_TARGET}
MODE_NAMES = {mode: mode.label for mode in _TARGETS}
_ASDA_RECORD = (cia402.INTERPOLATION_TARGET, asda.INTERPOLATION_DIFFERENCE, cia402.CONTROLWORD)


class DriveFit(NamedTuple):
    mode: Mode
    command: tuple[Variable, ...]  # the controlword and the set-point, or an ASDA's interpolation record
    feedback: tuple[Variable, ...]  # the statusword and the actual position

    @property
    def sends_difference(self) -> bool:
        return len(self.command) == len(_ASDA_RECORD)


def cyclic_variable(device: Description, entry: Entry, *, transmit: bool) -> Variable:
    found = device.get(entry)
    if found is None:
        raise UserError(f"it has no object {entry}")
    if found.size != entry.size:
        raise UserError(f"its object {entry} has {found.bits} bits instead of {8 * entry.size}")
    if not found.fits_pdo(transmit=transmit):
        raise UserError(f"its object {entry} cannot be mapped into a PDO")
    return found


def _mode(device: Description, wanted: Mode | None) -> Mode:
    listed, reasons = device.stated(cia402.SUPPORTED_MODES), []
    for mode in [wanted] if wanted else _TARGETS:
        try:
            cyclic_variable(device, _TARGETS[mode], transmit=False)
            if listed and not listed & mode.bit and not wanted:
                raise UserError("6502h does not list it; choose it yourself if the file is wrong")
            # Every drive that moves point to point has 607Ah, so that object alone proves nothing.
            if not listed and mode is Mode.CYCLIC_POSITION and not wanted:
                raise UserError("its file lists no modes; choose this one yourself if the drive has it")
        except UserError as error:
            reasons.append(f"{MODE_NAMES[mode]} ({error})")
        else:
            return mode
    raise UserError(f"it has neither {' nor '.join(reasons)}" if reasons[1:] else f"it lacks {reasons[0]}")


def fit(device: Description, wanted: Mode | None = None) -> DriveFit:
    """Raises UserError with the reason if it cannot."""
    try:
        if not device.is_drive:
            raise UserError(
                "it is no CiA 402 drive, since it lacks the controlword 6040h or the statusword 6041h"
            )
        mode = _mode(device, wanted)
        position = cia402.POSITION_ACTUAL if device.get(cia402.POSITION_ACTUAL) else cia402.POSITION_INTERNAL
        whole = device.is_asda and mode is Mode.INTERPOLATED and device.get(asda.INTERPOLATION_DIFFERENCE)
        sent = _ASDA_RECORD if whole else (cia402.CONTROLWORD, _TARGETS[mode])
        command = (cyclic_variable(device, entry, transmit=False) for entry in sent)
        feedback = (cyclic_variable(device, entry, transmit=True) for entry in (cia402.STATUSWORD, position))
        found = DriveFit(mode, tuple(command), tuple(feedback))
        if not device.can_write(cia402.MODE):
            raise UserError("its mode 6060h cannot be set")
        for pdo in (COMMAND_PDO, FEEDBACK_PDO):
            if not all(map(device.can_write, (pdo.transmission_type, pdo.length, pdo.slot(1)))):
                raise UserError(f"its {pdo} cannot be set up")
    except UserError as error:
        raise UserError(f"{device.title} cannot be an axis: {error}.") from None
    return found
