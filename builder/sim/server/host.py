"""The served controller: a simulator with its stored project file, its state folder and its pace."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING

from builder.controller.modbus import MAX_MASTERS
from builder.controller.registers import Status
from builder.errors import UserError
from builder.project import image
from builder.project.model import Project
from builder.project.reader import ProjectFile, Reading
from builder.sim.retained import Retained
from builder.sim.runtime import Runtime
from builder.sim.server import download_check
from builder.sim.server.pacer import Pacer, WallPacer
from builder.sim.server.rules import Rules
from builder.sim.server.store import Store
from builder.sim.server.work import Work, result_of
from builder.sim.simulator import Simulator

if TYPE_CHECKING:
    from builder.sim.soft_controller import CanSetup

_log = logging.getLogger(__name__)


class Host:
    def __init__(
        self,
        given: ProjectFile | None = None,
        origin: str = "",
        store: Store | None = None,
        rules: Rules | None = None,
        can: "CanSetup | None" = None,
    ) -> None:
        """A given project replaces the stored one, as a download would. `can` makes it a soft controller."""
        self._store, self._fault, self.rules = store, Status(0), rules or Rules()
        self._saved: Retained | None = None
        self._saving: Future[None] | None = None
        self._save_failed = False
        self._image: Future[tuple[bytes, bytes]] | None = None
        # Their work must need almost no Python: it would hold the interpreter's lock, and the cycles with it.
        self._disk = ThreadPoolExecutor(1, "disk")  # one, so that the files are written in order
        self._transfers = ThreadPoolExecutor(MAX_MASTERS, "transfer")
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

    def upload(self) -> Work[tuple[bytes, bytes]]:
        """The stored project's image, which is empty if there is none, and its header."""
        self._image = self._image or self._transfers.submit(_image_and_header, self.project_bytes)
        return (yield from result_of(self._image))

    def download(self, packed: bytes, header: bytes) -> Work[None]:
        """Real axes run on until the project has passed its checks."""
        if self.simulator.moves_steel:
            yield from result_of(self._transfers.submit(download_check.require_sound, packed, header))
            self.simulator.come_to_rest()  # even unpacking can take longer than a cycle
        self.install(image.unpack(packed, header))

    def install(self, raw: bytes) -> None:
        """All or nothing: whatever fails, the old project stays. Real axes are stopped first, either way."""
        self.simulator.come_to_rest()
        project = ProjectFile.of(raw, "project").read().require("project")
        if self._store:
            self._disk.submit(self._store.save_project, raw).result()
        self.project_bytes, self._fault, self._saved, self._image = raw, Status(0), None, None
        self.simulator.download(project)

    def refresh_status(self) -> None:
        self.simulator.engine.outside_status = self._fault | (Status.DOWNLOADING if self.downloads else 0)
        self.simulator.after_write()

    def saving_latched(self) -> Work[None]:
        """Ends when the present values are on disk."""
        self._start_saving()
        if self._saving:
            yield from result_of(self._saving)

    def save_latched(self) -> None:
        """Runs no cycle while it waits."""
        self._start_saving()
        if self._saving:
            self._saving.result()

    def save_latched_soon(self) -> None:
        if self._saving is None or self._saving.done():  # or saves would pile up before a slow disk
            self._start_saving()

    def _start_saving(self) -> None:
        if self._store is None or self._fault:
            return
        retry = self._save_failed and self._saving is not None and self._saving.done()
        if (retained := self.simulator.engine.retained()) != self._saved or retry:
            self._saved = retained
            self._saving = self._disk.submit(self._save, self._store, retained, self.project_bytes)

    def _save(self, store: Store, retained: Retained, project: bytes | None) -> None:
        try:
            store.save_retained(retained, project)
            self._save_failed = False
        except UserError as error:
            if not self._save_failed:
                _log.warning("%s", error)
            self._save_failed = True

    def close(self) -> None:
        """The axes come first, since the disk may block."""
        try:
            self.simulator.close()
        finally:
            self.save_latched()
            self._disk.shutdown()
            self._transfers.shutdown(wait=False, cancel_futures=True)


def _image_and_header(raw: bytes | None) -> tuple[bytes, bytes]:
    packed = b"" if raw is None else image.pack(raw)
    return packed, image.header_of(packed)


def _status_of(reading: Reading) -> Status:
    paths = [problem.path for problem in reading.problems if problem.is_error]
    if any(problem.overflow for problem in reading.problems):
        return Status.OUT_OF_MEMORY
    if any(path[2:3] == ("block",) and path[4:] == ("type",) for path in paths):
        return Status.FIRMWARE_MISMATCH
    return Status.BAD_CONFIGURATION
