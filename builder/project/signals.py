"""One grammar for naming a value, on the command line, in watch tables and in tests."""

import re
import struct
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from builder.controller.datatypes import DataType, format_number
from builder.controller.devices import MAX_AXIS_NUMBER, Device, looks_like_device, parse_device
from builder.controller.registers import ENCODER_PULSES, latched_count_complaint
from builder.errors import UserError, suggestion
from builder.project.binding import Binding, BoundBlock, Wire, require_type

_AXIS = re.compile(r"axis(\d{1,9})\.(\w+)", re.IGNORECASE | re.ASCII)
_NODE = re.compile(r"node(\d{1,3})\.(?:([0-9a-f]{4})(?:sub([0-9a-f]{1,2}))?|(\w+))", re.IGNORECASE | re.ASCII)
_WEB = re.compile(r"web([1-8])\.(\w+)", re.IGNORECASE | re.ASCII)


class NeedsProjectError(UserError):
    """The name may well be right, but only a project can tell."""


class AxisField(Enum):
    POSITION = ("Actual position", "unit")
    COMMAND = ("Commanded position", "unit")
    VELOCITY = ("Commanded velocity", "unit/s")
    PHASE = ("Actual position within the modulo", "unit")
    FOLLOWING_ERROR = ("Commanded less actual position", "unit")
    TORQUE = ("Motor torque", "% of rated")
    MECHANICAL = ("Where it really is, counted from power-on", "unit")
    STATE = ("Axis state", "", DataType.UINT)
    CAM = ("The cam that it follows, or 0", "", DataType.UINT)
    CAM_MASTER = ("Its place on that cam's master scale", "")
    ALARM = ("The drive's alarm", "", DataType.UINT, True)
    OFFLINE = ("The drive's CAN cable is pulled", "", DataType.BOOL, True)
    JAMMED = ("The motor cannot turn", "", DataType.BOOL, True)
    QUICK_STOP = ("The drive's quick-stop input", "", DataType.BOOL, True)
    DI7 = ("The drive's capture input", "", DataType.BOOL, True)
    CN1 = ("Count at the drive's pulse input", "pulse", DataType.DINT, True)
    CN5 = ("Count at the drive's second encoder input", "pulse", DataType.DINT, True)

    def __init__(self, meaning: str, unit: str, type: DataType | None = None, outside: bool = False) -> None:
        self.meaning = meaning
        self.unit = unit
        self.type = type  # None: a double
        self.outside = outside


@dataclass(frozen=True)
class DeviceSignal:
    device: Device
    type: DataType

    def __str__(self) -> str:
        return str(self.device) if self.device.is_bit else f"{self.device}:{self.type.name.lower()}"

    @property
    def outside(self) -> bool:
        """Part of the world around the controller, which only a simulator lets us set."""
        return self.device.kind == "I"


class _EncoderSignal(DeviceSignal):
    """Reads as its register does, but unlike the register it can be set on a simulator."""

    outside = True

    def __str__(self) -> str:
        return "encoder"


ENCODER = _EncoderSignal(Device("D", ENCODER_PULSES), DataType.DINT)


@dataclass(frozen=True)
class AxisSignal:
    node: int
    field: AxisField

    def __str__(self) -> str:
        return f"axis{self.node}.{self.field.name.lower()}"

    @property
    def type(self) -> DataType | None:
        return self.field.type

    @property
    def outside(self) -> bool:
        return self.field.outside


class NodeField(Enum):
    LINK = "How far the controller is with it: 0 absent, 1 and 2 starting, 3 online, 4 given up"
    STATE = "Its NMT state: 5 operational, 127 pre-operational, 4 stopped"
    STATUSWORD = "Its CiA 402 statusword"
    EMERGENCY = "The code of its last emergency"
    OFFLINE = "Its CAN cable is pulled"


@dataclass(frozen=True)
class NodeSignal:
    node: int
    field: NodeField | int  # or the key of one of a simulated node's objects

    def __str__(self) -> str:
        field = self.field
        return f"node{self.node}." + (
            f"{field >> 8:04X}sub{field & 0xFF:X}" if isinstance(field, int) else field.name.lower()
        )

    @property
    def type(self) -> DataType | None:
        return None if isinstance(self.field, int) else DataType.BOOL if self.outside else DataType.UINT

    @property
    def outside(self) -> bool:
        return isinstance(self.field, int) or self.field is NodeField.OFFLINE


class WebField(Enum):
    POSITION = "How far the material has run"
    LENGTH = "The length of the last piece"
    PIECES = "Whole pieces so far"
    CUT = "The place of the last cut on the material"
    MARK_ERROR = "How far after its print mark the last cut lies"
    SHIFT = "Moves the print on the material, as a splice does"


@dataclass(frozen=True)
class WebSignal:
    number: int
    field: WebField

    def __str__(self) -> str:
        return f"web{self.number}.{self.field.name.lower()}"

    @property
    def type(self) -> DataType | None:
        return DataType.UDINT if self.field is WebField.PIECES else None

    @property
    def outside(self) -> bool:
        return self.field is WebField.SHIFT


@dataclass(frozen=True)
class PinSignal:
    name: str
    wire: Wire
    outside = False

    def __str__(self) -> str:
        return self.name

    @property
    def block(self) -> BoundBlock:
        return self.wire.block

    @property
    def type(self) -> DataType:
        return self.wire.pin.type


