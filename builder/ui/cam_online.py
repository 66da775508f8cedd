"""The cam editor on a running controller: the live marker, sending key points and reading them."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QInputDialog

from builder.controller.cam_registers import key_point_devices
from builder.controller.datatypes import DataType
from builder.controller.states import AxisState
from builder.editors import messages
from builder.editors.cam.editor import CamEditor
from builder.editors.cam.plots import short
from builder.errors import UserError
from builder.link import cams
from builder.link.connection import Connection
from builder.link.transfer import Progress
from builder.motion.cam_curve import KeyPoint, is_curve
from builder.project.cams.compiling import as_drawn
from builder.project.model import Cam
from builder.project.signals import AxisField, AxisSignal
from builder.ui.line import Sample
from builder.ui.online import Online, Result

_F = AxisField
_TAKING_OVER = "DMC_CamSet with ActiveNewCam on takes them over, from the next cam cycle."


class CamOnline(QObject):
    def __init__(self, editor: CamEditor, online: Online) -> None:
        super().__init__(editor)
        self._editor, self._state, self._online, self._session = editor, editor.state, online, online.session
        for signal in (editor.state.reported, self._session.changed, editor.shown_or_hidden):
            signal.connect(self._subscribe)
        self._session.sampled.connect(self._show)

    @property
    def can_read(self) -> bool:
        return (
            self._session.has_controller and not self._online.transferring and self._state.document.readable
        )

    @property
    def can_send(self) -> bool:
        drawn = self._state.report is not None and self._state.shape is not None
        return self.can_read and self._online.may_write and drawn

    def _signals(self) -> list[AxisSignal]:
        """The slave's position, whether it runs the cam, and where its master is."""
        usage = self._state.report.usage if self._state.report else None
        if usage is None or usage.slave is None or not self._editor.isVisible():
            return []
        slave = partial(AxisSignal, usage.slave.node)
        if self._session.is_simulator:
            return [slave(_F.POSITION), slave(_F.CAM), slave(_F.CAM_MASTER)]
        # The registers do not tell where a relative master engaged.
        known = usage.master and usage.master_absolute
        return (
            [slave(_F.POSITION), slave(_F.STATE), AxisSignal(usage.master or 0, _F.POSITION)] if known else []
        )

    def _subscribe(self) -> None:
        self._session.want(self, self._signals())
        if not self._session.live:
            self._mark(None, "")

    def _mark(self, master: float | None, text: str) -> None:
        self._editor.canvas.show_live(master)
        self._editor.live.setText(text)

    def _show(self, sample: Sample) -> None:
        report, shape = self._state.report, self._state.shape
        if not self._editor.isVisible():
            return
        values = [value for signal in self._signals() if (value := sample.number(signal)) is not None]
        if report is None or shape is None or len(values) < 3:
            self._mark(None, "No marker: its axes are not known." if shape else "")
            return
        slave, status, master = values
        if self._session.is_simulator:
            engaged = status == report.cam.id
        else:
            engaged, master = (
                status in (AxisState.CAM_IN, AxisState.CAMING),
                report.usage.place_in(shape, master),
            )
        if engaged:
            place = min(max(master, float(shape.masters[0])), float(shape.masters[-1]))
            self._mark(place, f"Live: master {master:.2f}, slave {slave:.2f}")
        else:
            self._mark(None, "Live: the slave is not on this cam.")

    def send(self) -> None:
        self._editor.commit()
        cam, project = self._state.cam, self._state.document.project
        if cam:
            self._online.transfer(
                lambda link, progress: partial(self._confirm, cam, cams.plan(link, project, cam, progress))
            )

    def _confirm(self, cam: Cam, update: cams.Update) -> None:
        if not update.changed:
            self._state.told.emit(f"The controller's registers hold cam {cam.id} as it is drawn.", "good")
            return
        count, first = len(update.places), key_point_devices(update.places.start)[0]
        lines = [f"{update.changed} of cam {cam.id}'s {count} key points change; the first lies at {first}."]
        if not self._session.is_simulator:
            old = update.old
            lines.append(f"Its master now goes from {old[0].master:g} to {old[-1].master:g}: is it this cam?")
        if coarse := update.needed > count:
            lines.append(
                f"The tolerance takes {update.needed} key points, and the controller has {count}. "
                f"With those the error is {short(update.error, 2)}."
            )
        write = partial(self._online.transfer, partial(self._write, update))
        if coarse or self._session.target:
            lines.append(
                "The slave moves differently once DMC_CamSet has run. It must not run during the send."
            )
            text = "\n".join([f"Send to {self._session.target or 'the simulator'}?", *lines])
            messages.show(self._editor.window(), text, {"Send": write}, question=True)
        else:
            write()

    def _write(self, update: cams.Update, link: Connection, progress: Progress) -> Result:
        cams.send(link, update, progress)
        text = f"{update.changed} key point{'s' * (update.changed > 1)} written and verified. {_TAKING_OVER}"
        return partial(self._state.told.emit, text, "good")

    def read(self) -> None:
        cam, project = self._state.cam, self._state.document.project

        def find(link: Connection, _progress: Progress) -> Result:
            found = cams.find_places(link, project)
            if isinstance(found, dict) and cam and cam.id in found:
                return partial(self._fetch, found[cam.id], cam.id)
            if not found:
                raise UserError(f"{link.target} holds no cam.")
            return partial(self._choose, list(found.values()) if isinstance(found, dict) else found)

        self._online.transfer(find)

    def _choose(self, runs: list[range]) -> None:
        titles = {f"{len(run)} key points from {key_point_devices(run.start)[0]}": run for run in runs}
        dialog = QInputDialog(self._editor.window())
        dialog.setWindowTitle("Read from controller")
        dialog.setLabelText("The controller's cams are not the project's. Read this one as a new cam:")
        dialog.setComboBoxItems(list(titles))
        dialog.accepted.connect(lambda: self._fetch(titles[dialog.textValue()], None))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _fetch(self, places: range, number: int | None) -> None:
        def fetch(link: Connection, progress: Progress) -> Result:
            if not is_curve(points := cams.read_points(link, places, progress)):
                raise UserError(
                    "The key points in the controller's registers are no curve: is it being written?"
                )
            return partial(self._adopt, points, number)

        self._online.transfer(fetch)

    def _adopt(self, points: list[KeyPoint], number: int | None) -> None:
        state = self._state
        drawn = as_drawn(
            [KeyPoint(*(float(DataType.REAL.format(value)) for value in point)) for point in points]
        )
        if state.cam and state.cam.id == number:
            state.store("Read from controller", points=drawn)
        elif state.free_id:
            state.add("Read from controller", "From the controller", drawn)
        else:
            state.told.emit("The project has no room for another cam.", "error")
            return
        state.told.emit(
            f"{len(points)} key points read. A controller keeps no laws, so all are poly5.", "good"
        )
