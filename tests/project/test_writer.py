import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.project.model import Axis, Controller, NcProgram, WatchTable
from builder.project.reader import ProjectFile, read_text
from builder.project.writer import render, rewrite
from builder.shipped import example_paths

TEXT = """# Line 3
format = 1

# Left
[[axis]]
node = 1   # on the door
Max_Velocity = 1_000  # measured
limits = [0, 5]

# Right
[[axis]]
node = 2

[[symbol]]
name = "Go"
device = "M0"
"""
OLD = read_text(TEXT).project
LEFT, RIGHT = OLD.axis


def test_an_edit_changes_only_its_own_value():
    assert rewrite(TEXT, OLD, OLD.changed(axis=(LEFT.changed(max_velocity=250.5), RIGHT))) == TEXT.replace(
        "1_000", "250.5"
    )


def test_switching_a_limit_off_removes_its_line():
    assert rewrite(TEXT, OLD, OLD.changed(axis=(LEFT.changed(limits=None), RIGHT))) == TEXT.replace(
        "limits = [0, 5]\n", ""
    )


def test_a_removed_axis_takes_its_comment_along():
    assert rewrite(TEXT, OLD, OLD.changed(axis=(LEFT,))) == TEXT.replace(
        "# Right\n[[axis]]\nnode = 2\n\n", ""
    )


def test_a_new_axis_goes_after_the_others():
    new = OLD.changed(axis=(LEFT, RIGHT, Axis(node=3)))
    assert rewrite(TEXT, OLD, new) == TEXT.replace("[[symbol]]", "[[axis]]\nnode = 3\n\n[[symbol]]")


def test_edited_text_keeps_windows_line_ends():
    file = ProjectFile.of(TEXT.replace("\n", "\r\n").encode(), "p")
    assert file.bytes_for(TEXT + "# end\n") == file.raw + b"# end\r\n"


@pytest.mark.parametrize("path", example_paths(), ids=lambda path: path.stem)
def test_examples_survive_being_written_afresh(path):
    project = ProjectFile.at(path).read().project
    assert read_text(render(project)).project == project


names = st.text(st.characters(codec="utf-8"), max_size=12) | st.sampled_from(
    ['"""', "\n[[axis]]\n", "a\\", "# [x]"]
)
axes = st.builds(
    Axis,
    node=st.integers(1, 16),
    name=names,
    modulo=st.floats(1e-3, 1e9),
    limits=st.none() | st.just((0, 1.5)),
)
layouts = st.sampled_from(
    [
        TEXT,
        TEXT.rstrip(),
        "axis = [{ node = 1 }]",
        "controller.sync_cycle_ms = 2",
        "[[axis]]\nnode = 1",
        TEXT + "[[axis]]\nnode = 9\n[controller]\n",
    ]
)


@given(
    layouts,
    st.lists(axes | st.sampled_from(OLD.axis), max_size=3),
    names,
    st.integers(1, 9),
    st.lists(names, max_size=12),
)
def test_whatever_is_edited_reads_back_the_same(text, new_axes, name, cycle, signals):
    old = read_text(text).project
    new = old.changed(
        axis=tuple(new_axes),
        name=name,
        controller=Controller(sync_cycle_ms=cycle),
        watch=(WatchTable(signals=signals),),
        nc=(NcProgram(id=1, text=name),),
    )
    rewritten = rewrite(text, old, new)
    assert read_text(rewritten).project == new
    assert read_text(rewrite(rewritten, new, old)).project == old


def test_removing_an_axis_keeps_a_block_that_was_written_below_it():
    text = '[[program]]\n[[axis]]\nnode = 1\n[[program.block]]\nid = "b"\ntype = "OUT"\n'
    old = read_text(text).project
    assert read_text(rewrite(text, old, old.changed(axis=()))).project.program[0].block[0].id == "b"


CAM = """[[cam]]
id = 1
points = [  # in degrees
  { master = 0, slave = 0.0 },   # open
  # The jaw closes here.
  { master = 180, slave = 90 },  # closed
  { master = 360, slave = 0 }
]

[[program]]  # main

# The first.
[[program.block]]
id = "a"
type = "NOT"  # why not

# The second.
[[program.block]]
id = "b"
type = "NOT"
"""


def test_moving_a_cam_point_keeps_every_comment_and_the_other_lines():
    old = read_text(CAM).project
    first, middle, last = old.cam[0].points
    new = old.changed(cam=(old.cam[0].changed(points=(first, middle.changed(slave=95.5), last)),))
    assert rewrite(CAM, old, new) == CAM.replace("slave = 90", "slave = 95.5").replace("0 }\n]", "0 },\n]")


def test_blocks_take_their_comments_along():
    old = read_text(CAM).project
    a, b = old.program[0].block
    new = old.changed(program=(old.program[0].changed(block=(b.changed(at=(10, 20)), a)),))
    assert rewrite(CAM, old, new).endswith(
        '[[program]]  # main\n\n# The second.\n[[program.block]]\nid = "b"\ntype = "NOT"\nat = [10, 20]\n\n'
        '# The first.\n[[program.block]]\nid = "a"\ntype = "NOT"  # why not\n'
    )


@pytest.mark.parametrize(
    "text",
    [
        "[[cam]]\nid = 1\n[[cam.points]]\nmaster = 0\nslave = 0\n[[program]]\nblock = [{id='a', type='NOT'}]",
        "[[cam]]\nid = 1\npoints = [{master=0,slave=0},\n{master=1,slave=0}]\n"
        "[[program]]\n[[program.block]]\nid='a'\ntype='NOT'\n[program.block.pins]\nS = 'M0'",
        "[[cam]]\nid = 1\npoints = [\n{master=0,slave=0}, {master=1,slave=0},\n]\n"
        "[[program]]\n[[program.block]]\nid='a'\ntype='NOT'\npins.S = 'M0'",
    ],
)
def test_points_and_pins_can_be_edited_however_they_are_laid_out(text):
    old = read_text(text).project
    cam, program = old.cam[0], old.program[0]
    new = old.changed(
        cam=(cam.changed(points=(*cam.points, cam.points[0].changed(master=7))),),
        program=(program.changed(block=(program.block[0].changed(pins={"S": "M1", "a b": 1.5}),)),),
    )
    assert read_text(rewrite(text, old, new)).project == new


def test_removing_the_last_table_leaves_a_project():
    old = read_text("[[axis]]\nnode = 1").project
    assert rewrite("[[axis]]\nnode = 1", old, old.changed(axis=())) == "format = 1\n"
