"""Signature tables, in every layout and container."""

import io
import random
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

import linkwatch as lw
from helpers import oracle
from linkwatch.core import memory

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
        ("node,f,g\na,x,-\n", "which symbol means that a site sees nothing"),
        (LONG + "f,a,2\n", "line 6: .*twice"),
        ("failure,sensor,order,level\nf,a,1,2\n", "--columns"),
        ("3 4\n1 1 2 1\n2\n1 2\n2\n2 3\n1\n4\n", "OR-Library.*--format or-library"),
        ("2 2\n1 1 1\n2 2 1 2\n", "OR-Library.*--format or-library"),
        ("1,0,0\n0,1,1\n", "--no-header"),
        ("sensor,coverage\na,\"['f' ... 'g']\"\n", "cut short"),
        ("p hs 2 2\n1 3\n2\n", "line 2.*from 1 to 2"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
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


@pytest.mark.slow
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


def test_the_first_line_says_what_was_understood(write):
    note = lw.read_signatures(write("sensor,f,g,h\na,Y,N,N\nb,N,Y,N\n")).note
    assert "2 sites, 3 failures, 1 symbol (Y: 2); 67% of the cells are unseen; " in note
    assert note.endswith("column site='sensor', and one for each failure; 'N' is read as unseen")


@pytest.mark.parametrize(
    "coverage",
    [
        [["f", "g"], ["g"], []], [np.array(["f", "g"]), np.array(["g"]), np.array([])], [{"f", "g"}, {"g"}, set()],
        [[np.str_("f"), np.str_("g")], ["g"], []], ["f;g", "g", ""], ['c("f", "g")', "g", None],
    ],
    ids=range(6),
)  # fmt: skip
def test_coverage_lists_from_a_frame_or_a_file(coverage, write):
    frame = pd.DataFrame({"Sensor": ["a", "b", "c"], "Coverage": coverage})
    for source in (frame, write(frame.to_csv()), write(frame.to_csv(index=False), "other.csv")):
        table = lw.read_signatures(source)
        assert cells(table) == {("a", "f"): 1, ("a", "g"): 1, ("b", "g"): 1} and len(table) == 3


def test_bare_matrices(write, tmp_path):
    matrix = np.array([[1, 0, 2], [0, 3, 0]])
    np.save(tmp_path / "a.npy", matrix), np.savetxt(tmp_path / "a.txt", matrix)
    savemat(tmp_path / "a.mat", {"S": matrix}), sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(matrix))  # fmt: skip
    sources = {tmp_path / name: {} for name in ("a.npy", "a.mat", "a.npz")}
    sources[tmp_path / "a.txt"] = {"header": False}
    as_r_writes = [
        '"V1" "V2" "V3"\n"1" 1 0 2\n"2" 0 3 0\n', '"","V1","V2","V3"\n"1",1,0,2\n"2",0,3,0\n', '"V1","V2","V3"\n1,0,2\n0,3,0\n',
        '"f" "g" "h"\n"a" 1 0 2\n"b" 0 3 0\n',
    ]  # fmt: skip
    sources |= {write(text, f"r{k}.csv"): {} for k, text in enumerate(as_r_writes)}
    for source, options in sources.items():
        assert np.array_equal(lw.relation_matrix(lw.read_signatures(source, **options)), matrix)
        turned = lw.read_signatures(source, rows_are="failures", **options)
        assert np.array_equal(lw.relation_matrix(turned), matrix.T)


@pytest.mark.parametrize(
    "nothing", [Decimal(0), " 0", b"0", pd.NA, pd.NaT, Fraction(0), -0.0, False, "0.00"]
)
def test_a_value_means_what_it_prints_as(nothing):
    grid = np.array([[nothing, Decimal(2)], [b"2", nothing]], dtype=object)
    for source in (grid, grid.tolist(), pd.DataFrame(grid)):
        assert cells(lw.read_signatures(source)) == {(0, 1): 2, (1, 0): 2}


@pytest.mark.parametrize(
    "pair", [(2**63 + 1, 2**63 + 2), ("1" * 40, "1" * 39 + "2"), ("011", "0011")]
)
def test_long_codes_and_large_integers_stay_distinct(pair, write):
    frame = pd.DataFrame({"f": [pair[0], 0], "g": [pair[1], 0], "h": [0, 1.0]}, ["a", "b"])
    for source in (frame, write(frame.to_csv())):
        found = cells(lw.read_signatures(source))
        assert found["a", "f"] != found["a", "g"]


def test_a_float32_meets_the_threshold_that_it_prints_as():
    grid = np.array([[0.7, 0.69, 0.1]], dtype=np.float32)
    for source in (
        grid,
        pd.DataFrame(grid),
        sparse.csr_array(grid),
        pd.DataFrame(grid).assign(x=0),
    ):
        assert cells(lw.read_signatures(source, thresholds=[0.7])) == {(0, 0): 1}
    assert not cells(lw.read_signatures(grid, thresholds=[0.70000001]))


def test_an_array_too_large_for_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10**8)
    with pytest.raises(lw.TooLargeError, match="4,000,000 readings needs about 153 MiB"):
        lw.read_signatures(np.ones((2000, 2000), dtype=np.int8))


def test_real_jumps_are_cut_like_the_table(cli, write):
    write("site,f,g,h\na,0.9,0.3,0\nb,0.2,0.3,2.5\n")
    command = "diagnose network.csv --format signatures --thresholds 0.1,0.5 --json --jumps"
    for jumps, failure in (("a:0.88,b:0.21", "f"), ("a:0.02,b:3", "h"), ("a:1,b:1", "g")):
        assert cli(command, jumps).json["candidates"] == [failure]


def test_in_an_impact_table_small_is_good_and_0_is_a_value(cli, write):
    write("Scenario,Sensor,Impact\nf,a,0\ng,a,600\ng,b,0\nh,a,1200.5\nh,c,0\n")
    for within, cost in (("0", 3), ("600", 2), ("1200.5", 1)):
        assert (
            cli("place network.csv --format impacts --json --within", within).json["cost"] == cost
        )
    wide = write("site,f,g\na,0,inf\nb,,7\n", "wide.csv")
    table = lw.read_impacts(wide, undetected=write("failure,impact\ng,9.5\n", "undetected.csv"))
    assert cells(table) == {("a", "f"): 1, ("b", "g"): 1} and table.values == (0, 7)
    assert table.undetected == (None, Decimal("9.5"))
    with pytest.raises(lw.InputError, match="not negative"):
        lw.read_impacts([[1, -1]])
