"""The tables that options name are read by what they hold, and every question has an answer."""

import re
import shlex
from decimal import Decimal

import pandas as pd
import pytest

import linkwatch as lw
from linkwatch.core.names import NodeIndex
from linkwatch.instances.tables.option_files import read_limits, read_node_values

HARM = "Scenario,Sensor,Impact\nA,pump,10\nA,tower,60\nB,tower,20\nB,school,5\nC,school,40\n"
CHAMA = "Scenario,Undetected Impact,Probability\nA,100,0.9\nB,100,0.05\nC,100,0.05\n"
IMPACT = "place harm.csv --format impacts --objective impact --json"


def costs(path, choices="", nodes="ab"):
    return read_node_values(f"{path}{choices}", "cost", NodeIndex(nodes), [])


@pytest.mark.parametrize(
    "text",
    [
        "node,cost\na,1.5\nb,0\n",
        "a;1,5\nb;0\n",
        "Prices\nnote,Cost (EUR),NODE\nx,1.5,a\n,0,b\n",
        'a,"1,5"\nb,0\n',
        "Ort;Preis\na;1,5 \u20ac\nb;0\n",
        "Preis,Ort\n$1.50,a\n$0.00,b\n",
        "Sensor list, cost estimate\n\nSENSOR ID\tcost_usd\n\na\tUSD 1.5\nb\tUSD 0\n",
        ",Ort,Preis\n0,a,1.5\n1,b,0\n",
        ",0\na,1.5\nb,0\n",
        "sensor,place,weight,unit cost\nS1,a,0.4,1.5\nS2,b,2,0\n",
        "site,cost\na,1.5\nb,0\nTotal,1.5\n",
    ],
)
def test_every_way_of_saving_costs_gives_the_same(text, write):
    assert costs(write(text)) == {"a": 1.5, "b": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,cost\na,1,5\n", "line 2: 3 cells"),
        ("a,1,5\n", "line 1: 3 cells"),
        ("a,1\na,2\n", "line 2.*twice"),
        ("a,1\nb,-2\n", "line 2.*negative"),
        ("a,1\nb,inf\n", "line 2.*not a number"),
        ("a,1\nb,1e999\n", "line 2.*too large"),
        ("node,cost\na,\n", "line 2.*missing"),
        ("a,1\nc,1\n", "line 2: unknown node 'c'"),
        ('a,"1,234"\n', "--decimal"),
        ("a;1.234\n", "--decimal"),
        ("node,cost\na,$1\nb,\u20ac1\n", "line 3.*different units"),
        ("node,cost\na,5%\n", "line 2.*percentage"),
        ("node,cost\na,5k\nb,1k\n", "'5k' is not a number"),
        ("node,cost\n,EUR\na,1\nb,2\n", "line 2.*units or a second header"),
        ("node,probability\na,0.5\nb,0.5\n", "none of .* the cost"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_bad_cost_table_names_the_line_and_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        costs(write(text))


def test_the_decimal_mark_can_be_stated(write):
    assert [str(costs(write("a;1.234\n"), f"::decimal={m}")["a"]) for m in ".,"] == [
        "1.234",
        "1234",
    ]


@pytest.mark.parametrize(
    "cell", ['"$1,200.50"', "1\u00a0200.5", "1 200.50 kr", "CHF 1'200.50", '"1.200,50\u202f\u20ac"']
)
def test_an_amount_may_be_written_as_a_spreadsheet_shows_it(cell, write):
    assert costs(write(f"node,cost\na,{cell}\n")) == {"a": Decimal("1200.5")}


def test_two_groups_of_thousands_settle_the_decimal_mark(write):
    assert costs(write('node,cost\na,"1,200"\nb,"2,500,000"\n')) == {"a": 1200, "b": 2_500_000}


def test_a_row_is_skipped_by_its_name_and_not_by_its_cost(write):
    assert costs(write("node,cost\n1,2\n2,1\n"), "::skip=1", nodes=[1, 2]) == {"2": 1}


def test_names_are_found_as_floats_with_hard_spaces_and_after_a_hash(write):
    nodes = [7, "pump house", "#1"]
    text = "# a comment\nnode,cost\n7.0,1\npump\u00a0house,2\n#1,3\n# old,4\n"
    assert costs(write(text), nodes=nodes) == {"7": 1, "pump house": 2, "#1": 3}


def test_numbers_that_could_be_names_or_costs_go_by_heading_then_by_order(write):
    for text in ("cost,bus\n2,1\n1,3\n", "Knoten,Preis\n1,2\n3,1\n", "1,2\n3,1\n"):
        assert costs(write(text), nodes=[1, 2, 3]) == {"1": 2, "3": 1}
    with pytest.raises(lw.InputError, match="which of"):
        costs(write("a,b,c\n1,3,2\n2,1,3\n"), nodes=[1, 2, 3])
    with pytest.raises(lw.InputError, match="which of 'Knoten', 'Preis' has the site"):
        costs(write("Knoten,Preis\n101,2\n103,1\n"), nodes=[1, 2, 3])


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--costs", "site,to buy,to run\npump,1,2\nschool,1,2\ntower,1,2\n"),
        ("--costs", "site,cost\n-,EUR\npump,1\nschool,1\n"),
        ("--costs", "site,cost\npump,1\nschool,2\nYhteensa,3\n"),
        ("--limits", "sites,enintaan\npump;school,1\n"),
        ("--limits", "area,site,least\nnorth,pump,1\nnorth,school,1\n"),
        ("--limits", "area,site,most\nnorth,pump,1\nnorth,school,1\nTotal,,2\n"),
        ("--limits", "sites,note,\npump;school,north,1\n"),
        ("--costs", "site,cost\n,-\npump,1\nschool,1\n"),
        ("--importance", "Fall,p,q\nA,1,2\nB,1,3\n"),
        ("--undetected", CHAMA),
    ],
)
def test_each_answer_that_a_question_shows_settles_it(flag, text, cli, write):
    write(HARM, "harm.csv"), write(text, "my file.csv")
    command = f"{IMPACT} --budget 2" + " --undetected 100" * (flag != "--undetected")
    asked = cli(command, flag, "my file.csv")
    answers = re.findall(r'"my file\.csv::[^"]+"', asked.err)
    assert asked.code == 2 and answers
    runs = [cli(command, flag, *shlex.split(answer)) for answer in answers]
    assert runs[0].code == 0 and not any("::" in run.err for run in runs)


