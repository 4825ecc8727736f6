"""Signature tables, in every layout and container."""

import io
import random
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import linkwatch as lw
from helpers import oracle

WIDE = "node,f,g,h\na,1,0,up\nb,2,2,\n"
LONG = "failure,sensor,signature\nf,a,1\nf,b,2\ng,b,2\nh,a,up\n"
TRUTH = {("a", "f"): 1, ("b", "f"): 2, ("b", "g"): 2, ("a", "h"): "up"}


def cells(table):
    found = table.codes.todok().items()
    return {(table.nodes[p], table.failures[e]): table.symbols[code - 1] for (p, e), code in found}


def workbook(text):
    pd.read_csv(io.StringIO(text)).to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        WIDE, LONG, "Failure,a,b\nf,1,2.0\ng,0,+2\nh,up,NA\n", WIDE.replace("node", ""), WIDE.replace(",", ";").encode("utf-16"),
        "Our plant\n" + WIDE, "Symbol,Sensor,Scenario\n1,a,f\n2,b,f\n2,b,g\nup,a,h\n0,a,g\n", workbook(WIDE), workbook(LONG),
    ],
    ids=range(9),
)  # fmt: skip
def test_every_way_of_saving_gives_the_same_table(content, write):
    assert cells(lw.read_signatures(write(content))) == TRUTH


def test_frames_and_arrays_give_the_same_table():
    wide = pd.read_csv(io.StringIO(WIDE))
    for frame in (
        wide,
        wide.set_index("node"),
        wide.set_index("node").T,
        pd.read_csv(io.StringIO(LONG)),
    ):
        assert cells(lw.read_signatures(frame)) == TRUTH
    for array in (
        np.array([[0, 3.0], [np.nan, -1]]),
        sparse.csr_array([[0, 3], [0, -1]]),
        [[0, 3], [None, -1]],
    ):
        assert cells(lw.read_signatures(array)) == {(0, 1): 3, (1, 1): -1}


def test_an_impact_is_a_signature_only_if_it_is_named(write):
    path = write("Scenario,Sensor,Impact\nS1,A,2.5\nS2,A,30\nS3,,99\n")
    table = lw.read_signatures(path)
    assert cells(table) == {("A", "S1"): 1, ("A", "S2"): 1} and "'Impact'" in table.note
    assert lw.place(table).undetected == ("S3",)
    named = lw.read_signatures(path, columns=["Scenario", "Sensor", "Impact"], thresholds=[1, 30])
    assert cells(named) == {("A", "S1"): 1, ("A", "S2"): 2}


@pytest.mark.parametrize(
    ("thresholds", "levels"), [([0.1, 1], [-2, 0, 0, 1, 2]), ([-1, 0.5], [-1, 0, 0, 1, 1])]
)
def test_thresholds_cut_values_into_levels_round_zero(thresholds, levels):
    table = lw.read_signatures(np.array([[-3, 0, 0.05, 0.5, 1]]), thresholds=thresholds)
    assert lw.relation_matrix(table).row(0) == levels


def test_a_hitting_set_is_a_table(write):
    assert lw.place(lw.read_signatures(write("c x\np hs 5 3\n1 2\n2 3\n4\n", "a.hgr"))).sensors == (
        2,
        4,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,f\na,0.5\n", "line 2: .*site a and failure f.*--thresholds"),
        ("pipe,a,b\nf,1,0\n", "sensors or failures"),
        ("node,f,f\na,1,0\n", "two failures are called 'f'"),
        ("node,f,g\na,1\n", "line 2: 2 cells"),
        ("node,f,g\na,1,#DIV/0!\n", "not a number"),
        ("node,f,g\na,x,-\n", "is '-' a symbol"),
        (LONG + "f,a,2\n", "line 6: .*twice"),
        ("failure,sensor,order,level\nf,a,1,2\n", "--columns"),
        ("p hs 2 2\n1 3\n2\n", "line 2.*from 1 to 2"),
    ],
)
def test_a_bad_table_names_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.read_signatures(write(text))


@pytest.mark.parametrize(("number", "switches"), list(enumerate(product([0, 1], repeat=4))))
def test_a_table_has_the_optimum_of_brute_force_under_every_option(number, switches, file):
    for seed in range(3 * number, 3 * number + 3):
        graph, options = oracle.random_plan(13_000 + seed, *switches)
        del options["model"], options["order"]
        chance, blanks = random.Random(seed), [0] * (1 + 6 * (seed % 3))
        grid = np.array(
            [[chance.choice([*blanks, 1, -4, "x"]) for _ in range(14)] for _ in graph], dtype=object
        )
        columns = {e: {p: s for p, s in enumerate(column) if s} for e, column in enumerate(grid.T)}
        table, truth = lw.read_signatures(grid), oracle.Oracle(graph, table=columns, **options)
        placement = lw.place(table, certificate=None if switches[3] else file, **options)
        assert placement.status == "optimal" and frozenset(placement.sensors) in truth.optima(), (
            seed
        )
        assert switches[3] or lw.verify(table, file).optimal


def test_every_planning_command_takes_a_table_and_the_others_refuse_it(cli, write):
    write(cli("matrix ieee14 --order 3").out, "t.csv")
    table = "t.csv --format signatures"
    placement = cli(f"place {table} --goal isolate --certificate p.json --plot p.png --json")
    assert (
        placement.json["cost"] == cli("place ieee14 --order 3 --goal isolate --json").json["cost"]
    )
    write(placement.out, "saved.json")
    for command in ("check {} --placement saved.json --explain", "verify {} p.json --require-optimal", "alternatives {}", "tradeoff {} --over budget",
                    "export {} --out m.lp", "diagnose {} --jumps 1:1", "compare {} --out study"):  # fmt: skip
        assert cli(command.format(table)).code == 0, command
    assert cli(f"matrix {table}").out == cli("matrix ieee14 --order 3").out
    assert cli("place study/worst/t-csv.csv --format signatures --json").json["failures"] == 40
    for command in ("simulate {} --until 1 --step 1", "diagnose {} t.csv", "assess {} --sensors 1 --noise 1 --step 1 --until 9",
                    "place {} --order 2", "tradeoff {}"):  # fmt: skip
        assert "a signature table" in cli(command.format(table)).err.splitlines()[-1], command


@pytest.mark.parametrize("text", ["site,A,B\na,1,0\nTotal,1,0\n", "site,A,Remarks\na,1,new\n"])
def test_the_margins_of_a_spreadsheet_are_refused(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(lw.InputError, match="no site and no failure"):
        lw.read_signatures(tmp_path / "table.csv")
