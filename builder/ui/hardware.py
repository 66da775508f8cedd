"""What the window does with a real controller: download what can be, compare, and the transfer sheet."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape

from PySide6.QtCore import QBuffer, QEventLoop, QMarginsF, QObject, Qt
from PySide6.QtGui import QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QTextBrowser, QVBoxLayout, QWidget

from builder.editors import file_dialogs
from builder.editors.document import Document
from builder.editors.theme import theme
from builder.link import comparing, delivery, hardware
from builder.link.connection import Connection
from builder.link.events import Event
from builder.link.transfer import Progress
from builder.project import sheet, writer
from builder.project.model import Project
from builder.project.reader import ProjectFile
from builder.ui.files import ProjectFiles
from builder.ui.online import Online, Result

Sections = Mapping[str, Sequence[str]]
_ALARMING = ("Failed", "Take care", "Missing", "Another device")


def as_pdf(html: str) -> bytes:
    QEventLoop()  # gives this thread what the document's timers need
    buffer, document = QBuffer(), QTextDocument()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setPageLayout(
        QPageLayout(QPageSize(QPageSize.PageSizeId.A4), QPageLayout.Orientation.Portrait, QMarginsF())
    )
    pdf.setResolution(96)
    document.setHtml(html)
    document.print_(pdf)
    return bytes(buffer.data().data())


class AccountDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, sections: Sections, choices: Mapping[str, Callable[[], object]]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.text = QTextBrowser()
        self.text.setHtml(
            "".join(
                f'<h4 style="color: {theme.colors.error if heading in _ALARMING else theme.colors.accent}">'
                f"{escape(heading)}</h4><ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"
                for heading, lines in sections.items()
                if lines
            )
        )
        box = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.buttons: dict[str, QPushButton] = {"Close": box.button(QDialogButtonBox.StandardButton.Close)}
        for caption, action in choices.items():
            button = self.buttons[caption] = box.addButton(caption, QDialogButtonBox.ButtonRole.ActionRole)
            button.setAutoDefault(False)
            button.clicked.connect(partial(self._choose, action))
        self.buttons["Close"].setDefault(True)
        box.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.text)
        layout.addWidget(box)
        self.resize(720, 460)

    def _choose(self, action: Callable[[], object], _checked: bool = False) -> None:
        self.accept()
        action()


class Hardware(QObject):
    def __init__(self, window: QWidget, document: Document, files: ProjectFiles, online: Online) -> None:
        super().__init__(window)
        self._window, self._document, self._files, self._online = window, document, files, online
        online.real_download_wanted.connect(self._plan)

    def _show(self, title: str, sections: Sections, choices: Mapping[str, Callable[[], object]]) -> None:
        AccountDialog(self._window, title, sections, choices).open()

    def _sheets(self, project: Project, account: Sections) -> dict[str, Callable[[], object]]:
        return {
            f"Transfer sheet as {kind.upper()}…": partial(self._save_sheet, kind, account, project)
            for kind in ("pdf", "html")
        }

    def _plan(self, project: Project) -> None:
        self._online.transfer(
            lambda link, progress: partial(self._confirm, project, delivery.plan(link, project, progress))
        )

    def _confirm(self, project: Project, plan: delivery.Plan) -> None:
        session = self._online.session

        def write(link: Connection, progress: Progress) -> Result:
            return partial(self._report, project, delivery.carry_out(link, plan, progress))

        choices = self._sheets(project, plan.remainder())
        locked = ["Writing is locked. Unlock it, and download again."] * (
            bool(plan.writes) and not session.may_write
        )
        if plan.writes and not locked:
            choices = {"Write": partial(self._online.transfer, write), **choices}
        self._show(
            f"Download to {session.target}", {"Read-only": locked} | plan.intent() | plan.remainder(), choices
        )

    def _report(self, project: Project, report: delivery.Report) -> None:
        outcome = "failed" if report.failed else "ended"
        self._online.session.happened.emit(
            Event("You", f"The download of cams and initial values {outcome}", report.failed)
        )
        self._show(f"The download has {outcome}", report.sections, self._sheets(project, report.sections))

    def export_sheet(self, kind: str) -> None:
        self._online.with_checked_project("it has no transfer sheet", partial(self._save_sheet, kind, {}))

    def _save_sheet(self, kind: str, account: Sections, project: Project) -> None:
        def content() -> bytes:
            html = sheet.render(project, account)
            return as_pdf(html) if kind == "pdf" else html.encode()

        name = f"{self._document.name.removesuffix('.mcproj')} transfer.{kind}"
        file_dialogs.ask_to_save(self._window, self._document, "Transfer sheet", name, content)

    def compare(self) -> None:
        def work(project: Project, link: Connection, progress: Progress) -> Result:
            sections = comparing.compare(link, project, progress).sections()
            return partial(
                self._show, f"Compared with {self._online.session.target or 'the simulator'}", sections, {}
            )

        self._online.with_checked_project(
            "it was not compared", lambda project: self._online.transfer(partial(work, project))
        )

    def start_project(self) -> None:
        def work(link: Connection, progress: Progress) -> Result:
            project = hardware.project_from(link, progress)
            file = ProjectFile.of(writer.render(project).encode(), project.name)
            tell = partial(self._show, "New project", {"Take care": project.description.splitlines()}, {})
            return partial(self._files.adopt, file, file.read(), None, tell)

        self._online.transfer(work)
