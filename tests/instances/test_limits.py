"""Limits on what is read."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy import io as scipy_io

import linkwatch as lw
from helpers.writers import saved
from linkwatch.instances import limits


def test_limits_hold_after_decompression_and_nothing_is_unpickled(write, monkeypatch):
    nested = {"A": np.eye(2)}
    for _ in range(80):
        nested = {"inner": nested}
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    with zipfile.ZipFile(bomb := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2**21)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    for content, cause in (
        (saved(np.save)(np.array([{}, {}])), "never unpickled"),
        (saved(np.savez_compressed)(np.zeros((600, 600))), "limit of 1 MiB"),
        (
            saved(scipy_io.savemat)({"A": np.zeros((600, 600))}, do_compression=True),
            "limit of 1 MiB",
        ),
        (saved(scipy_io.savemat)(nested), "nested deeper"),
        (bomb.getvalue(), "limit of 1 MiB"),
        (saved(book.save)(), "cells"),
        ("digraph " + "{" * 500, "nested deeper"),
        ("*Vertices 999999999\n", "limit of"),
        ("p edge 999999999 1\ne 1 2\n", "limit of"),
    ):
        with pytest.raises(lw.InputError, match=cause):
            lw.read_network(write(content))


def test_the_size_limit_holds_after_decompression(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with pytest.raises(lw.InputError, match="limit of 1 MiB"):
        lw.read_network(write(gzip.compress(b"1,2\n" * 2**20)))
