"""Tables of costs and states."""

import pytest

import linkwatch as lw
from linkwatch.core.names import NodeIndex
from linkwatch.instances.tables.node_values import read_node_values
from linkwatch.instances.tables.rows import TableOptions


def costs(path, **options):
    return read_node_values(path, TableOptions(**options), "cost", NodeIndex("ab"))[0]


@pytest.mark.parametrize(
    "text",
    [
        "node,cost\na,1.5\nb,0\n",
        "a;1,5\nb;0\n",
        "Prices\nnote,Cost (EUR),NODE\nx,1.5,a\n,0,b\n",
        'a,"1,5"\nb,0\n',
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
    ],
)
@pytest.mark.usefixtures("as_a_command")
def test_a_bad_cost_table_names_the_line_and_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        costs(write(text))


def test_the_decimal_mark_can_be_stated(write):
    assert [str(costs(write("a;1.234\n"), decimal=m)["a"]) for m in ".,"] == ["1.234", "1234"]