class PanelSignal(Enum):
    """The simulated controller's surroundings that have no device."""

    SWITCH = ("The RUN/STOP switch is at RUN", DataType.BOOL)
    ENCODER_SPEED = ("The encoder's speed, pulse/s", DataType.DINT)
    UPTIME = ("Simulated time since power-on, s", None)
    HISTORY = ("How far the simulator can be rewound, s", None)
    REWOUND = ("How far it is rewound, s", None)
    BUS_LOAD = ("The CAN bus's load over the last second, %", None)
    JITTER = ("The most that a soft controller's cycle has started late, ms", None)
    OVERRUNS = ("A soft controller's cycles that started a whole cycle late", None)

    def __init__(self, meaning: str, type: DataType | None) -> None:
        self.meaning = meaning
        self.type = type
        self.outside = type is not None

    def __str__(self) -> str:
        return self.name.lower()


Signal = DeviceSignal | AxisSignal | NodeSignal | WebSignal | PinSignal | PanelSignal
_BUILT_IN: dict[str, Signal] = {"encoder": ENCODER, **{str(signal): signal for signal in PanelSignal}}


def parse_signal(text: str, binding: Binding | None) -> Signal:
    text = text.strip()
    name, colon, type_name = (part.strip() for part in text.partition(":"))
    if "." in name and not colon:
        return _dotted(name, binding)
    if text.lower() in _BUILT_IN and not (binding and text.lower() in binding.symbols):
        return _BUILT_IN[text.lower()]
    signal = _named_device(name, binding)
    if colon:
        signal = DeviceSignal(signal.device, DataType.named(type_name))
    require_type(signal.device, signal.type)
    return signal


def _named_device(name: str, binding: Binding | None) -> DeviceSignal:
    if not name:
        raise UserError("a signal's name is missing.")
    if looks_like_device(name):
        device = parse_device(name)
        return DeviceSignal(device, DataType.BOOL if device.is_bit else DataType.INT)
    if binding is None:
        raise NeedsProjectError(f"'{name}' is not a device, and there is no project to look up symbols in.")
    symbol = binding.symbol(name)
    return DeviceSignal(symbol.device, symbol.type)


def machine_signal(name: str) -> Signal | None:
    """Of an axis, a node or a web. These come before the pins of a block with the same name."""
    if node := _NODE.fullmatch(name):
        if node[2]:
            return NodeSignal(int(node[1]), int(node[2], 16) << 8 | int(node[3] or "0", 16))
        if node[4].upper() in NodeField.__members__:
            return NodeSignal(int(node[1]), NodeField[node[4].upper()])
    if (web := _WEB.fullmatch(name)) and web[2].upper() in WebField.__members__:
        return WebSignal(int(web[1]), WebField[web[2].upper()])
    match = _AXIS.fullmatch(name)
    if match and match[2].upper() in AxisField.__members__:
        return AxisSignal(int(match[1]), AxisField[match[2].upper()])
    return None


def _dotted(name: str, binding: Binding | None) -> Signal:
    if signal := machine_signal(name):
        if isinstance(signal, AxisSignal) and not 1 <= signal.node <= MAX_AXIS_NUMBER:
            raise UserError(f"'{name}': axis numbers go from 1 to {MAX_AXIS_NUMBER}.")
        return signal
    try:
        if binding is None:
            raise NeedsProjectError(
                f"'{name}' names a block's pin, and there is no project to look it up in."
            )
        return PinSignal(name, binding.pin(name))
    except UserError:
        if not (match := _AXIS.fullmatch(name)):
            raise
        fields = [field.name.lower() for field in AxisField]
        hint = suggestion(match[2], fields) or f" It has {', '.join(fields)}."
        raise UserError(f"'{name}': an axis has no signal '{match[2]}'.{hint}") from None


def known_names(binding: Binding) -> list[str]:
    """For completion."""
    nodes = sorted({axis.node for axis in binding.project.axis} | binding.virtual_axes)
    return [
        *(symbol.source.name for symbol in binding.symbols.values()),
        *(str(AxisSignal(node, field)) for node in nodes for field in AxisField),
        *(f"{b.source.id}.{pin.name}" for b in binding.blocks for pin in b.instruction.pins if pin.is_output),
        *(
            str(NodeSignal(each.node, field))
            for each in binding.project.stations.values()
            for field in NodeField
        ),
        *(str(WebSignal(n + 1, field)) for n in range(len(binding.project.web) or 1) for field in WebField),
        *_BUILT_IN,
    ]


def checked_write(signal: Signal, value: float) -> float:
    """The value as the signal will hold it, if the signal can be set at all."""
    if isinstance(signal, DeviceSignal) and not signal.outside:
        signal.device.require(signal.type.words, writable=True)
    elif not signal.outside:
        raise UserError(f"{signal} can only be read.")
    try:
        if signal.type is None and not abs(value) < 1e20:
            raise UserError("is too large.")
        value = signal.type.checked(value) if signal.type else value
        if isinstance(signal, DeviceSignal) and signal.device.kind == "D":
            _require_latched_counts(signal, value)
        return value
    except UserError as error:
        raise UserError(f"{signal}: {error}") from None


def _require_latched_counts(signal: DeviceSignal, value: float) -> None:
    raw = struct.pack(f"<{signal.type.code}", value)
    for number, (word,) in enumerate(struct.iter_unpack("<H", raw), signal.device.number):
        if complaint := latched_count_complaint(number, word if signal.type.words > 1 else value):
            raise UserError(f"D{number} {complaint}" if signal.type.words > 1 else complaint)


class Typed(Protocol):
    @property
    def type(self) -> DataType | None: ...


def format_value(signal: Typed, value: float) -> str:
    return signal.type.format(value) if signal.type else format_number(value)
