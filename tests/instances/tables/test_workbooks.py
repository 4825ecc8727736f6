"""Cells that a workbook does not show as they are: errors, formulas, merges and hidden sheets."""

import openpyxl
import pytest
import xlwt

import linkwatch as lw

LINKS = [["source", "target"], ["a", "b"], ["a", "c"], ["b", "c"]]


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(("text", "cause"), [("#REF!", "the error #REF!"), ("=A2", "a formula")])
@pytest.mark.parametrize(
    ("rows", "command"),
    [
        (LINKS, "place x.xlsx"),
        ([["node", "cost"], [1, 2], [2, 2], [3, 2]], "place cycle:3 --costs x.xlsx"),
        ([["time", 1], [0, 2], [1, 2], [2, 2]], "diagnose cycle:3 x.xlsx"),
    ],
)
def test_a_cell_with_no_value_is_named(cli, rows, command, text, cause):
    workbook([*rows, [text, text]]).save("x.xlsx")
    run = cli(command)
    assert run.code == 2 and f"the cell A5 holds {cause}" in run.err


def test_an_error_in_an_old_workbook(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("links")
    for row, cells in enumerate(LINKS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "x.xls")
    assert lw.read_network(tmp_path / "x.xls").number_of_edges() == 3
    sheet.row(4).set_cell_error(1, "#REF!")
    book.save(tmp_path / "x.xls")
    with pytest.raises(lw.InputError, match="the cell B5 holds the error #REF!"):
        lw.read_network(tmp_path / "x.xls")


def test_merged_cells_are_filled_but_a_title_is_not(tmp_path):
    book = workbook([["Our links"], *LINKS, [], [], ["#REF!"]])
    book.active.merge_cells("A1:B1")
    book.active.merge_cells("A3:A4")
    book.save(tmp_path / "x.xlsx")
    assert list(map(list, lw.read_network(tmp_path / "x.xlsx").edges)) == LINKS[1:]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_if_it_is_named(tmp_path, state):
    old = (book := workbook(LINKS[1:])).create_sheet("old")
    for row in LINKS[:2]:
        old.append(row)
    old.sheet_state = state
    book.save(path := tmp_path / "x.xlsx")
    assert lw.read_network(path).number_of_edges() == 3
    assert lw.read_network(path, sheet="old").number_of_edges() == 1


def test_an_accent_is_one_letter_however_it_was_typed(tmp_path):
    workbook([LINKS[0], ["a", "e\u0301"], ["\u00e9", "b"]]).save(tmp_path / "x.xlsx")
    assert len(lw.read_network(tmp_path / "x.xlsx")) == 3
