"""The slider that takes the simulator back through its last minute."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider

from builder.link.connection import Connection
from builder.project.signals import PanelSignal
from builder.ui.line import Sample
from builder.ui.session import Session

SIGNALS = (PanelSignal.HISTORY, PanelSignal.REWOUND)


class RewindSlider(QSlider):
    """Its value is in milliseconds, up to 0 for the newest cycle."""

    def __init__(self, session: Session) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, 0)
        self.setPageStep(1000)
        self._session, self._asked, self._done = session, 0, 0
        self.setAccessibleName("Rewind")
        self.setToolTip(
            "Pauses, and goes back. The arrow keys take one cycle. Going on gives up what came after."
        )
        self.valueChanged.connect(self._seek)

    def _seek(self, milliseconds: int) -> None:
        self._asked += 1
        number, post = self._asked, self._session.poster()

        def work(link: Connection) -> None:
            if number == self._asked:  # while it is dragged, only the last place counts
                link.rewind(-milliseconds / 1000)
                post(lambda: setattr(self, "_done", number))

        self._session.submit(work)

    def follow(self, sample: Sample, cycle_ms: int) -> None:
        if not self.isSliderDown() and (self._done == self._asked or sample.pace):
            kept, back = (round(1000 * (sample.number(signal) or 0)) for signal in SIGNALS)
            self.blockSignals(True)
            self.setRange(-kept, 0)
            self.setSingleStep(cycle_ms)
            self.setValue(-back)
            self.blockSignals(False)
