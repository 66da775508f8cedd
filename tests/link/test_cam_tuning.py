import struct

import pytest

from builder.errors import UserError
from builder.link import cams
from builder.link.connection import Connection
from builder.project.model import CamPoint
from builder.project.reader import read_text
from tests.foreign import ForeignDevice

# The two cams of manual 4.5.4, of three and five points.
TEXT = """
[[cam]]
id = 1
points = [{master = 0, slave = 0}, {master = 180, slave = 360}, {master = 360, slave = 0}]

[[cam]]
id = 2
points = [
  {master = 0, slave = 0}, {master = 10, slave = 1}, {master = 20, slave = 2},
  {master = 30, slave = 3}, {master = 40, slave = 4},
]
"""
PROJECT = read_text(TEXT).project
MASTERS, SLAVES = [0, 180, 360, 0, 10, 20, 30, 40], [0, 360, 0, 0, 1, 2, 3, 4]


def device(masters=MASTERS):
    def words(values):
        return [*struct.unpack(f"<{2 * len(values)}H", struct.pack(f"<{len(values)}f", *values)), *[0] * 100]

    return ForeignDevice(
        {0x2000: words(masters), 0x3000: words(SLAVES), 0x4000: words([]), 0x5000: words([])}
    )


def tuned(cam, index, **values):
    points = list(PROJECT.cam[cam].points)
    points[index] = points[index].changed(**values)
    return PROJECT.cam[cam].changed(points=tuple(points))


def test_the_manuals_change_of_one_value_is_one_write_to_d32770():
    with device() as hardware, Connection(hardware.target) as link:
        update = cams.plan(link, PROJECT, tuned(0, 1, slave=540))
        cams.send(link, update)
        assert update.changed == 1
        assert link.client.read_words(0x3002, 2) == [0x0000, 0x4407]  # 540.0, low word first
        assert hardware.functions.count(0x10) == 1
        assert set(hardware.functions) == {0x2B, 0x03, 0x10}


def test_the_second_cam_starts_at_the_fourth_key_point(serve):
    with (
        device() as hardware,
        Connection(hardware.target) as real,
        Connection(serve(TEXT).target) as simulated,
    ):
        for link in (real, simulated):
            places = cams.find_places(link, PROJECT)
            assert places == {1: range(3), 2: range(3, 8)}
            assert [point.slave for point in cams.read_points(link, places[2])] == [0, 1, 2, 3, 4]


def test_a_cam_that_begins_where_the_other_has_ended_is_told_apart():
    later = tuple(point.changed(master=point.master + 400) for point in PROJECT.cam[1].points)
    project = PROJECT.with_item("cam", 1, PROJECT.cam[1].changed(points=later))
    with device([0, 180, 360, 400, 410, 420, 430, 440]) as hardware, Connection(hardware.target) as link:
        assert cams.find_places(link, project) == {1: range(3), 2: range(3, 8)}


def test_nothing_is_written_where_the_cams_do_not_match_the_projects():
    with device() as hardware, Connection(hardware.target) as link:
        with pytest.raises(UserError, match="hold 2 cams and the project has 1"):
            cams.plan(link, PROJECT.with_item("cam", 0), PROJECT.cam[1])
        assert 0x10 not in hardware.functions


def test_a_cam_never_spills_into_the_next(serve):
    with Connection(serve(TEXT).target) as link:
        update = cams.plan(link, PROJECT, tuned(0, 0, law="cycloid"))
        assert update.needed > len(update.new) == 3
        assert 4 < update.error < 6  # a quintic differs from a cycloid by 1.4 % of the stroke
        longer = PROJECT.cam[0].changed(points=(*PROJECT.cam[0].points, CamPoint(master=400, slave=0)))
        with pytest.raises(UserError, match="3 key points for cam 1, too few for the 4"):
            cams.plan(link, PROJECT, longer)


def test_a_cam_with_fewer_points_fills_all_its_registers(serve):
    cam = PROJECT.cam[1]
    with Connection(serve(TEXT).target) as link:
        cams.send(link, cams.plan(link, PROJECT, cam.changed(points=(cam.points[0], cam.points[-1]))))
        assert cams.read_points(link, range(3, 8))[2] == (20, 2, pytest.approx(1.875 * 4 / 40), 0)


def test_a_value_that_does_not_read_back_is_reported(serve):
    served = serve(TEXT)
    with Connection(served.target) as link:
        update = cams.plan(link, PROJECT, tuned(0, 1, slave=540))
        write = link.client.write_words
        link.client.write_words = lambda address, words: write(address, [0, 0x4400])
        with pytest.raises(UserError, match=r"D32770 reads back 512 instead of 540.* do not run DMC_CamSet"):
            cams.send(link, update)
        with pytest.raises(UserError, match="have changed meanwhile"):
            cams.send(link, update)
