"""A table that could be misread is asked about, and the option in the question settles it."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import linkwatch as lw

SITES, FAILURES = ["Nord", "Sud", "Ost", "West"], ["Pumpe", "Ventil", "Leck", "Motor", "Lager"]
SEEN = np.array([[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 0, 1, 0], [0, 0, 1, 0, 1]])
WIDE = pd.DataFrame(SEEN, pd.Index(SITES, name="sensor"), FAILURES)
TALL = WIDE.T.rename_axis("fault").rename_axis(columns=None)
REAL = TALL * 0.83 + np.arange(20).reshape(5, 4) / 1000
LONG = WIDE.rename_axis(columns="failure").stack().rename("erkannt").reset_index()
LISTED = LONG.query("erkannt == 1")[["failure", "sensor"]]


def marked(seen, unseen):
    return TALL.map(lambda value: seen if value else unseen)


def with_column(name, values, frame=TALL, place=0):
    (frame := frame.copy()).insert(place, name, values)
    return frame


def lists(mark):
    return LISTED.groupby("sensor", sort=False).agg(mark.join).rename(columns={"failure": "sieht"})


CASES = {
    "pass and fail": (marked("FAIL", "PASS"), {"unseen": ["PASS"]}),
    "words of another language": (marked("oui", "non"), {"unseen": ["non"]}),
    "another script": (marked("\u662f", "\u5426"), {"unseen": ["\u5426"]}),
    "a dash beside blanks": (marked("X", "").replace({"Ost": {"": "-"}}), {"unseen": ["-"]}),
    "minus one": (marked(1, -1), {"unseen": [-1]}),
    "999": (marked(1, 999), {"unseen": [999]}),
    "two cases": (marked("X", "").replace({"Ost": {"X": "x"}}), {"match_case": False}),
    "a description": (with_column("Text", [f"{f} kaputt" for f in FAILURES], place=1), {"skip": ["Text"]}),
    "a category": (with_column("Art", list("mmeem")), {"skip": ["Art"]}),
    "a remark": (with_column("Hinweis", ["", "ist neu", "", "", ""], place=4), {"skip": ["Hinweis"]}),
    "a rate": (with_column("Taux", [0.01, 0.2, 0.01, 0.5, 0.1]), {"skip": ["Taux"]}),
    "a cost": (with_column("Coste", [1, 2, 1, 1, 2], place=4), {"skip": ["Coste"]}),
    "a row of costs": (pd.concat([TALL, pd.DataFrame([[30, 45, 0, 12]], ["Preis"], SITES)]).rename_axis("fault"), {"skip": ["Preis"]}),
    "an index": (with_column("Nr", range(5)), {"skip": ["Nr"]}),
    "a sum": (with_column("Yhteensa", TALL.sum(axis=1), place=4), {"skip": ["Yhteensa"]}),
    "a first sum": (with_column("Razem", TALL.sum(axis=1)), {"skip": ["Razem"]}),
    "a sum over the failures": (with_column("Toplam", WIDE.sum(axis=1), WIDE, 5), {"skip": ["Toplam"]}),
    "a union": (with_column("Quelconque", 1, place=4), {"skip": ["Quelconque"]}),
    "a mean of real values": (with_column("Moyenne", REAL.mean(axis=1).round(3), REAL, 4), {"skip": ["Moyenne"], "thresholds": [0.1]}),
    "a depth beside real values": (with_column("Tiefe", [12, 40, 7, 9, 30], REAL), {"skip": ["Tiefe"], "thresholds": [0.1]}),
    "an unknown corner": (TALL.rename_axis("Storung"), {"rows_are": "failures"}),
    "unknown long names": (LISTED.rename(columns={"failure": "Fehler", "sensor": "Ort"}).set_index("Fehler"), {"columns": ["Fehler", "Ort"]}),
    "a flag": (LONG.set_index("failure"), {"columns": ["failure", "sensor", "erkannt"]}),
    "a flag in words": (LONG.replace({"erkannt": {1: "ja", 0: "nein"}}).drop(4).set_index("failure"), {"only": {"erkannt": ["ja"]}}),
    "lists with commas": (lists(", "), {"list_separator": "comma"}),
    "lists with spaces": (lists(" "), {"list_separator": "space"}),
}  # fmt: skip


def seen(table):
    return {
        (table.nodes[p], table.failures[e]) for p, e in zip(*table.codes.nonzero(), strict=True)
    }


@pytest.mark.parametrize("as_file", [True, False], ids=["file", "frame"])
@pytest.mark.parametrize("name", CASES)
def test_it_is_asked_about_and_the_answer_gives_the_true_table(name, as_file, write):
    frame, answer = CASES[name]
    source = write(frame.to_csv()) if as_file else frame
    with pytest.raises(lw.InputError) as question:
        lw.place(lw.read_signatures(source, thresholds=answer.get("thresholds")))
    assert re.search(next(iter(answer)).replace("_", "."), str(question.value))
    table = lw.read_signatures(source, **answer)
    assert seen(table) == set(zip(LISTED.sensor, LISTED.failure, strict=True))
    assert (len(table.nodes), len(table.failures), len(table.symbols)) == (4, 5, 1)
    assert lw.place(table).cost == 3


@pytest.mark.parametrize("name", ["a union", "a cost", "pass and fail", "two cases"])
def test_a_true_table_of_that_shape_has_its_option_too(name, cli, write):
    write(CASES[name][0].to_csv())
    question = cli("place network.csv --format signatures").err
    option = re.search(r"--use \w+|--unseen 0|--match-case", question)[0]
    assert cli("place network.csv --format signatures", *shlex.split(option)).code == 0


def test_a_site_that_sees_everything_is_one_if_it_has_a_cost():
    table = lw.read_signatures(CASES["a union"][0])
    assert lw.place(table, costs={"Quelconque": 2.5}).sensors == ("Quelconque",)


@pytest.mark.parametrize(
    "network", ["path:3", "path:6", "star:5", "cycle:4", "hypercube:2", "ieee14"]
)
@pytest.mark.parametrize(
    "options", ["", "--model one-way", "--model two-way --undirected --failures all"]
)
def test_what_matrix_prints_is_read_with_no_question(network, options, cli, write):
    write(cli(f"matrix {network} {options}").out)
    assert cli("place network.csv --format signatures").code == 0


def test_random_true_tables_are_seldom_asked_about():
    asked = 0
    for seed in range(300):
        chance = np.random.default_rng(seed)
        grid = chance.integers(1, 2 + seed % 3, (4, 5)) * (chance.random((4, 5)) < 0.4)
        text = pd.DataFrame(grid, WIDE.index, FAILURES).to_csv()
        try:
            lw.read_signatures(pd.read_csv(io.StringIO(text)))
        except lw.InputError:
            asked += 1
    assert asked <= 6


@pytest.mark.parametrize("frame", [WIDE, TALL, LONG.set_index("failure")], ids=range(3))
def test_a_table_given_as_a_network_is_pointed_to_its_format(frame, cli, write):
    write(frame.to_csv())
    assert "--format signatures" in cli("place network.csv").err


HARM = "Scenario,Sensor,Impact\nA,pump,10\nA,tower,60\nB,tower,20\nB,school,5\nC,school,40\n"
LEVELS = "site,no leak,A,B,C\npump,50.1,50.1,49.8,50.1\ntower,42,41.7,42,42\nmill,38,38,38,37.6\n"


@pytest.mark.parametrize(
    ("text", "asked"),
    [
        (HARM + "Total,,135\n", "line 7: 'Total' seems"),
        (HARM + "Yhteensa,,135\n", "line 7: 'Yhteensa' seems"),
        (HARM + ",,135\n", "line 7: .* totals"),
        (HARM + "A,Subtotal,70\n", "'Subtotal' seems"),
        (HARM.replace("\n", "\n-,-,m3\n", 1), "line 2: .* units or a second header"),
        ("site,A,B,C\n,m3,m3,m3\npump,1,2,\ntower,,4,5\nschool,2,,\n", "line 2: .* units"),
        (
            "failure,pump,tower,school\nsensor,,,\nA,1,2,\nB,,4,5\nC,2,,\n",
            "line 2: .* second header",
        ),
        ("site,A,B,C\n#old,1,1,1\npump,1,2,\ntower,,4,5\nschool,2,,\n", "line 2: is '#old' a name"),
    ],
)
def test_a_row_that_is_no_data_is_asked_about_and_can_be_skipped(text, asked, cli, write):
    write(text)
    question = cli("place network.csv --format impacts").err
    assert re.search(asked, question)
    answer = shlex.split(re.search(r'--skip ("[^"]+"|\w+)', question)[0])
    read = cli("place network.csv --format impacts --json", *answer).json
    assert (read["nodes"], read["failures"]) == (3, 3)


def test_a_row_of_groups_above_a_long_header_is_a_title(write):
    assert len(lw.read_impacts(write("Where,Where,Result\n" + HARM)).failures) == 3


def test_names_may_start_with_a_hash(write):
    path = write("site,A,B\n#1,2,9\n# a comment, with, commas\n#2,9,3\n")
    assert lw.read_impacts(path, use=["#"]).nodes == ("#1", "#2")


def test_a_hard_space_is_a_space_in_a_name_and_groups_a_number(write):
    text = "Scenario;Sensor;Impact\nspill\u00a0A;pump;1\u00a0200,5\nspill A;tower;6\u202f000\n"
    table = lw.read_impacts(write(text))
    assert table.failures == ("spill A",) and table.values == (1200.5, 6000)


def test_a_dummy_sensor_gives_the_impacts_if_undetected(write):
    path = write("Scenario,Sensor,Impact\n1,10,5\n1,-1,100\n2,11,7\n2,-1,120\n3,-1,90\n")
    table = lw.read_impacts(path)
    assert (table.nodes, table.undetected) == (("10", "11"), (100, 120, 90))
    assert "-1" in lw.read_impacts(path, use=["-1"]).nodes


def test_an_error_in_a_cell_has_the_line_of_that_cell(write):
    with pytest.raises(lw.InputError, match="line 2: the cell of site a and failure B"):
        lw.read_impacts(write("site,A,B\na,2,-1\nb,-1,3\nc,-1,-1\n"))


def test_levels_are_pointed_to_their_baseline_and_become_exact_changes(cli, write):
    write(LEVELS)
    command = "network.csv --format signatures --margin 0.3"
    assert '--baseline "no leak"' in cli(f"place {command}").err
    placed = cli(f"place {command} --json --baseline", "no leak")  # 50.1 - 49.8 is 0.3 exactly
    assert (placed.json["failures"], placed.json["cost"], placed.json["undetected"]) == (3, 3, [])
    write(placed.out, "plan.json")
    assert cli("check network.csv --placement plan.json").code == 0
    write(LEVELS.replace("no leak", "D"))
    assert "--baseline NAME" in cli(f"place {command}").err
    assert cli(f"place {command} --unseen 0").code == 0


def test_readings_are_levels_too_where_the_table_was_of_levels(write):
    readings = {"pump": 49.8, "tower": 42, "mill": 38}
    table = lw.read_signatures(write(LEVELS), margin=0.2, baseline="no leak")
    assert lw.diagnose_readings(table, readings).candidates == ("B",)
    table = lw.read_signatures(write(LEVELS), thresholds=[0.2], baseline="no leak")
    assert lw.diagnose_jumps(table, readings).candidates == ("B",)


def test_a_mark_among_levels_is_not_taken_for_the_change_that_equals_it(write):
    path = write("site,ok,A,B\npump,50,49,-1\ntower,40,-1,38\n")
    table = lw.read_signatures(path, margin=0.5, baseline="ok", unseen=[-1])
    assert table.codes.toarray().tolist() == [[1, 0], [0, 1]]
