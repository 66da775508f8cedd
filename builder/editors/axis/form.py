"""The widgets for every parameter of an axis (manual 2.3.1), and the axis that they spell."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QTabWidget, QVBoxLayout, QWidget

from builder.editors.axis.homing_sketch import HomingSketch
from builder.editors.axis.object_values import ObjectValuesField
from builder.editors.axis.ramp_plot import RampPlot
from builder.editors.fields import Group, NumberField
from builder.editors.widgets import label, tooltip
from builder.errors import UserError
from builder.fieldbus import cia301, homing
from builder.fieldbus.description import Description
from builder.project import parameters as p
from builder.project.model import Axis
from builder.project.problems import KeyPath, Problem

_CYCLIC = {
    "position": "Position (4)",
    "velocity": "Velocity (4)",
    "torque": "Torque (2)",
    "current": "Current (2)",
    "user": "User parameter",
}
# By key: the label and the help.
_FLAGS = {
    "absolute_encoder": ("Absolute", "The position and the home point outlast a power cycle."),
    "stays_in_quick_stop": (
        "Stays in Quick Stop Active",
        "After a quick stop the drive holds the motor, until it is sent Disable Voltage.",
    ),
    "always_watches_master": (
        "Always watches the heartbeat",
        "A missing heartbeat of the controller raises an alarm even while the drive is not enabled.",
    ),
}
# Likewise, with an example between them.
_OBJECT_VALUES = {
    "read_only": ("Read-only", "60C2:2 = -3", "Objects that keep this value, whatever the EDS says."),
    "needs": ("Needs", "3022:5 = 2", "The drive follows no set-point until these objects have these values."),
}
_IDENTITY = {
    "Vendor": cia301.VENDOR_ID,
    "Product code": cia301.PRODUCT_CODE,
    "Device type": cia301.DEVICE_TYPE,
    "Revision": cia301.REVISION,
}


class AxisForm(QTabWidget):
    edited = Signal()

    def __init__(self, axis: Axis, device: Description) -> None:
        super().__init__()
        self._original, self._device = axis, device
        self._pages: list[QWidget] = []
        self.groups: list[Group] = []
        self.fields: dict[KeyPath, NumberField] = {}
        self.choices: dict[str, QComboBox] = {}
        self.options: dict[str, QCheckBox] = {}  # for the pairs that can be absent
        self.flags: dict[str, QCheckBox] = {}
        self.object_values: dict[str, ObjectValuesField] = {}
        self.name = QLineEdit(axis.name)
        self.cyclic = {item: QCheckBox(text) for item, text in _CYCLIC.items()}
        self.follows, self.cyclic_size = label(tone="muted", wrap=True), label(tone="muted")
        self.homing_text = label(tone="muted", wrap=True)
        self.ramp_plot, self.homing_sketch = RampPlot(), HomingSketch()
        self._add_page(
            "Parameters",
            [self._header(), self._info(), self._type(), self._homing()],
            [self._servo_gearing(), self._mechanism(), self._cyclic_data()],
            [self._optional("Software limit", "Enabled", p.LIMITS), self._maxima(), self._ramp()],
        )
        self._add_page(
            "Simulated machine",
            [
                self._group("Motor and load", p.MOTOR_MAX_RPM, p.RATED_TORQUE, p.PEAK_PERCENT, p.INERTIA),
                self._add_flags(self._group("Encoder", p.Z_PULSE), "absolute_encoder"),
            ],
            [
                self._optional("Limit switches", "Fitted", p.LIMIT_SWITCHES),
                self._optional("Home switch", "Fitted", p.HOME_SWITCH),
            ],
            [self._drive_behaviour()],
        )

    def _add_page(self, title: str, *columns: list[Group]) -> None:
        page = QWidget()
        layout = QGridLayout(page)
        for index, groups in enumerate(columns):
            column = QVBoxLayout()
            for group in groups:
                column.addWidget(group)
            column.addStretch()
            layout.addLayout(column, 0, index)
            layout.setColumnStretch(index, 1)
        self._pages.append(page)
        self.addTab(page, title)

    def _group(self, title: str, *parameters: p.Parameter) -> Group:
        self.groups.append(Group(title))
        for column, widest in ((0, "Pulses per turn"), (2, "hex  0000–FFFF")):  # so that all groups line up
            self.groups[-1].grid.setColumnMinimumWidth(
                column, self.fontMetrics().horizontalAdvance(widest) + 4
            )
        return self._add_fields(self.groups[-1], parameters)

    def _add_fields(self, group: Group, parameters: Iterable[p.Parameter]) -> Group:
        for parameter in parameters:
            field = self.fields[parameter.path] = group.add_field(parameter)
            field.show_value(parameter.value_in(self._original) or 0)
            field.textChanged.connect(self.edited)
        return group

    def _add_choice(self, group: Group, title: str, key: str, choices: dict[Any, str]) -> None:
        box = self.choices[key] = QComboBox()
        current = getattr(self._original, key)
        for value, text in (choices | {current: choices.get(current, str(current))}).items():
            box.addItem(text, value)
        box.setCurrentIndex(box.findData(current))
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.currentIndexChanged.connect(self.edited)
        group.add(title, box, key)

    def _optional(self, title: str, switch: str, ends: tuple[p.Parameter, p.Parameter]) -> Group:
        group, key = self._group(title), ends[0].key
        self.options[key] = QCheckBox(switch)
        self.options[key].setChecked(getattr(self._original, key) is not None)
        self.options[key].toggled.connect(self.edited)
        group.add("", self.options[key])
        return self._add_fields(group, ends)

    def _add_flags(self, group: Group, *keys: str) -> Group:
        for key in keys:
            box = self.flags[key] = QCheckBox(_FLAGS[key][0])
            box.setToolTip(tooltip(_FLAGS[key][1]))
            box.setChecked(getattr(self._original, key))
            box.toggled.connect(self.edited)
            group.add("", box, key)
        return group

    def _drive_behaviour(self) -> Group:
        group = self._group("Drive behaviour", *p.DRIVE_BEHAVIOUR)
        self._add_flags(group, "stays_in_quick_stop", "always_watches_master")
        for key, (title, example, help) in _OBJECT_VALUES.items():
            field = ObjectValuesField(title, getattr(self._original, key), example, help)
            field.textChanged.connect(self.edited)
            self.object_values[key] = field
            group.add(title, field, key)
        hint = "Real drives take their time. Set these to see whether the program copes."
        group.add("", label(hint, "muted", wrap=True))
        return group

    def _header(self) -> Group:
        group = self._group("Axis", p.NODE)
        group.add("Name", self.name)
        return group

    def _info(self) -> Group:
        group = self._group(f"Axis information: {self._device.title.replace('&', '&&')}")
        grid = QGridLayout()
        for index, (title, entry) in enumerate(_IDENTITY.items()):
            grid.addWidget(label(title), index // 2, index % 2 * 2)
            grid.addWidget(
                label(f"{self._device.stated(entry):08X}h", "muted"), index // 2, index % 2 * 2 + 1
            )
        group.add("", grid)
        return group

    def _type(self) -> Group:
        group = self._group("Axis type")
        self._add_choice(group, "Type", "type", {"linear": "Linear", "rotary": "Rotary"})
        return self._add_fields(group, [p.MODULO])

    def _servo_gearing(self) -> Group:
        return self._group("Servo gearing", p.NUMERATOR, p.DENOMINATOR, p.INCREMENTS)

    def _mechanism(self) -> Group:
        group = self._group("Mechanism gearing", p.GEAR_INPUT, p.GEAR_OUTPUT, p.LEAD)
        group.add("", self.follows)
        return group

    def _cyclic_data(self) -> Group:
        group = self._group("Cyclic data")
        boxes = QGridLayout()
        for index, (item, box) in enumerate(self.cyclic.items()):
            box.setChecked(item in self._original.cyclic)
            box.toggled.connect(self.edited)
            boxes.addWidget(box, index // 2, index % 2)
        boxes.addWidget(self.cyclic_size, 2, 1)
        group.add("", boxes, "cyclic")
        return self._add_fields(group, [p.USER_INDEX, p.USER_SUBINDEX, p.USER_BYTES])

    def _ramp(self) -> Group:
        group = self._group("Ramp")
        self._add_choice(group, "Shape", "ramp", {"trapezoid": "Trapezoid", "sinus": "Sinus (S curve)"})
        group.add("", self.ramp_plot)
        return group

    def _maxima(self) -> Group:
        return self._group("Maxima", p.MAX_VELOCITY, p.MAX_ACCELERATION, p.MAX_DECELERATION)

    def _homing(self) -> Group:
        group = self._group("Homing")
        self._add_choice(
            group, "Mode", "homing_mode", {mode: f"{mode}: {homing.label(mode)}" for mode in homing.MODES}
        )
        self._add_fields(group, [p.HOMING_FAST, p.HOMING_SLOW])
        group.add("", self.homing_sketch)
        group.add("", self.homing_text)
        return group

    def enable_fields(self) -> None:
        for path, field in self.fields.items():
            key = str(path[0])
            switch = self.cyclic["user"] if key.startswith("user_") else self.options.get(key)
            field.setEnabled(
                (switch is None or switch.isChecked())
                and (self._device.is_asda or not key.startswith("unit_"))
            )

    def read(self) -> tuple[Axis, list[Problem]]:
        """A field that holds no acceptable number is reported, and keeps its first value in the axis."""
        values: dict[str, Any] = {key: box.currentData() for key, box in self.choices.items()}
        problems = []
        for path, field in self.fields.items():
            value = field.parameter.value_in(self._original) or 0
            try:
                value = field.value()
            except UserError as error:
                if field.isEnabled():
                    problems.append(Problem(path, str(error)))
            key = field.parameter.key
            values[key] = value if len(path) == 1 else (*values.get(key, ()), value)
        for key, line in self.object_values.items():
            try:
                values[key] = line.value()
            except UserError as error:
                problems.append(Problem((key,), str(error)))
        values |= {key: box.isChecked() for key, box in self.flags.items()}
        values |= {key: None for key, box in self.options.items() if not box.isChecked()}
        ordered = dict.fromkeys((*self._original.cyclic, *_CYCLIC))
        values["cyclic"] = tuple(item for item in ordered if self.cyclic[item].isChecked())
        name = self.name.text() if self.name.isModified() else self._original.name
        return self._original.changed(name=name, **values), problems

    def focus_on(self, path: KeyPath) -> None:
        key = str(path[0]) if path else "node"
        others: dict[str, QWidget] = {"name": self.name, "cyclic": self.cyclic["position"], **self.choices}
        others |= {**self.flags, **self.object_values}
        widget = self.fields.get(path) or self.fields.get((key, 0)) or others.get(key) or self.fields["node",]
        self.setCurrentWidget(next(page for page in self._pages if page.isAncestorOf(widget)))
        widget.setFocus()
        if isinstance(widget, QLineEdit):
            widget.selectAll()
