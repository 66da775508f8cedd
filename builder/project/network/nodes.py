"""Resolves what the project says of a node against its device's description."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from builder.controller.devices import Device, parse_device
from builder.errors import UserError, suggestion
from builder.fieldbus import asda, catalogue, cia301, cia402, drive_fit, makers
from builder.fieldbus.cia301 import Pdo
from builder.fieldbus.cia402 import Mode
from builder.fieldbus.description import Description, Variable
from builder.fieldbus.drive_fit import COMMAND_PDO, EXTRA_PDO, FEEDBACK_PDO, DriveFit
from builder.project.model import Axis, Mapped, PdoSetting, Project, StartupWrite, Station
from builder.project.problems import KeyPath, Problem

MODES = {"auto": None, "csp": Mode.CYCLIC_POSITION, "ip": Mode.INTERPOLATED}
_GEARING = (cia402.GEAR_NUMERATOR.number, *(asda.parameter(1, number).number for number in (44, 45)))
ObjectValue = tuple[Variable, bytes]


class Field(NamedTuple):
    variable: Variable
    device: Device | None = None

    @property
    def size(self) -> int:
        """In devices."""
        return self.variable.bits if self.device and self.device.is_bit else -(-self.variable.bits // 16)


class Channel(NamedTuple):
    pdo: Pdo
    cob_id: int
    transmission: int
    fields: tuple[Field, ...]
    position: int | None = None  # among the node's PDOs in the project; None for an axis's own

    @property
    def size(self) -> int:
        return (sum(field.variable.bits for field in self.fields) + 7) // 8

    @property
    def every(self) -> int:
        """In SYNCs; 0 if it is sent when its content changes."""
        return self.transmission if self.transmission <= cia301.LAST_SYNCHRONOUS else 0


def describe(project: Project, name: str) -> Description:
    for device in project.device:
        if device.id.casefold() == name.casefold():
            from builder.fieldbus.eds import reader

            return reader.read(device.eds)
    if name.casefold() in catalogue.NAMES:
        return catalogue.description(name.casefold())
    known = (*catalogue.NAMES, *(device.id for device in project.device))
    raise UserError(f"the project has no device '{name}'.{suggestion(name, known)}")


def pdo_of(setting: PdoSetting) -> Pdo:
    return Pdo(setting.kind == "tpdo", setting.number - 1)


def default_cob_id(device: Description, pdo: Pdo, node: int) -> int | None:
    variable = device.get(pdo.cob_id)
    stated = variable.default_at(node) if variable else None
    if pdo.number < len(cia301.TPDO) and not (isinstance(stated, int) and variable and not variable.writable):
        return pdo.default_cob_id(node)
    return stated & 0x7FF if isinstance(stated, int) and stated & 0x780 else None


def is_fixed(device: Description, pdo: Pdo) -> bool:
    return not device.can_write(pdo.length) or not device.can_write(pdo.slot(0))


class NodePlan:
    """Whatever cannot be resolved is left out, and is one of its problems. Their paths start at the node."""

    def __init__(self, station: Station, device: Description, known: Sequence[StartupWrite]) -> None:
        """`known` are the start-up SDOs that come with the description."""
        self.station, self.device, self.node = station, device, station.node
        self.problems: list[Problem] = []
        self.fit: DriveFit | None = None
        self.extras: dict[str, Variable] = {}  # an axis's cyclic data beside its position
        self.channels: list[Channel] = []
        self.device_startup: list[ObjectValue] = []  # before the mode is set, which may depend on them
        self.startup: list[ObjectValue] = []
        self.read_only: list[ObjectValue] = []  # in the simulated drive
        self.needs: list[ObjectValue] = []  # likewise
        if isinstance(station, Axis):
            self._plan_axis(station)
        for position, setting in enumerate(station.pdos):
            with self._reporting("pdos", position):
                self._plan_pdo(position, setting)
        self.startup = self._values("startup", station.startup)
        for write in known:
            with self._reporting("device"):
                try:
                    self.device_startup.append(self._value(write))
                except UserError as error:
                    raise UserError(f"a start-up SDO of its description: {error}") from None

    def _value(self, write: StartupWrite, *, ours: bool = True) -> ObjectValue:
        variable = self.device.find(write.object)
        return (self._free(variable) if ours else variable), variable.checked(write.value)

    def _values(self, key: str, writes: Sequence[StartupWrite], *, ours: bool = True) -> list[ObjectValue]:
        found = []
        for position, write in enumerate(writes):
            with self._reporting(key, position):
                found.append(self._value(write, ours=ours))
        return found

    @contextlib.contextmanager
    def _reporting(self, *path: str | int) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self.problems.append(Problem(path, str(error)))

    def _own(self, pdo: Pdo, variables: Sequence[Variable]) -> None:
        cob_id = default_cob_id(self.device, pdo, self.node) or 0
        self.channels.append(Channel(pdo, cob_id, cia301.EVERY_SYNC, tuple(map(Field, variables))))

    def _plan_axis(self, axis: Axis) -> None:
        with self._reporting("device"):
            self.fit = drive_fit.fit(self.device, MODES[axis.mode])
            self._own(COMMAND_PDO, self.fit.command)
            self._own(FEEDBACK_PDO, self.fit.feedback)
            self.device_startup = makers.known_startup(self.device, self.fit.mode)
        self.read_only = self._values("read_only", axis.read_only, ours=False)
        self.needs = self.device_startup + self._values("needs", axis.needs, ours=False)
        for item, entry in axis.extra_feedback.items() if self.fit else ():
            try:
                self.extras[item] = drive_fit.cyclic_variable(self.device, entry, transmit=True)
            except UserError as error:
                if item != "user" or not self.device.is_asda or 0x6000 <= entry.number < 0x7000:
                    self.problems.append(
                        Problem(("cyclic",), f"{self.device.title} cannot send its {item}: {error}.")
                    )
        if self.extras and is_fixed(self.device, EXTRA_PDO):
            self.problems.append(
                Problem(("cyclic",), f"{self.device.title} has no {EXTRA_PDO} to send it in.")
            )
        elif self.extras and sum(variable.size for variable in self.extras.values()) <= cia301.PDO_BYTES:
            self._own(EXTRA_PDO, list(self.extras.values()))

    def _free(self, variable: Variable) -> Variable:
        """Refuses what the controller sets itself."""
        taken = {cia301.CONSUMER_HEARTBEAT.key, cia301.PRODUCER_HEARTBEAT_MS.key, cia301.GUARD_TIME_MS.key}
        if self.fit:
            taken |= {cia402.MODE.key, *(each.key for each in self.fit.command)}
        timers = variable.subindex > 2 and not variable.number & 0x200
        geared = self.fit and self.device.is_asda and variable.number in _GEARING
        if variable.key in taken or geared or (0x1400 <= variable.number < 0x1C00 and not timers):
            raise UserError(f"{variable} ({self.device.full_name(variable)}) is set by the controller.")
        return variable

    def _plan_pdo(self, position: int, setting: PdoSetting) -> None:
        pdo, device = pdo_of(setting), self.device
        if pdo not in device.pdos:
            raise UserError(f"{device.title} has no {pdo}.")
        if other := next((channel for channel in self.channels if channel.pdo == pdo), None):
            raise UserError(
                f"{pdo} is the axis's own." if other.position is None else f"{pdo} is listed twice."
            )
        fields = []
        for slot, mapped in enumerate(setting.map):
            with self._reporting("pdos", position, "map", slot):
                fields.append(self._field(pdo, mapped))
        channel = Channel(
            pdo, self._cob_id(pdo, setting), self._transmission(pdo, setting), tuple(fields), position
        )
        self._check_mapping(channel)
        self.channels += [channel] * bool(fields)

    def _field(self, pdo: Pdo, mapped: Mapped) -> Field:
        variable = self.device.find(mapped.object)
        # What a fixed mapping holds travels whether or not the file calls it mappable.
        if not variable.fits_pdo(
            transmit=pdo.transmit
        ) and variable.mapping not in self.device.default_mapping(pdo):
            raise UserError(f"{variable} ({self.device.full_name(variable)}) cannot be mapped into {pdo}.")
        if not pdo.transmit:
            self._free(variable)
        if not mapped.device.strip():
            return Field(variable)
        field = Field(variable, device := parse_device(mapped.device))
        if device.kind not in "DM":
            raise UserError(f"{device} is a terminal of the controller; use an M bit or a D register.")
        device.require(field.size, writable=pdo.transmit)
        return field

    def _cob_id(self, pdo: Pdo, setting: PdoSetting) -> int:
        usual = default_cob_id(self.device, pdo, self.node)
        cob_id = usual if setting.cob_id is None else setting.cob_id
        if cob_id is None:
            raise UserError(f"{pdo} has no COB-ID of its own; give it one.")
        if cob_id != usual and not self.device.can_write(pdo.cob_id):
            raise UserError(f"the COB-ID of {pdo} cannot be changed.")
        if cob_id not in cia301.PDO_IDS:
            raise UserError(
                "a PDO's COB-ID is from 181h to 57Fh; the rest are for NMT, SYNC, EMCY, SDO and heartbeats."
            )
        return cob_id

    def _transmission(self, pdo: Pdo, setting: PdoSetting) -> int:
        if not (
            0 <= setting.transmission <= cia301.LAST_SYNCHRONOUS
            or setting.transmission in (254, cia301.ON_EVENT)
        ):
            raise UserError("the transmission type is 0 to 240 (with SYNC), or 254 or 255 (at a change).")
        fixed = self.device.stated(pdo.transmission_type)
        if not self.device.can_write(pdo.transmission_type) and setting.transmission != fixed:
            raise UserError(f"the transmission type of {pdo} is fixed at {fixed}.")
        return setting.transmission

    def _check_mapping(self, channel: Channel) -> None:
        pdo, device = channel.pdo, self.device
        if channel.size > cia301.PDO_BYTES:
            raise UserError(f"{pdo} holds {channel.size} bytes; a frame has {cia301.PDO_BYTES}.")
        if not is_fixed(device, pdo):
            if channel.fields and not device.get(pdo.slot(len(channel.fields) - 1)):
                raise UserError(f"{pdo} cannot hold {len(channel.fields)} objects.")
        elif channel.fields and [
            field.variable.mapping for field in channel.fields
        ] != device.default_mapping(pdo):
            fixed = ", ".join(f"{each >> 16:04X}h:{each >> 8 & 0xFF}" for each in device.default_mapping(pdo))
            raise UserError(f"the mapping of {pdo} is fixed: {fixed or 'nothing'}.")


@lru_cache(maxsize=512)
def plan_node(station: Station, device: Description, known: tuple[StartupWrite, ...] = ()) -> NodePlan:
    return NodePlan(station, device, known)


def plans(project: Project) -> dict[KeyPath, NodePlan]:
    """By the node's place in the project. One whose device is unknown is left out."""
    found: dict[KeyPath, NodePlan] = {}
    known = {device.id.casefold(): device.startup for device in project.device}
    for path, station in project.stations.items():
        with contextlib.suppress(UserError):
            device = describe(project, station.device)
            found[path] = plan_node(station, device, known.get(station.device.casefold(), ()))
    return found
