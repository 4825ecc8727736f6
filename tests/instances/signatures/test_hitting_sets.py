"""OR-Library's set covers."""

import gzip

import pytest

import linkwatch as lw

BY_ROWS = " 3 4\n 5 1 2\n 9\n 2\n 1 2\n 2\n 1 3\n 3\n 1 3 4\n"
BY_COLUMNS = "3 4\n5 3 1 2 3\n1 1 1\n2 2 2 3\n9 1 3\n"


@pytest.mark.parametrize(
    "content",
    [BY_ROWS, BY_COLUMNS, BY_ROWS.replace("\n", "\r\n"), gzip.compress(BY_ROWS.encode(), mtime=0)],
)
def test_a_set_cover_is_a_table_with_its_costs(content, write):
    table = lw.read_signatures(write(content, "scp.txt"), format="or-library")
    assert table.codes.T.toarray().tolist() == [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 1, 1]]
    assert table.costs == {1: 5, 2: 1, 3: 2, 4: 9}
    assert (lw.place(table).sensors, lw.place(table).cost, lw.lp_bound(table)) == ((2, 3), 3, 3)


def test_other_costs_replace_the_files_and_say_so(write):
    plan = lw.place(lw.read_signatures(write(BY_ROWS), format="or-library"), costs={})
    assert plan.sensors == (1,) and "replaces all the costs" in plan.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_ROWS[:-3], "line 9: the file ends early, before one of the 3 columns of row 3"),
        (BY_ROWS[:11], "line 2: the file ends early, before the cost of column 4"),
        (BY_ROWS.replace("1 3 4", "1 3 5"), "line 9: row 3 names column 5, but they run from 1 to 4"),
        (BY_ROWS.replace("1 3 4", "0 3 4"), "line 9: row 3 names column 0"),
        (BY_ROWS + "7\n", "line 10: '7' follows row 3"),
        (BY_ROWS.replace("9", "9.5"), "line 3: the cost of column 4 must be a whole number"),
        (BY_COLUMNS.replace("9 1 3", "9 1 4"), "line 5: column 4 names row 4"),
    ],
)  # fmt: skip
def test_a_damaged_file_says_where(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.read_signatures(write(text), format="or-library")


def test_the_commands_read_it_and_a_saved_plan_remembers_the_format(cli, write):
    path = write(BY_ROWS, "scp.txt")
    assert "--format or-library" in cli("place --format signatures", path).err
    placed = cli("place --format or-library --json --certificate proof.json", path)
    assert (placed.json["cost"], placed.json["status"]) == (3, "optimal")
    assert cli("check --placement", write(placed.out, "plan.json"), path).code == 0
    assert cli("verify --format or-library --require-optimal", path, "proof.json").code == 0
    assert "no other option" in cli("place --format or-library --margin 1", path).err
