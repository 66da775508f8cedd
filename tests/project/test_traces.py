import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builder.controller.datatypes import DataType
from builder.errors import UserError
from builder.project import traces, watch
from builder.project.traces import Trace


@given(st.lists(st.tuples(st.floats(), st.floats()), min_size=1, max_size=20))
def test_a_trace_reads_back_to_the_last_bit(rows):
    trace = Trace(("=x,1", "轴"), np.array([(index / 4, *row) for index, row in enumerate(rows)]).T)
    back = traces.from_csv(traces.as_csv(trace).decode())
    assert back.names == trace.names and np.array_equal(back.data, trace.data, equal_nan=True)


@pytest.mark.parametrize(
    "text",
    [
        "Line 2, Monday\n\nTime;a;b;\n0;1,5;\n0,004;-2;1\n\n",
        'sep=,\n"time","a","b"\n"0","1.5",""\n"0.004","-2","TRUE"',
        "TIME (s)\ta\tb\n0\t1.5\n0.004\t-2\t1",
    ],
)
def test_a_trace_as_a_spreadsheet_saves_it(text):
    trace = traces.from_csv(text)
    assert trace.names == ("a", "b")
    assert np.array_equal(trace.data, [[0, 0.004], [1.5, -2], [math.nan, 1]], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "row of headings"),
        ("time,a", "no samples"),
        ("time,a\n1,2\n0,2", "row 3: the time goes backwards"),
        ("time,a\n1,x", "row 2, a: 'x' is not a number"),
        ("time,a\n,1", "row 2: the time is missing"),
        ("time,a\n1,2,3", "row 2: it has more values"),
    ],
)
def test_a_bad_trace_names_the_row(text, message):
    with pytest.raises(UserError, match=message):
        traces.from_csv(text)


def test_ranges_and_notations():
    assert watch.expand(watch.Line.of("d10 - 14:real:HEX")) == ["D10:real", "D12:real", "D14:real"]
    assert watch.expand(watch.Line.of("D6509..D6511")) == ["D6509", "D6511"]
    assert watch.expand(watch.Line.of("A1-2"), ["a1-2"]) == ["A1-2"]
    for text in ("D5-D1", "D0-M5", "D0-D5000"):
        with pytest.raises(UserError):
            watch.expand(watch.Line.of(text))
    assert watch.in_radix(DataType.INT, -2, "bin") == "1111 1111 1111 1110"
    assert watch.in_radix(DataType.REAL, 1.5, "hex") == "3FC00000h"
    assert watch.from_radix(DataType.DINT, "0xFFFFFFFE", "hex") == -2
    assert watch.from_radix(DataType.UINT, "10 0001", "bin") == 33


@pytest.mark.parametrize(
    "text", ["Timer,D1,time\n7,8,0.5", "Time (ms),Timer,D1\n500,7,8", "Timer;time_s;D1\n7;0,5;8"]
)
def test_the_time_may_stand_anywhere_and_name_its_unit(text):
    trace = traces.from_csv(text)
    assert (trace.names, trace.data.tolist()) == (("Timer", "D1"), [[0.5], [7], [8]])
