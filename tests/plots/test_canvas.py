"""Saving figures."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "name", "magic"),
    [
        ("place ieee14 --goal isolate", "a.png", b"\x89PNG"),
        ("matrix cycle:5", "a.svg", b"<?xml"),
        ("tradeoff cycle:6", "a.pdf", b"%PDF"),
        ("simulate cycle:5 --until 2 --step 0.1 --fail 1 2 --at 1", "a.PNG", b"\x89PNG"),
    ],
)
def test_each_command_writes_its_figure(command, name, magic, cli):
    assert cli(command, "--plot", name).code == 0
    assert [path.name for path in Path().iterdir()] == [name]
    assert Path(name).read_bytes().startswith(magic)


def test_a_name_that_no_font_has_is_reported(cli, write):
    write("source,target\na,\U0001e5d0\U00016e40x\n")
    result = cli("place network.csv --require a --plot a.png")
    assert result.code == 0 and "no installed font has" in result.err
