"""The monitor tab."""

from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget

from builder.editors.document import Document
from builder.editors.widgets import label, set_tone
from builder.ui.monitor.axis_plot import AxisPlot
from builder.ui.monitor.watch_model import WatchModel
from builder.ui.monitor.watch_table import WatchTable
from builder.ui.session import Session


class Monitor(QWidget):
    def __init__(self, document: Document, session: Session) -> None:
        super().__init__()
        self._session = session
        self.model = WatchModel(document, session)
        self.table, self.plot = WatchTable(document, self.model), AxisPlot(document, session)
        self.hint = label(wrap=True)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.table)
        splitter.addWidget(self.plot)
        splitter.setSizes([460, 620])
        layout = QVBoxLayout(self)
        layout.addWidget(splitter, 1)
        layout.addWidget(self.hint)
        self.model.refused.connect(self._show_hint)
        session.changed.connect(self._show_hint)
        self._show_hint()

    def _show_hint(self, refusal: str = "") -> None:
        if self._session.connected:
            advice = (
                "Blue values can be set: tick a bit, or type a number and press Enter. Delete removes a row."
            )
        else:
            advice = "Not connected, so nothing here is live. Download (F8) sends the project and starts it."
        self.hint.setText(refusal or advice)
        set_tone(self.hint, "error" if refusal else "muted")
