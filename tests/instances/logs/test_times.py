"""Logs as people save them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import linkwatch as lw
from flawed_logs import make_log
from helpers.logs import GRAPH, SENSORS, is_right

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


@pytest.mark.parametrize("header", CLOCKS)
def test_ways_of_telling_the_time(header, tmp_path):
    times, own_terms = CLOCKS[header]
    frame = pd.DataFrame(LOG.values, pd.Index(times, name=header or None), SENSORS)
    frame.to_csv(path := tmp_path / "log.csv")
    for log in (frame, path):
        found = lw.diagnose(GRAPH, log, model="two-way")
        assert is_right(LOG, found) and own_terms in found.log_time
        assert found.time % 1 == pytest.approx(LOG.failures[0][0], abs=0.01)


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
