import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from builder.editors.axis.homing_sketch import circumstances
from builder.fieldbus import homing
from builder.project.model import NETWORK_KEYS, Axis
from tests.served import ONE_MOVE


@pytest.fixture
def dialog(user):
    user.activate(user.window.tree, "1 Feed")
    return user.dialog()


def messages(dialog):
    return " ".join(group.message.text() for group in dialog.form.groups)


def test_every_parameter_of_an_axis_has_a_widget(dialog):
    form = dialog.form
    others = {*form.choices, *form.flags, *form.object_values, "name", "cyclic"}
    assert {path[0] for path in form.fields} | others == set(Axis.model_fields) - NETWORK_KEYS


def test_the_simulated_drives_habits_are_typed_checked_and_saved(user, dialog):
    form = dialog.form
    form.focus_on(("read_only", 0))
    for text, message in (("60C2:2", "is not an object and its value"), ("5FFF = 1", "has no object 5FFFh")):
        user.type(form.object_values["read_only"], text)
        assert message in messages(dialog) and not dialog.ok.isEnabled()
    user.type(form.object_values["read_only"], "60C2:2 = -3; P1-01 = 0x0B")
    user.type(form.fields["mode_delay_ms",], "12")
    user.click(form.flags["stays_in_quick_stop"])
    user.click(dialog.ok)
    for line in (
        "mode_delay_ms = 12",
        "stays_in_quick_stop = true",
        'read_only = [{ object = "60C2:2", value = -3 }, { object = "P1-01", value = "0x0B" }]',
    ):
        assert f"\n{line}\n" in user.document.text


def test_ok_without_a_change_changes_nothing(user, dialog):
    user.click(dialog.ok)
    assert (user.document.text, user.document.modified) == (ONE_MOVE, False)


def test_the_servo_gearing_is_checked_as_you_type(user, dialog):
    user.type(dialog.form.fields["increments",], "100000")
    assert "must be 1280000" in messages(dialog)
    assert not dialog.ok.isEnabled()
    user.type(dialog.form.fields["unit_denominator",], "10")
    assert (messages(dialog).strip(), dialog.ok.isEnabled()) == ("", True)
    assert "One pulse: 0.1 unit" in dialog.form.follows.text()


def test_at_most_eight_bytes_of_cyclic_data(user, dialog):
    form = dialog.form
    user.click(form.cyclic["user"])
    user.type(form.fields["user_index",], "260a")
    user.type(form.fields["user_bytes",], "4")
    assert "12 bytes of cyclic data" in messages(dialog)
    user.click(form.cyclic["velocity"])
    assert (form.cyclic_size.text(), form.cyclic["user"].text()) == ("8 of 8 bytes", "User: P6-10")
    user.click(dialog.ok)
    assert 'cyclic = ["position", "user"]\nuser_index = 0x260A\nuser_bytes = 4\n' in user.document.text


def test_too_many_rpm_warn_but_do_not_forbid(user, dialog):
    user.type(dialog.form.fields["units_per_turn",], "100")
    assert "6000 rpm" in dialog.form.follows.text()
    assert "the motor's limit is 5000 rpm" in messages(dialog)
    assert dialog.ok.isEnabled()


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("gear_input", "", "needs a value"),
        ("gear_input", "0", "from 1 to 65535"),
        ("node", "1.5", "whole number"),
        ("modulo", "1,5", "Use a point"),
    ],
)
def test_a_refused_value_says_why_in_place(user, dialog, key, text, message):
    user.type(dialog.form.fields[key,], text)
    assert message in messages(dialog)
    assert (dialog.form.fields[key,].property("tone"), dialog.ok.isEnabled()) == ("error", False)


def test_the_pictures_follow_the_choices(user, dialog):
    form = dialog.form
    assert form.ramp_plot.curve.getData()[0][-1] == pytest.approx(3)
    QTest.keyClick(form.choices["ramp"], Qt.Key.Key_Down)
    assert form.ramp_plot.curve.getData()[0][-1] == pytest.approx(3 * math.pi / 2)
    pictures = set()
    for _ in homing.MODES:
        image = form.homing_sketch.grab().toImage()  # it must outlive the view of its bits
        pictures.add(bytes(image.constBits()))
        QTest.keyClick(form.choices["homing_mode"], Qt.Key.Key_Down)
    assert len(pictures) == len(homing.MODES)


@pytest.mark.parametrize("mode", homing.MODES[:-1])
def test_every_drawn_start_leads_to_the_same_home(mode):
    assert len({route[-1].end for route in circumstances(homing.method(mode))}) == 1


def test_axes_are_added_duplicated_and_removed_up_to_sixteen_and_all_is_undone(user):
    user.tool("add_axis")
    dialog = user.dialog()
    user.type(dialog.form.fields["node",], "1")
    assert "node 1 is taken" in messages(dialog)
    user.type(dialog.form.fields["node",], "5")
    user.click(dialog.form.options["limits"])
    user.type(dialog.form.fields["limits", 1], "90")
    user.click(dialog.ok)
    for _ in range(14):
        user.tool("duplicate_axis")
    assert sorted(axis.node for axis in user.document.project.axis) == list(range(1, 17))
    assert user.document.project.axis[-1].limits == (0, 90)
    assert not user.window.commands["add_axis"].isEnabled()
    user.tool("remove_axis")
    assert user.window.pages.axes.table.rowCount() == 15
    for _ in range(16):
        user.tool("undo")
    assert (user.document.text, user.window.isWindowModified()) == (ONE_MOVE, False)
    user.tool("redo")
    assert len(user.document.project.axis) == 2