def test_every_run_says_what_each_column_was_for(cli, write):
    write(HARM, "harm.csv"), write("weight,Ort,unit cost\n0.5,pump,12\n", "costs.csv")
    told = cli("place harm.csv --format impacts --costs costs.csv").err
    assert "columns failure='Scenario', site='Sensor', impact='Impact'" in told
    assert "costs.csv: columns site='Ort', cost='unit cost'; not used: 'weight'" in told


def test_a_word_after_the_path_that_means_nothing_is_refused(write):
    for choices, message in (("::price=2", "with one of site, cost"), ("::cost=x", "no column is")):
        with pytest.raises(lw.InputError, match=message):
            costs(write("node,cost\na,1\n"), choices)


@pytest.mark.parametrize(
    "text",
    [
        "sites,min,max\na;b;c,,1\n",
        '"sites","least","most"\n"a, b, c",NA,1\n',
        "Zone;Members;At most\nnorth;a b c;1\n",
        "district,site,most\nnorth,a,1\nnorth,b,1\nnorth,c,1\n",
        "Gebiet,Ort,max_sensors\nNord,a,1\nNord,b,\nNord,c,\n",
    ],
)
def test_every_way_of_saving_limits_gives_the_same(text, write):
    assert read_limits(write(text), NodeIndex("abc"), []) == [(("a", "b", "c"), None, 1)]


def test_chamas_frames_are_taken_as_they_are(write):
    harm, scenarios = (pd.read_csv(write(text)) for text in (HARM, CHAMA + "D,50,0\n"))
    table = lw.read_impacts(harm, undetected=scenarios)
    assert table.failures == ("A", "B", "C", "D") and "no site sees D" in table.note
    with pytest.raises(lw.InputError, match="does 'Probability' say how much"):
        lw.place(table, objective="impact", budget=1)
    prices = pd.DataFrame({"Sensor": ["pump", "tower", "school"], "Cost": [1, 1, 1]})
    plan = lw.place(table, objective="impact", budget=1, importance=scenarios, costs=prices)
    assert plan.sensors == ("pump",) and plan.score == pytest.approx(0.9 * 10 + 0.1 * 100)


def test_a_plan_with_a_failure_that_no_site_sees_is_checked_with_it(cli, write):
    write(HARM, "harm.csv"), write("Fall,Schaden\nA,100\nB,100\nC,100\nD,100\n", "all.csv")
    placed = cli(f"{IMPACT} --undetected all.csv --budget 2")
    write(placed.out, "plan.json")
    checked = cli("check harm.csv --placement plan.json --json")
    assert placed.json["score"] == checked.json["score"] == (10 + 5 + 40 + 100) / 4


def test_one_workbook_has_a_sheet_for_each_argument(cli, write, tmp_path):
    sheets = {
        "harm": HARM,
        "scenarios": CHAMA,
        "Costs": "Ort,Preis\npump,3\nschool,1\ntower,1\n",
        "other prices": "Ort,Preis\npump,1\nschool,1\ntower,1\n",
    }
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, text in sheets.items():
            pd.read_csv(write(text)).to_excel(book, sheet_name=name, index=False)
    command = (
        "place book.xlsx --sheet harm --format impacts --objective impact --budget 1 --json "
        "--undetected book.xlsx --importance book.xlsx --costs"
    )
    assert cli(command, "book.xlsx").json["sensors"] == ["tower"]
    assert cli(command, "book.xlsx::sheet=other prices").json["sensors"] == ["pump"]


def test_links_are_found_under_any_headings_and_as_floats(write):
    graph, options = lw.read_network("cycle:6"), {"model": "one-way", "order": 1}
    path = write("Kanal,von,nach\nNord,1.0,2.0\nNord,2.0,3.0\n")
    plan = lw.place(graph, failures=f"{path}::failure=Kanal", **options)
    assert dict(plan.can_fail) == {"Nord": ((1, 2), (2, 3))}
    weights = write("von,nach,Anteil\n4,5,300%\n")
    assert lw.place(graph, importance=weights, budget=1, **options).covered_importance == 3


def test_a_study_takes_a_file_with_its_choices(write, tmp_path):
    path = write("node,old,new\n1,1,5\n2,1,5\n3,1,5\n")
    options = {"goals": ["detect"], "orders": [1], "models": ["one-way"]}
    study = lw.run_study(tmp_path / "s", networks=["cycle:3"], costs=f"{path}::cost=new", **options)
    assert {record["cost"] for record in study} == {15}
