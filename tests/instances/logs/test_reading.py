"""Logs as people save them."""

import numpy as np
import pytest

import linkwatch as lw
from linkwatch.core.names import NodeIndex
from linkwatch.instances.logs.columns import LogOptions
from linkwatch.instances.logs.reading import read_log
from linkwatch.instances.tables.table import TableOptions


def trace_in(path):
    log = read_log(path, TableOptions(), NodeIndex("2tab"), LogOptions())
    return log.trace, log.remarks


@pytest.mark.parametrize("missing", ["NA", "#N/A"])
def test_a_log_keeps_its_gaps_and_reads_back_the_same(missing, write, tmp_path):
    trace, remarks = trace_in(write(f"Log 7\n2;Time (s);t;note\n1,5;0;;ok\n{missing};0,5;-2e-3;\n"))
    assert trace.nodes == ("2", "t") and trace.times.tolist() == [0, 0.5]
    assert "'note' is not a node" in remarks[-1]
    np.testing.assert_equal(trace.values, [[1.5, np.nan], [np.nan, -0.002]])
    trace.save(tmp_path / "again.csv")
    np.testing.assert_equal(trace_in(tmp_path / "again.csv")[0].values, trace.values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n1,2\n", "needs a header"),
        ("time,a,a\n0,1,2\n", "same name"),
        ("time,a,b\n0,1\n", "line 2: 2 cells"),
        ("time,a\n,1\n", "line 2.*missing"),
        ("time,a\n0,x\n", "line 2.*not a number"),
        ("time,a\n0,1\n#DIV/0!,2\n", "line 3.*not a number"),
        ("time,A\n0,1\n", "line 1: unknown node 'A'"),
    ],
)
def test_a_bad_log_names_the_line_and_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        trace_in(write(text))
