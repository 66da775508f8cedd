import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from builder.link.connection import Connection
from builder.project.signals import parse_signal
from tests.served import eventually
from tests.ui.user import LEFT

NO_PROGRAM = '[[axis]]\nnode = 1\nhoming_mode = 35\n[[axis]]\nnode = 2\ntype = "rotary"\n'


def shown(user, name):
    return user.window.pages.machine.canvas.sample.number(user.signal(name))


def test_an_axis_is_powered_jogged_and_moved_with_no_program(user):
    user.document.edit_text(NO_PROGRAM)
    user.settle()
    user.press("Ctrl+Shift+M")
    view = user.window.pages.machine
    panel = view.panel
    user.download()
    user.click(panel.buttons["Move by"])
    user.wait(lambda: "ErrorID" in view.hint.text())
    user.click(panel.buttons["Power on"])
    user.wait(lambda: shown(user, "axis1.state") == 1)
    QTest.mousePress(panel.buttons["Jog −"], LEFT)
    user.wait(lambda: shown(user, "axis1.position") < -100)
    QTest.mouseRelease(panel.buttons["Jog −"], LEFT)
    user.wait(lambda: shown(user, "axis1.state") == 1)
    user.type(panel.target, "75")
    user.click(panel.buttons["Move to"])
    user.wait(lambda: (shown(user, "axis1.position"), shown(user, "axis1.state")) == (75, 1))
    user.click(panel.buttons["Home"])
    user.wait(lambda: shown(user, "axis1.position") == 0)
    assert shown(user, "axis1.mechanical") == pytest.approx(75, abs=0.5)
    QTest.mouseClick(view.canvas, LEFT, pos=list(view.canvas.cards().values())[1].center().toPoint())
    assert panel.axis.currentData() == 2


def test_a_jog_stops_when_the_link_goes(user, serve):
    served = serve(NO_PROGRAM)
    user.connect(served.target)
    user.press("Ctrl+Shift+M")
    panel = user.window.pages.machine.panel
    user.wait(lambda: user.status.startswith("Running"))
    user.click(panel.buttons["Power on"])
    user.wait(lambda: shown(user, "axis1.state") == 1)
    QTest.mousePress(panel.buttons["Jog +"], LEFT)
    user.wait(lambda: shown(user, "axis1.state") == 6)
    user.window.online.session.hang_up()
    with Connection(served.target) as link:
        eventually(lambda: link.read_all([parse_signal("axis1.state", None)]) == [1])


def test_the_flow_wrapper_runs_in_the_machine_view_and_passes_its_scenario(launch):
    user = launch()
    user.wait(lambda: "Flow wrapper" in user.window.pages.start.run_buttons)
    user.window.pages.start.run_buttons["Flow wrapper"].click()
    user.wait(lambda: user.status.startswith("Running"))
    user.press("Ctrl+Shift+M")
    view = user.window.pages.machine
    assert "print mark" in view.description.text() and list(view.canvas.axes) == [1, 2, 3, 17]
    user.wait(lambda: view.canvas.cuts[0] and abs(view.canvas.cuts[0][-1][1] - 201) < 0.1)
    assert not view.canvas.grab().isNull()
    user.press("Ctrl+Shift+R")
    scenarios = user.window.pages.scenarios
    user.wait(lambda: scenarios.entries)
    user.tool("run_all")
    user.wait(lambda: scenarios.hint.text() == "1 of 1 passed.")
    assert scenarios.text.isReadOnly()


def test_a_recorded_scenario_passes_and_fails_once_it_is_changed(user, path, cli):
    user.press("Ctrl+Shift+R")
    view = user.window.pages.scenarios
    user.tool("record_scenario")
    user.wait(lambda: view.recording.active and user.window.pages.monitor.isVisible())
    user.watch("Start", "axis1.state", "axis1.velocity", "move.Done")
    user.sees("axis1.state", "1 StandStill")
    user.tick("Start")
    user.wait(
        lambda: (
            user.cell("axis1.velocity").data() not in ("0.0000", "–") or user.cell("move.Done").data() == "1"
        )
    )
    user.choose("record_scenario")
    user.pick_file(file := path.parent / "first.scenario.toml")
    user.wait(lambda: view.entries)
    assert "set = { Start = 1 }" in file.read_text() and cli("test", file)[0] == 0
    user.tool("run_scenario")
    user.wait(lambda: view.report.toPlainText().startswith("Passed"))
    QTest.keyClick(view.text, Qt.Key.Key_End, Qt.KeyboardModifier.ControlModifier)
    for line in ("[[step]]", 'never = "Start"'):
        QTest.keyClicks(view.text, line)
        QTest.keyClick(view.text, Qt.Key.Key_Return)
    user.tool("run_all")
    user.wait(lambda: "expected never Start, but Start is 1." in view.report.toPlainText())
    assert view.text.textCursor().block().text() == "[[step]]" and 'never = "Start"' in file.read_text()
    user.tool("show_trace")
    assert (
        user.window.pages.scope.isVisible()
        and user.window.pages.scope.state.shown.channel("Start").max() == 1
    )


def test_the_slider_takes_the_monitor_back_and_the_run_goes_on(user):
    user.download()
    user.watch("Start", "axis1.position", "axis1.state", "rewound")
    user.sees("axis1.state", "1 StandStill")
    user.tick("Start")
    user.sees("axis1.position", "5000.0000")
    slider = user.window.panel.rewind
    QTest.keyClick(slider, Qt.Key.Key_Home)
    user.sees("axis1.position", "0.0000")
    user.wait(user.window.panel.pause.isChecked)
    assert user.cell("Start").data() == "0"
    QTest.keyClick(slider, Qt.Key.Key_End)
    user.sees("axis1.position", "5000.0000")
    QTest.keyClick(slider, Qt.Key.Key_Left)
    user.sees("rewound", "0.0040")
    user.click(user.window.panel.pause)
    user.sees("rewound", "0.0000")


def test_a_sensor_is_added_and_edited(user):
    user.press("Ctrl+Shift+M")
    view = user.window.pages.machine
    QTest.mouseClick(view.tabs.tabBar(), LEFT, pos=view.tabs.tabBar().tabRect(1).center())
    user.click(view.parts.buttons["sensor"])
    table = view.parts.tables["sensor"]
    user.fill_cell(table, 0, 4, "2500")
    user.fill_cell(table, 0, 5, "0")
    assert "Width: must be from" in view.hint.text()
    user.document.checked.emit()  # as when the edit before it is slow to be checked
    assert "Width: must be from" in view.hint.text()
    assert '[[sensor]]\ninput = "I0"\naxis = 1\nat = 2500\n' in user.document.text
    user.press("Del")
    assert not user.document.project.sensor
