"""Every rule of table guessing is the one that decides its own example."""

import pytest

from linkwatch.instances.networks.edge_lists import first_row, matrix_signs
from linkwatch.instances.networks.edge_lists.columns import is_header
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.source import Source
from linkwatch.instances.tables import cells
from linkwatch.instances.tables.rules import deciding_rule

FACTS = {
    first_row: lambda source: first_row.FirstRow(NetworkFile(source).table),
    matrix_signs: lambda source: matrix_signs.Framed(NetworkFile(source).table),
    cells: lambda source: cells.Sample(source, source.text.splitlines(), is_header),
}


def verdicts(rules):
    for rule in rules:
        yield from verdicts(rule.then) if isinstance(rule.then, list) else [rule]


@pytest.mark.parametrize(
    ("module", "rule"),
    [pytest.param(m, rule, id=rule.name) for m in FACTS for rule in verdicts(m.RULES)],
)
def test_a_rule_decides_its_example(module, rule):
    decided = deciding_rule(module.RULES, FACTS[module](Source("example", rule.example)))
    assert decided is rule, decided.name
