"""Files from anyone."""

import gzip

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core.checker.certificate import reading


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "damaged"),
        (b'{"schema": 1}', "no usable field"),
        (b'{"schema": 2}', "schema 2"),
        (b'{"a":' * 200_000, "nested too deeply"),
        (gzip.compress(b" " * 2**21), "larger than the limit"),
        (gzip.compress(b'{"schema": 1}')[:-9], "damaged"),
    ],
    ids=range(6),
)
def test_files_that_are_no_certificates(content, reason, file, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 2**20)
    file.write_bytes(content)
    assert reason in lw.verify(nx.path_graph(3), file).reason
