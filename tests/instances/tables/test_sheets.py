"""Workbooks."""

import openpyxl


def test_one_workbook_for_links_and_costs(cli):
    book = openpyxl.Workbook()
    for row in (
        ["Our grid"],
        [],
        [None, "From", "To", None, "see below"],
        [None, 1, 2],
        [None, 2, 3],
        [None, 3, 1],
        [],
        [None, "Source: us"],
    ):
        book.active.append(row)
    book.create_sheet("prices").append(["node", "cost"])
    book["prices"].append([1, 0.25])
    book.save("all.xlsx")
    placement = cli("place all.xlsx --costs all.xlsx --json").json
    assert (placement["failures"], placement["cost"]) == (3, 1.25)
