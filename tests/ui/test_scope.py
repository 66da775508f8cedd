import math

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from builder.project import traces
from builder.project.traces import Trace
from builder.ui.scope.buffer import Buffer, envelope
from builder.ui.scope.trigger import Armed, Trigger
from tests.served import ONE_MOVE


def spot(scope, time):
    box = scope.plots.lanes[0].plot.vb
    return scope.plots.mapFromScene(box.mapViewToScene(QPointF(time, sum(box.viewRange()[1]) / 2)))


def drag(user, scope, start, end):
    """The plots learn what is under the mouse from its moves, and ignore moves that come too fast."""
    view = scope.plots.viewport()
    QTest.mouseMove(view, spot(scope, start))
    user.qtbot.wait(30)
    user.drag(view, spot(scope, start), spot(scope, end), pause=15)


def test_a_triggered_move_is_measured_saved_opened_and_overlaid(user, tmp_path):
    user.download()
    user.watch("Start", "axis1.state")
    user.sees("axis1.state", "1 StandStill")
    user.press("Ctrl+Shift+O")
    scope = user.window.pages.scope
    user.fill_cell(scope.table, 2, 0, "axis1.command")
    user.fill_cell(scope.table, 2, 1, "1")
    assert [plot.signals for plot in user.document.project.scope] == [
        ("axis1.position", "axis1.command"),
        ("axis1.velocity",),
    ]
    user.wait(
        lambda: scope.hint.text().startswith("Recording every cycle") and len(scope.state.shown.times) > 60
    )
    user.type(scope.controls.span, "1\n")
    QTest.keyClick(scope.controls.mode, Qt.Key.Key_Down)
    QTest.keyClick(scope.controls.source, Qt.Key.Key_End)
    assert "Waiting for the trigger" in scope.hint.text()
    user.window.online.session.write(user.signal("Start"), 1)
    user.wait(lambda: scope.hint.text().startswith("Stopped"))
    trace = scope.state.shown
    assert np.allclose(trace.times, np.arange(-50, 201) * 0.004)
    assert np.allclose(trace.channel("axis1.velocity")[49:100], np.arange(51) * 1e5 * 0.004)

    user.tool("cursors")
    drag(user, scope, 0.1, 0.04)
    drag(user, scope, 0.5, 0.14)
    assert scope.readout.text() == "A 0.0400 s   B 0.1400 s   B − A 0.1000 s (10.00 Hz)"
    assert [scope.model.index(2, column).data() for column in (2, 3, 4)] == ["4400", "14400", "10000"]

    user.tool("save_trace")
    user.pick_file(path := tmp_path / "move.csv")
    user.tool("open_trace")
    user.pick_file(path)
    assert scope.state.file_name == "move.csv" and np.allclose(scope.state.shown.data, trace.data)
    QTest.keyClick(scope.controls.across, Qt.Key.Key_Down)
    x, _ = scope.plots.lanes[-1].curves["axis1.velocity"].getData()
    assert x[-1] == 5000
    QTest.keyClick(scope.controls.across, Qt.Key.Key_Up)
    user.tool("record")
    QTest.keyClick(scope.controls.mode, Qt.Key.Key_Up)
    user.wait(lambda: scope.has_samples)
    user.choose("open_overlay")
    user.pick_file(path)
    user.wait(lambda: np.max(scope.plots.lanes[1].ghosts["axis1.velocity"].getData()[1], initial=0) == 20000)


def test_on_hardware_it_polls_says_so_and_can_be_held_and_dragged(user, serve):
    user.connect(serve(ONE_MOVE, strict=True).target)
    user.press("Ctrl+Shift+O")
    scope = user.window.pages.scope
    user.wait(lambda: len(scope.state.shown.times) > 20 and "times a second" in scope.hint.text())
    assert 0 < scope.state.rate <= 200
    user.fill_cell(scope.table, 2, 0, "move.Done")
    user.wait(lambda: "only with MC Builder's simulator" in scope.hint.text())
    start, end = scope.view
    drag(user, scope, start + 4, start + 6)
    assert user.window.commands["hold"].isChecked() and scope.view[0] == pytest.approx(start - 2, abs=0.1)
    count = len(scope.state.shown.times)
    user.wait(lambda: len(scope.state.shown.times) > count)
    user.tool("hold")
    assert scope.view[1] >= end


def test_what_the_run_command_prints_opens_as_a_trace(cli, path):
    out = cli("run", path, "--for", 1.2, "--set", "Start=1@0.5", "--trace", "axis1.position,move.Done")[1]
    assert traces.from_csv(out).data[:, -1].tolist() == [1.2, 5000, 1]


def test_the_buffer_keeps_the_newest_and_starts_anew_with_the_controller():
    buffer = Buffer(["a"], capacity=80)
    for start in range(0, 700, 7):
        assert not buffer.append(np.array([[time, -time] for time in range(start, start + 7)], float))
    assert buffer.trace.data.tolist() == [list(range(620, 700)), list(range(-620, -700, -1))]
    assert buffer.append(np.array([[700, 0], [1, 5.0]])) and buffer.trace.data.tolist() == [[1], [5]]


def test_a_spike_of_one_sample_survives_the_reduction():
    data = np.array([np.arange(100_003.0), np.zeros(100_003)])
    data[1, [777, 778, 100_002]] = 9, math.nan, -3
    reduced = envelope(Trace(("a",), data), 500)
    assert len(reduced.times) < 1100 and (reduced.data[1].min(), reduced.data[1].max()) == (-3, 9)


def test_a_repeating_trigger_skips_gaps_and_edges_within_a_capture():
    values = [0, math.nan, 1, 0, 1, 0, 1, 0, 0, 1, 1, 1, 1]
    trace, armed = (
        Trace(("a",), np.array([range(13), values], float)),
        Armed(Trigger("a", "rises through", 0.5, 1, 3, True)),
    )
    assert armed.take(trace).data.tolist() == [[-1, 0, 1, 2, 3], [0, 1, 0, 1, 0]]
    assert armed.take(trace).data[1].tolist() == [0, 1, 1, 1, 1]
    assert armed.take(trace) is None


def test_a_file_with_too_many_channels_can_be_cut_down(user, path):
    path.write_text(f"{ONE_MOVE}\n[[scope]]\nsignals = {[f'D{n}' for n in range(18)]}\n")
    user.window.files.open_path(path)
    user.settle()
    user.press("Ctrl+Shift+O")
    table = user.window.pages.scope.table
    place = table.visualRect(table.model().index(0, 0)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)
    user.press("Del")
    assert user.document.project.scope[0].signals == tuple(f"D{n}" for n in range(1, 18))


@pytest.mark.parametrize(("against", "caption"), [("", "time, s"), ("<b>x", "<b>x")])
def test_the_bottom_axis_says_what_it_shows(user, against, caption):
    plots = user.window.pages.scope.plots
    plots.arrange([["<b>x", "y"]], against)
    label = plots.lanes[-1].plot.getAxis("bottom").label
    assert (label.isVisible(), label.toPlainText().strip()) == (True, caption)
