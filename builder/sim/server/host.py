"""The served controller: a simulator with its stored project file, its state folder and its pace."""

import logging

from builder.controller.registers import Status
from builder.errors import UserError
from builder.project.model import Project
from builder.project.reader import ProjectFile, Reading
from builder.sim.retained import Retained
from builder.sim.runtime import Runtime
from builder.sim.server.pacer import Pacer, WallPacer
from builder.sim.server.rules import Rules
from builder.sim.server.store import Store
from builder.sim.simulator import Simulator

_log = logging.getLogger(__name__)


class Host:
    def __init__(
        self,
        given: ProjectFile | None = None,
        origin: str = "",
        store: Store | None = None,
        rules: Rules | None = None,
        can: str | None = None,
    ) -> None:
        """A given project replaces the stored one, as a download would. `can` makes it a soft controller."""
        self._store, self._fault, self.rules = store, Status(0), rules or Rules()
        self._saved: Retained | None = None
        self._save_failed = False
        self.downloads: set[object] = set()  # the connections that are in the middle of one
        self.project_bytes = given.raw if given else store.load_project() if store else None
        project = given.read().require(origin) if given else self._stored_project()
        retained, belongs = store.load_retained(self.project_bytes) if store else (Retained(), False)
        if given and store:
            store.save_project(given.raw)
        self.simulator: Runtime
        if can:
            from builder.sim.soft_controller import SoftController  # late: it brings python-can with it

            self.simulator = SoftController(can, project, retained, downloaded=not belongs)
        else:
            self.simulator = simulator = Simulator(project, retained, downloaded=not belongs)
            if not self.rules.strict:
                simulator.keep_history()
        self.pacer = (WallPacer if can else Pacer)(self.simulator)
        self.refresh_status()

    def _stored_project(self) -> Project | None:
        """One that cannot run leaves the controller up, with the cause in its status word."""
        if self._store is None or self.project_bytes is None:
            return None
        origin, reading = str(self._store.project_path), Reading(None, [])
        try:
            reading = ProjectFile.of(self.project_bytes, origin).read()
            return reading.require(origin)
        except UserError as error:
            _log.warning("%s", error)
            self._fault = _status_of(reading)
            return None

    def install(self, raw: bytes) -> None:
        """All or nothing: whatever fails, the old project stays. Real axes are stopped first, either way."""
        self.simulator.come_to_rest()
        project = ProjectFile.of(raw, "project").read().require("project")
        if self._store:
            self._store.save_project(raw)
        self.project_bytes, self._fault, self._saved = raw, Status(0), None
        self.simulator.download(project)

    def refresh_status(self) -> None:
        self.simulator.engine.outside_status = self._fault | (Status.DOWNLOADING if self.downloads else 0)
        self.simulator.after_write()

    def save_latched(self) -> None:
        if (
            self._store is None
            or self._fault
            or (retained := self.simulator.engine.retained()) == self._saved
        ):
            return
        try:
            self._store.save_retained(retained, self.project_bytes)
            self._saved, self._save_failed = retained, False
        except UserError as error:
            if not self._save_failed:
                _log.warning("%s", error)
            self._save_failed = True


def _status_of(reading: Reading) -> Status:
    paths = [problem.path for problem in reading.problems if problem.is_error]
    if any(problem.overflow for problem in reading.problems):
        return Status.OUT_OF_MEMORY
    if any(path[2:3] == ("block",) and path[4:] == ("type",) for path in paths):
        return Status.FIRMWARE_MISMATCH
    return Status.BAD_CONFIGURATION
