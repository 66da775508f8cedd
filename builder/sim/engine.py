"""The controller: one sync cycle at a time. It has no clock, and knows its drives only through a CAN port."""

import time
from collections.abc import Callable, Iterator

from builder.controller import registers as reg
from builder.controller.datatypes import DataType
from builder.controller.registers import RunCommand, Status
from builder.controller.serial_format import SerialFormat, named_format
from builder.project.binding import Binding
from builder.project.model import Project
from builder.project.network.budget import budget
from builder.sim.axes.drive_led import stop_unasked
from builder.sim.axes.manual import ManualControl
from builder.sim.axes.setup import AxisSetup
from builder.sim.blocks.context import Context
from builder.sim.blocks.life_cycle import Scan
from builder.sim.blocks.programs import Programs
from builder.sim.can.bus import Port
from builder.sim.can.master import Master
from builder.sim.can.remote_node import WAIT_MS
from builder.sim.memory import Memory
from builder.sim.plc import PlcModule
from builder.sim.retained import Retained, restore

_LONGEST_BRAKING_MS, _LONGEST_RELEASE_MS = 30_000, 2000


class Engine:
    def __init__(
        self, project: Project | None, port: Port, retained: Retained, *, downloaded: bool, moves_steel: bool
    ) -> None:
        """Powers on. Initial values replace latched ones only when the project has just been downloaded."""
        self.memory, self.plc = Memory(), PlcModule()
        self.manual = ManualControl()
        self.reports: list[str] = []  # for the event log, which takes them after each cycle
        self.reset_requested = False
        self.switch_at_run = True
        self.outside_status = Status(0)  # what only the host knows: a download, an unusable stored project
        self._has_project = project is not None
        project = project or Project()
        self.binding = Binding(project)
        self.master = Master(port, project, self.memory, self.reports.append)
        mechanisms = {} if downloaded else dict(retained.mechanisms)
        self.context = Context(self.binding, self.memory, mechanisms, self.reports.append)
        for axis in sorted(project.axis, key=lambda axis: axis.node):
            setup = AxisSetup.of(axis, self.context.mechanisms.get(axis.node))
            if guard := self.context.add_axis(axis.node, setup, self.master.drives[axis.node]).guard:
                guard.refuses = moves_steel
        self.programs = Programs(self.binding, self.context)
        self._wanted, self._running, self._halted = self._has_project, False, False
        self._fixed_status = Status(0) if project.axis else Status.NO_NODES
        if not budget(project).fits:
            self._fixed_status |= Status.SYNC_TOO_SHORT
        self._limited: set[int] = set()
        self._fill_memory(retained, downloaded)

    def _fill_memory(self, retained: Retained, downloaded: bool) -> None:
        words = self.memory.words
        words[reg.FIRMWARE] = reg.SIMULATED_FIRMWARE
        words[reg.SERIAL_FORMAT] = reg.FACTORY_SERIAL_FORMAT
        words[reg.ALARM_DETECTION] = 1
        words[reg.RUN_CONTROL] = RunCommand.RUN if self._wanted else RunCommand.STOP
        for number in reg.EXCHANGE_LENGTHS:
            words[number] = reg.EXCHANGE_WORDS
        restore(self.plc.banks, retained.plc)
        restore(self.memory.banks, retained.motion)
        settings = self.binding.project.controller
        serial = (named_format(settings.com2) or SerialFormat()).as_word(settings.station)
        if downloaded and serial not in (None, reg.FACTORY_SERIAL_FORMAT):
            words[reg.SERIAL_FORMAT] = serial
        for symbol in self.binding.symbols.values():
            if symbol.initial is not None:
                self.memory.cell(symbol.device, symbol.type).set(symbol.initial)
        if not downloaded:
            restore(self.memory.banks, retained.motion)
        self.obey_run_control()

    def retained(self) -> Retained:
        return Retained.of(self.memory, self.plc.banks, self.context.mechanisms)

    def step(self) -> None:
        context, words = self.context, self.memory.words
        context.time_ms += context.cycle_ms
        self.master.supervise()
        detect_alarms = words[reg.ALARM_DETECTION] != 0
        for axis in context.axes.values():
            axis.supervise(detect_alarms)
        # Motion programs wait until every node has been connected once (manual 4.4.17).
        self._running = self._wanted and (self._running or self.master.complete)
        if self._running:
            self._scan(self.programs.motion, reg.MOTION_SCAN_US, reg.MOTION_SCAN_MAX_US)
        if self.manual.jobs or self.manual.jogs:
            self.manual.advance(context.cycle_ms / 1000)
        for axis in context.axes.values():
            axis.advance(context.time_ms)
        self.master.send_sync(running=self._running)
        for registers in context.axis_registers:
            registers.refresh()
        if self._wanted:
            self._scan(self.programs.logic, reg.LOGIC_SCAN_US, reg.LOGIC_SCAN_MAX_US)
        self.plc.exchange(self.memory)
        for number, most in reg.LATCHED_COUNTS.items():
            if words[number] > most:
                self._limit_latched(number)
        self.obey_run_control()

    def _limit_latched(self, number: int) -> None:
        """A program has written it, and cannot be refused."""
        words, most = self.memory.words, reg.LATCHED_COUNTS[number]
        if number not in self._limited:
            self._limited.add(number)
            self.reports.append(
                f"D{number} {reg.latched_count_complaint(number, words[number])} It is {most}."
            )
        words[number] = most

    def _scan(self, scans: list[Scan], current: int, longest: int) -> None:
        start = time.perf_counter_ns()
        for scan in scans:
            scan()
        words = self.memory.words
        words[current] = min(-((start - time.perf_counter_ns()) // 1000), int(DataType.UINT.high))
        words[longest] = max(words[longest], words[current])

    def obey_run_control(self) -> None:
        """Acts on D6515 and the switch, and leaves in D6515 and the status word what is now true."""
        words = self.memory.words
        command = words[reg.RUN_CONTROL]
        if command == RunCommand.RESET:
            self.reset_requested = True
        elif words[reg.SWITCH_ENABLED]:
            command = RunCommand.RUN if self.switch_at_run else RunCommand.STOP
        if command == RunCommand.RUN:
            self._wanted = self._has_project and not self._halted
        elif command == RunCommand.STOP and self._wanted:
            self._stop()
        words[reg.RUN_CONTROL] = RunCommand.RUN if self._wanted else RunCommand.STOP
        words[reg.STATUS_WORD] = self._status()

    def wind_down(self) -> Iterator[None]:
        """Stops the programs for good, brakes the axes, disables the drives and ends their watch on us.

        Step once for each item.
        """
        self.manual.closed = True
        self._stop()
        self._halted, axes = True, [axis for axis in self.context.axes.values() if axis.drive]
        yield from self._until(
            lambda: [axis.number for axis in axes if axis.motions], _LONGEST_BRAKING_MS, "come to rest"
        )
        for axis in axes:
            axis.switch_off()
        yield
        drives, nodes = self.master.drives.items(), self.master.nodes.items()
        yield from self._until(lambda: [n for n, drive in drives if drive.energised], WAIT_MS, "switched off")
        for _, node in nodes:
            node.release()
        yield from self._until(
            lambda: [n for n, node in nodes if node.sdo.backlog],
            _LONGEST_RELEASE_MS,
            "stopped watching the controller",
        )

    def _until(self, late_nodes: Callable[[], list[int]], milliseconds: int, what: str) -> Iterator[None]:
        for _ in range(milliseconds // self.context.cycle_ms):
            if not late_nodes():
                return
            yield
        for number in late_nodes():
            self.master.nodes[number].tell(f"after {milliseconds / 1000:g} s, it has not {what}.")
        yield

    @property
    def running(self) -> bool:
        return self._running

    def _stop(self) -> None:
        self._wanted, self._running, self._halted = False, False, self._running
        self.memory.bits["Q"][:] = bytes(len(self.memory.bits["Q"]))
        self.context.row_buffer.run = None
        for axis in self.context.axes.values():
            stop_unasked(axis)

    def _status(self) -> int:
        status = self._fixed_status.value | self.outside_status.value
        if self._running:
            status |= Status.RUNNING.value
        if self._halted:
            status |= Status.HALTED.value
        if any(node.missing for node in self.master.nodes.values()):
            status |= Status.NODE_OFFLINE.value
        if self.master.port.congested:
            status |= Status.SEND_BUFFER_FULL.value
        return status
