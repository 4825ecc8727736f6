"""Logs with a row for each reading. One that holds several series is a question."""

import numpy as np
import pandas as pd
import pytest

from linkwatch import InputError
from linkwatch.core.names import NodeIndex
from linkwatch.instances.logs.columns import LogOptions
from linkwatch.instances.logs.reading import read_log
from linkwatch.instances.tables.table import TableOptions

VALUES = np.random.default_rng(0).standard_normal((30, 2)).round(4)
LOG = pd.DataFrame(
    {"time": np.repeat(np.arange(30), 2), "node": ["a", "b"] * 30, "value": VALUES.ravel()}
)
OTHER = LOG.assign(value=LOG.value + 1)


@pytest.fixture
def read(tmp_path):
    def read(frame, above="", **given):
        (path := tmp_path / "log.csv").write_text(above + frame.to_csv(index=False))
        log = read_log(path, TableOptions(), NodeIndex("abc"), LogOptions(**given))
        assert log.trace.nodes == ("a", "b") and np.array_equal(log.trace.values, VALUES)
        return "; ".join(log.remarks)

    return read


def named(*names):
    return LOG.set_axis(names, axis=1)


def test_the_headers_of_grafana_and_mesa(read):
    read(named("Time", "Series", "Value")[["Series", "Time", "Value"]])
    read(named("Time", "Metric", "Value").assign(Metric='level{node="' + LOG.node + '"}'))
    read(pd.DataFrame(VALUES, columns=['x{id="a"}', "level {node: b}"]).assign(Time=range(30)))
    assert "count steps" in read(named("Step", "AgentID", "opinion"))


def test_the_headers_of_influxdb(read):
    stamps = [f"2026-01-01T00:00:{time:02}Z" for time in LOG.time]
    columns = {"": "", "result": "", "table": [0, 1] * 30, "_start": stamps[0], "_time": stamps}
    columns |= {"_value": LOG.value, "_field": "level", "_measurement": "tank", "host": LOG.node}
    assert "not used: 'result'" in read(
        pd.DataFrame(columns), "#group,false,false,true\n#default,r\n"
    )
    read(LOG.assign(name="tank", tags="node=" + LOG.node)[["name", "tags", "time", "value"]])


def test_columns_by_name_or_number(read):
    read(named("when", "who", "what").assign(p=OTHER.value), time="when", node="who", value="3")
    with pytest.raises(InputError, match="no column is called 'x'"):
        read(LOG, value="x")


@pytest.mark.parametrize("other", ["y", "temperature"])
@pytest.mark.usefixtures("as_a_command")
def test_a_column_that_could_be_the_value(read, other):
    with pytest.raises(InputError, match=f"which of value, {other} .*--value-column"):
        read(frame := LOG.assign(**{other: OTHER.value}))
    read(frame, value="value")


@pytest.mark.parametrize("shift", [0, 0.5])
@pytest.mark.parametrize("name", ["field", "run", "anything"])
@pytest.mark.usefixtures("as_a_command")
def test_two_series_of_one_node(read, name, shift):
    frame = pd.concat([LOG.assign(**{name: 1}), OTHER.assign(time=LOG.time + shift, **{name: 2})])
    with pytest.raises(InputError, match=f"--rows {name}=1"):
        read(frame)
    read(frame, rows={name: [1]})
    with pytest.raises(InputError, match="there are: 1, 2"):
        read(frame, rows={name: 3})


@pytest.mark.parametrize("back", [10, 9.5, 3600])
@pytest.mark.parametrize("is_wide", [False, True])
def test_a_clock_that_goes_back(read, back, is_wide):
    frame = pd.DataFrame(VALUES, columns=["a", "b"]).assign(time=range(30)) if is_wide else LOG
    with pytest.raises(InputError, match=f"line {17 if is_wide else 32}: the clock goes back"):
        read(frame.assign(time=frame.time - back * (frame.time >= 15)))


def test_two_readings_at_one_time_but_not_the_same_one_twice(read):
    with pytest.raises(InputError, match=r"line 62: node a has another reading .* on line 2"):
        read(pd.concat([LOG, OTHER[:1]]))
    read(pd.concat([LOG, LOG[:1]]))


def test_rows_in_another_order_and_a_flag_are_no_question(read):
    read(LOG.sort_values(["node", "time"], ascending=[True, False]))
    assert "not used: 'quality'" in read(LOG.assign(quality=[192] * 58 + [64] * 2))
