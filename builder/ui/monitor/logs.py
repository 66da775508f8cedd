"""The event log and the traffic log."""

import time
from collections import deque
from datetime import date

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox

from builder.controller.modbus import changes_something
from builder.editors.document import Document
from builder.editors.log_view import LogRow, LogView, clock_time
from builder.editors.widgets import toggle_button
from builder.link import traffic
from builder.link.events import Event, EventWatcher
from builder.link.lines import Exchange
from builder.ui.line import Sample
from builder.ui.session import Session

MOST_EVENTS = 5000
_REFRESH_MS = 200


def _event_row(entry: tuple[float, Event]) -> LogRow:
    when, event = entry
    tone = "error" if event.fault else "accent" if event.source == "You" else "text"
    return LogRow((f"{date.fromtimestamp(when)} {clock_time(when)}", event.source, event.text), tone)


class EventLog(LogView[tuple[float, Event]]):
    def __init__(self, document: Document, session: Session) -> None:
        super().__init__(document, "events", {"Time": 24, "Source": 22, "Event": 0}, _event_row)
        self._session = session
        self._events: deque[tuple[float, Event]] = deque(maxlen=MOST_EVENTS)
        self._watcher = EventWatcher(document.project, None)
        self.summary.setText("Events. States are polled, so one that passes between two polls is not seen.")
        self.table.setWordWrap(True)
        self._fitting = QTimer(self, singleShot=True, interval=0)
        self._fitting.timeout.connect(self._fit_rows)
        for moved in (
            self.table.verticalScrollBar().valueChanged,
            self.table.horizontalHeader().sectionResized,
        ):
            moved.connect(lambda *_: self._fitting.start())
        self.clear.clicked.connect(self._clear)
        session.happened.connect(self._add)
        session.sampled.connect(self._take)
        for signal in (document.checked, session.changed):
            signal.connect(self._subscribe)
        self._clear()

    def _subscribe(self) -> None:
        known, self._watcher = self._watcher.last, EventWatcher(self._document.project, self._session.profile)
        self._watcher.last = known if self._session.active else {}
        self._session.want(self, list(self._watcher.sources))

    def _take(self, sample: Sample) -> None:
        for event in self._watcher.take(sample.values):
            self._add(event)

    def _add(self, event: Event) -> None:
        self._events.append((time.time(), event))
        self.show_entries(self._events)
        self._fitting.start()

    def _fit_rows(self) -> None:
        """Those in view, so that a long message can be read whole."""
        table, row = self.table, max(self.table.rowAt(0), 0)
        usual, line = table.verticalHeader().defaultSectionSize(), table.fontMetrics().lineSpacing()
        while row < len(self.entries) and table.rowViewportPosition(row) < table.viewport().height():
            wanted = table.sizeHintForRow(row)
            table.setRowHeight(row, wanted if wanted >= 2 * line else usual)
            row += 1

    def _clear(self) -> None:
        self._events.clear()
        self.show_entries(self._events)


class TrafficLog(LogView[Exchange]):
    def __init__(self, document: Document, session: Session) -> None:
        widths = {"Time": 13, "ms": 6, "Request": 28, "Reply": 26, "Sent": 26, "Received": 0}
        super().__init__(document, "traffic", widths, self._exchange_row)
        self._session = session
        self.filter, self.hold = QComboBox(), toggle_button("Hold")
        self.filter.addItems(["Everything", "Writes and failures"])
        self.controls.insertWidget(2, self.filter)
        self.controls.insertWidget(3, self.hold)
        self.filter.activated.connect(self._refresh)
        self.clear.clicked.connect(self._clear)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._keep_up)
        self._timer.start()

    def _exchange_row(self, exchange: Exchange) -> LogRow:
        request, reply, failed = traffic.decode(exchange, self._session.profile)
        frames = map(traffic.on_the_wire, (exchange.sent, exchange.received))
        tone = "error" if failed else "accent" if changes_something(exchange.request) else "text"
        return LogRow(
            (clock_time(exchange.time), f"{1000 * exchange.seconds:.1f}", request, reply, *frames), tone
        )

    def _keep_up(self) -> None:
        if self.isVisible() and not self.hold.isChecked():
            self._refresh()

    def _refresh(self) -> None:
        session = self._session
        self.show_entries((session.notable if self.filter.currentIndex() else session.traffic).copy())
        self.summary.setText(
            f"{session.exchanges:,} requests, {session.failures:,} failed"
            if session.exchanges
            else "Connect to see requests."
        )

    def _clear(self) -> None:
        self._session.forget_traffic()
        self._refresh()
