"""Signs that a table is not a list of links."""

import pytest

import linkwatch as lw

SQUARE = "2,-1,0,-1\n-1,2,-1,0\n0,-1,{},-1\n-1,0,-1,2\n"


LINES = "L1,1,2,1.5\nL2,2,3,1.5\nL3,3,4,2\nL4,4,1,1\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SQUARE.format("n/a"), "line 3: 'n/a' is not a number"),
        (
            "(1),0,0,1\n1,(1),0,0\n0,1,(1),0\n0,1,1,(2)\n",
            r"line 1: this looks like a matrix, but '\(1\)' is not a number",
        ),
        ("x,a,b,c\na,0,1,1\nb,1,0,oops\nc,1,1,0\n", "'oops' is not a number"),
        ("NaN,1,2,3,4,4\n2,3,3,4,5,1\n", "'NaN' is not a number"),
        ("a;b;c;1\nb;c;;1\nc;d;a;1\nd;a;;1\n", "--format adjlist"),
        ("Our links\na;b;c\nb;c\nc;d;a\nd;a\n", "line 1: a node or a title"),
        (f"name,from,to,length\n-,no.,no.,km\n{LINES}", "line 2: a link or a row of units"),
        (f"name,from,to,length\n{LINES}Total,10,10,6\n", "line 6: a row of totals"),
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_damaged_table_is_not_taken_for_a_list_of_links(text, cause, write):
    with pytest.raises(lw.InputError, match=cause):
        lw.read_network(write(text, "table.csv"))
