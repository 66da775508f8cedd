import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QLineEdit

from builder.editors.theme import DARK, theme
from builder.ui.monitor.history import CAPACITY, History
from tests.served import ONE_MOVE


def set_cycle(user, text):
    user.activate(user.window.tree, "Controller")
    user.type(user.window.pages.settings.cycle, text)


def test_saving_an_unchanged_project_changes_no_byte(launch, path):
    raw = ONE_MOVE.replace("\n", "\r\n").encode("utf-16")
    path.write_bytes(raw)
    user = launch()
    user.open(path)
    with user.qtbot.waitSignal(user.window.files.saved):
        user.tool("save")
    assert path.read_bytes() == raw


def test_save_takes_along_what_is_still_being_typed(user, path):
    set_cycle(user, "8")
    user.press("Ctrl+S")
    user.settle()
    assert path.read_text() == ONE_MOVE.replace("# The only", "[controller]\nsync_cycle_ms = 8\n\n# The only")
    assert not user.window.isWindowModified()


def test_save_as_adds_the_suffix_and_the_file_becomes_recent(launch, tmp_path):
    user = launch()
    user.tool("save")
    dialog = user.dialog()
    dialog.setDirectory(str(tmp_path))
    user.type(dialog.findChild(QLineEdit), "A & B")
    user.click(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Save))
    user.wait(lambda: user.document.path == tmp_path / "A & B.mcproj")
    later = launch()
    later.window.commands.recent.actions()[0].trigger()
    later.wait(lambda: later.document.path == user.document.path)


def test_a_failed_save_keeps_the_window_and_its_changes(user, tmp_path):
    set_cycle(user, "8")
    user.document.path = tmp_path / "gone" / "a.mcproj"
    user.window.close()
    user.answer("Save")
    assert "cannot be written" in user.answer("Close")
    assert user.window.isVisible() and user.document.modified


@pytest.mark.parametrize(
    ("answer", "closed", "saved"), [("Cancel", False, False), ("Discard", True, False), ("Save", True, True)]
)
def test_closing_with_changes_asks(user, path, answer, closed, saved):
    set_cycle(user, "8")
    user.window.close()
    user.answer(answer)
    user.settle()
    assert (not user.window.isVisible(), "sync_cycle_ms = 8" in path.read_text()) == (closed, saved)


@pytest.mark.parametrize(
    ("text", "message"), [("format = 2", "newer MC Builder"), ("[[axis]\n", ":1: error: column 7")]
)
def test_a_broken_or_newer_file_leaves_the_open_project_alone(user, tmp_path, text, message):
    (tmp_path / "other.mcproj").write_text(text)
    user.open(tmp_path / "other.mcproj")
    assert message in user.answer("Close")
    assert user.document.text == ONE_MOVE
    user.open(tmp_path / "other.mcproj")
    user.answer("Open as text")
    assert user.window.pages.text.isVisible() and user.window.pages.text.toPlainText() == text
    assert not user.window.commands["add_axis"].isEnabled()


def test_a_problem_leads_to_its_field_or_its_pin(user, path):
    path.write_text(ONE_MOVE.replace('name = "Feed"', "inertia = 0").replace('"Start", P', '"Strat", P'))
    user.open(path)
    user.activate(user.window.problems, "program 'Main', block 'move'")
    assert "Strat" in user.window.pages.programs.hint.text()
    user.activate(user.window.problems, "axis 1, inertia")
    dialog = user.dialog()
    field = dialog.form.fields["inertia",]
    assert dialog.focusWidget() is field and field.isVisible()
    QTest.keyClicks(field, "2")
    user.click(dialog.ok)
    user.wait(lambda: len(user.document.problems) == 1)


def test_typed_text_reaches_the_other_editors_and_shares_their_undo(user):
    editor = user.window.pages.text
    user.activate(user.window.tree, "Project text")
    QTest.keyClick(editor, Qt.Key.Key_End, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(editor, "[[axis]]")
    user.settle()
    assert user.document.problems[0].message == "is missing."
    QTest.keyClick(editor, Qt.Key.Key_Return)
    QTest.keyClicks(editor, "node = 2")
    user.settle()
    assert (user.document.problems, user.window.pages.axes.table.rowCount()) == ([], 2)
    while user.document.undo_stack.canUndo():
        QTest.keyClick(editor, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert editor.toPlainText() == user.document.text == ONE_MOVE


def test_an_edit_after_a_download_is_pointed_out(user):
    user.download()
    set_cycle(user, "8")
    QTest.keyClick(user.window.pages.settings.cycle, Qt.Key.Key_Return)
    user.wait(user.window.status.outdated.isVisible)


def test_theme_and_layout_are_remembered(launch):
    user = launch()
    user.press("Ctrl+Shift+D")
    assert QApplication.palette().window().color().name() == DARK.window
    user.window.docks[user.window.panel].close()
    user.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, user.window.docks[user.window.tree])
    user.window.close()
    theme.apply(QApplication.instance(), dark=False)
    window = launch().window
    assert theme.colors is DARK
    assert not window.panel.isVisible()
    assert window.dockWidgetArea(window.docks[window.tree]) == Qt.DockWidgetArea.RightDockWidgetArea


def test_a_closed_tab_comes_back(user):
    pages = user.window.pages
    user.click(pages.close_buttons[pages.axes])
    assert pages.currentWidget() is pages.start
    user.press("Ctrl+3")
    assert pages.axes.isVisible()


def test_the_plots_history_is_bounded_and_starts_afresh_with_the_controller():
    history = History(1)
    for second in range(5 * CAPACITY):
        history.append(second, [2 * second])
    times, values = history.last(1e9)
    assert CAPACITY <= len(times) <= 2 * CAPACITY
    assert list(values) == list(2 * times)
    history.append(0.1, [7])
    assert history.last(1e9).tolist() == [[0.1], [7]]


def test_new_and_about(user):
    user.tool("new")
    assert (user.document.project.axis, user.document.path) == ((), None)
    assert user.window.windowTitle().startswith("Untitled")
    user.window.commands["about"].trigger()
    assert "not made or endorsed by Delta" in user.answer("Close")
