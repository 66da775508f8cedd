"""A download to a real DVP10MC11T: the little that its manual lets us write, and an honest account of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from builder.controller.cam_registers import key_point_devices
from builder.controller.registers import Status
from builder.errors import UserError
from builder.link import cams, hardware
from builder.link.connection import STATUS, Connection
from builder.link.transfer import CancelledError, Progress
from builder.project.binding import Binding
from builder.project.cams.compiling import compile_cams, register_places
from builder.project.model import Project
from builder.project.signals import DeviceSignal

BY_HAND = (
    "Axes, programs and NC programs cannot be sent: enter them in the vendor's tool, from the transfer sheet."
)


class Initial(NamedTuple):
    name: str
    signal: DeviceSignal
    old: float
    new: float

    def __str__(self) -> str:
        return f"{self.name} ({self.signal.device})"


@dataclass
class Plan:
    running: bool
    differences: list[str]
    updates: dict[int, cams.Update] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    initials: list[Initial] = field(default_factory=list)
    blank: bool = False  # the controller has no cams

    @property
    def writes(self) -> list[str]:
        lines = [
            f"Cam {number}: {update.changed} of {len(update.places)} key points, "
            f"from {key_point_devices(update.places.start)[0]}."
            for number, update in self.updates.items()
            if update.changed
        ]
        for initial in (initial for initial in self.initials if initial.old != initial.new):
            format = initial.signal.type.format
            lines.append(f"{initial}: from {format(initial.old)} to {format(initial.new)}.")
        return lines

    def intent(self) -> dict[str, list[str]]:
        """What the user reads before anything is written."""
        warning = ["The controller is running: new values act at once, and axes may move."]
        return {
            "Take care": warning * (self.running and bool(self.writes)),
            "To be written": self.writes or ["Nothing."],
        }

    def remainder(self) -> dict[str, list[str]]:
        unknown = f"The registers do not tell {hardware.NOT_IN_REGISTERS}."
        same = ["Those that the registers show are as in the project."]
        return {
            "Not written": [*self.left_out, BY_HAND],
            "Axis parameters": [*(self.differences or same), unknown],
        }


class Report(NamedTuple):
    sections: dict[str, list[str]]
    failed: bool


def as_text(sections: dict[str, list[str]]) -> str:
    blocks = ("\n  ".join([f"{title}:", *lines]) for title, lines in sections.items() if lines)
    return "\n".join(blocks)


def plan(link: Connection, project: Project, progress: Progress = lambda *_: None) -> Plan:
    """It only reads."""
    running = Status.RUNNING in Status(int(link.read_all([STATUS])[0]))
    made = Plan(running, hardware.axis_differences(project, hardware.read_axes(link, progress)))
    _plan_cams(link, project, made, progress)
    symbols = [symbol for symbol in Binding(project).symbols.values() if symbol.initial is not None]
    signals = [DeviceSignal(symbol.device, symbol.type) for symbol in symbols]
    values = link.read(signals)
    for symbol, signal in zip(symbols, signals, strict=True):
        try:
            if isinstance(old := values[signal], UserError):
                raise old
            made.initials.append(
                Initial(symbol.source.name, signal, old, link.check_write(signal, symbol.initial or 0))
            )
        except UserError as error:
            made.left_out.append(f"{symbol.source.name}: {error}")
    return made


def _plan_cams(link: Connection, project: Project, made: Plan, progress: Progress) -> None:
    if project.cam and not cams.stored_runs(link, project):
        made.blank, compiled = True, compile_cams(project)
        for number, places in register_places(project).items():
            old, new = cams.read_points(link, places, progress), compiled[number]
            made.updates[number] = cams.Update(places, old, new, len(new), 0)
        return
    for cam, update in cams.plan_each(link, project, progress):
        if isinstance(update, UserError):
            made.left_out.append(f"Cam {cam.title}: {str(update).removesuffix(' Nothing was written.')}")
        elif update.needed > len(update.places):
            these = f"it takes {update.needed} key points, and the controller has {len(update.places)} for it"
            made.left_out.append(f"Cam {cam.title}: {these}.")
        else:
            made.updates[cam.id] = update


def carry_out(link: Connection, planned: Plan, progress: Progress = lambda *_: None) -> Report:
    """Ends at the first fault. Whatever happens, the report says how far it came."""
    done: list[str] = []
    faults: list[str] = []
    updates = {number: update for number, update in planned.updates.items() if update.changed}
    initials = [initial for initial in planned.initials if initial.old != initial.new]
    steps = [*(f"Cam {number}" for number in updates), *map(str, initials)]
    try:
        for number, update in updates.items():
            progress(len(done), len(steps))
            cams.send(link, update)
            done.append(f"Cam {number}: {update.changed} key points.")
        for initial in initials:
            progress(len(done), len(steps))
            done.append(_write(link, initial))
    except CancelledError:
        faults = [f"Cancelled before {', '.join(steps[len(done) :])}."]
    except UserError as error:
        rest = steps[len(done) + 1 :]
        faults = [f"{steps[len(done)]}: {error}", *([f"Not tried: {', '.join(rest)}."] if rest else [])]
    notes = []
    if updates and done:
        unused = "The controller had no cams. It follows none until the vendor's tool has downloaded them."
        notes.append(unused if planned.blank else "DMC_CamSet takes new key points over.")
    if done:
        notes.append("What is not latched is lost at the next power-on.")
    sections = {"Failed": faults, "Written and read back": done or ["Nothing."], "Note": notes}
    return Report(sections | planned.remainder(), bool(faults))


def _write(link: Connection, initial: Initial) -> str:
    link.write(initial.signal, initial.new)
    format, (back,) = initial.signal.type.format, link.read_all([initial.signal])
    if back != initial.new:
        raise UserError(
            f"{format(initial.new)} was written, but it reads {format(back)}. Does a program write it?"
        )
    return f"{initial} = {format(back)}"
