"""Logs as people save them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import linkwatch as lw
from helpers.flawed_logs import make_log
from helpers.logs import GRAPH, SENSORS, is_right
from linkwatch.core.names import NodeIndex
from linkwatch.instances.logs.columns import LogOptions
from linkwatch.instances.logs.reading import read_log
from linkwatch.instances.tables.table import TableOptions

LOG = make_log(GRAPH, SENSORS, "clean", True, 2)


STAMPS = pd.Timestamp("2026-03-01 23:59:59") + pd.to_timedelta(np.arange(200) * 10, "ms")


NANOS = 1772409599 * 10**9 + np.arange(200) * 10**7


CLOCKS = {
    "t": (LOG.times, "0.2"),
    "": (LOG.times, "0.2"),
    "Time (ms)": (np.arange(200) * 10, " ms"),
    "time_us": (np.arange(200) * 10**4, " us"),
    "timestamp": (STAMPS, "2026-03-01T23:59:59.2"),
    "datetime": (STAMPS.tz_localize("Europe/Berlin"), "+01:00"),
    "elapsed": (STAMPS - STAMPS[0], "0:00:00.2"),
    "clock": (STAMPS.strftime("%H:%M:%S.%f"), "23:59:59.2"),
    "%time": (NANOS, "2026-03-01T23:59:59.2"),
    "epoch": (NANOS // 10**6, "17724095992"),
}


@pytest.mark.slow
@pytest.mark.parametrize("header", CLOCKS)
def test_ways_of_telling_the_time(header, tmp_path):
    times, own_terms = CLOCKS[header]
    frame = pd.DataFrame(LOG.values, pd.Index(times, name=header or None), SENSORS)
    frame.to_csv(path := tmp_path / "log.csv")
    for log in (frame, path):
        found = lw.diagnose(GRAPH, log, model="two-way")
        assert is_right(LOG, found) and own_terms in found.log_time
        assert found.time % 1 == pytest.approx(LOG.failures[0][0], abs=0.01)


@pytest.mark.slow
def test_the_long_layout_a_workbook_and_ros(cli):
    frame = pd.DataFrame(LOG.values, pd.Index(np.arange(200), name="time"), SENSORS)
    frame.reset_index().melt("time", var_name="node").sample(frac=1, random_state=0).to_csv(
        "long.csv"
    )
    frame.set_axis(STAMPS).to_excel("log.xlsx", startrow=2, startcol=1)
    ros = frame.add_prefix("field.node").assign(
        **{"field.header.seq": range(200), "field.header.stamp": NANOS}
    )
    ros.set_axis(pd.Index(NANOS, name="%time")).to_csv("ros.csv")
    for arguments in ("long.csv --time-unit 10ms", "log.xlsx", "ros.csv --plot log.png"):
        found = cli(f"diagnose ieee14 {arguments} --model two-way --json").json
        assert (found["verdict"], set(found["events"][0]["link"])) == (
            "failure",
            set(LOG.failures[0][1]),
        )


def test_a_name_like_a_formula_stays_text_and_reads_back(tmp_path):
    graph = nx.cycle_graph(["=1+1", "-b", "'c"], nx.DiGraph)
    trace = lw.simulate(graph, until=2, step=0.02, fail=("=1+1", "-b"), at=0.5, noise=1e-4).trace
    trace.save(tmp_path / "log.csv")
    assert (tmp_path / "log.csv").read_text().startswith("time,'=1+1,'-b,'c\n")
    assert lw.diagnose(graph, tmp_path / "log.csv").candidates[0] == ("=1+1", "-b")


@pytest.mark.parametrize(
    "spelling",
    [
        "%m/%d/%Y %I:%M:%S.%f %p", "%Y-%m-%d %I:%M:%S.%f %p", "%I:%M:%S.%f%p", "%b %d, %Y @ %H:%M:%S.%f", "%d-%b-%Y %H:%M:%S.%f",
        "%d-%b-%y %H:%M:%S.%f", "%A, %d %B %Y %I:%M:%S.%f %p", "%a %b %d %H:%M:%S.%f %Y", "%b %d %H:%M:%S.%f", "%a, %d %b %Y %H:%M:%S.%f GMT",
    ],
)  # fmt: skip
@pytest.mark.parametrize("shift", [0, 12], ids=["over midnight", "over noon"])
def test_am_and_pm_and_the_names_of_months(spelling, shift):
    stamps = (STAMPS + pd.Timedelta(hours=shift)).strftime(spelling)
    log = read(pd.DataFrame({"time": stamps, SENSORS[0]: 1.0}))
    assert log.trace.times == pytest.approx(np.arange(200) / 100)
    assert f"{23 - shift}:59:59" in log.clock.text(0)


def read(frame, unit=None):
    return read_log(frame, TableOptions(), NodeIndex(GRAPH), LogOptions(unit))


def test_one_unit_after_each_value_is_left_off_and_two_are_refused():
    frame = pd.DataFrame({"time": ["0 ms", "10 ms", "20 ms"], 1: ["-1.5 V", "undefined", "2e-3V"]})
    log = read(frame)
    assert log.trace.times.tolist() == [0, 0.01, 0.02] and "unit V" in log.remarks[-1]
    np.testing.assert_array_equal(log.trace.values[:, 0], [-1.5, np.nan, 0.002])
    with pytest.raises(lw.InputError, match="different units, V and mV"):
        read(frame.assign(**{"2": ["1 V", "900 mV", "1 V"]}))
    with pytest.raises(lw.InputError, match="unknown node 'pump'"):
        read(frame.assign(pump="1 V"))


@pytest.mark.parametrize(
    ("times", "unit"),
    [(46082.5 + LOG.times / 86400, "d"), (639 * 10**15 + np.arange(200) * 10**5, "100ns"), (np.arange(200) * 10, "ms")],
)  # fmt: skip
@pytest.mark.slow
def test_times_in_days_or_ticks_point_to_their_unit_before_the_gain(times, unit, cli):
    pd.DataFrame(LOG.values, pd.Index(times, name="time"), SENSORS).to_csv("log.csv")
    result = cli("diagnose ieee14 log.csv --model two-way")
    assert (text := result.out + result.err).index("--time-unit") < (text + "--gain").index(
        "--gain"
    )
    assert is_right(LOG, lw.diagnose(GRAPH, "log.csv", model="two-way", time_unit=unit))
