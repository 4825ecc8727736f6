"""A library's error names keywords, and a command's error names flags."""

import networkx as nx
import pytest

import linkwatch as lw
from linkwatch.core.wording import in_command, option


@pytest.mark.parametrize(
    ("arguments", "like", "flag", "keyword"),
    [
        (["time_limit"], None, "--time-limit", "time_limit"),
        (["model", "one-way"], None, "--model one-way", 'model="one-way"'),
        (["order", 3], None, "--order 3", "order=3"),
        (["header", True], None, "--header", "header=True"),
        (["header", False], None, "--no-header", "header=False"),
        (["format", "impacts"], None, "--format impacts", "read_impacts"),
        (["columns"], "FAILURE,SENSOR", "--columns FAILURE,SENSOR", "columns=[FAILURE, SENSOR]"),
        (["columns", [2, 3]], None, "--columns 2,3", "columns=[2, 3]"),
        (["skip", ["Failure rate"]], None, '--skip "Failure rate"', 'skip=["Failure rate"]'),
        (["rows", {"field": ["level"]}], None, "--rows field=level", 'rows={"field": ["level"]}'),
    ],
)
def test_an_option_is_written_as_a_flag_or_as_a_keyword(arguments, like, flag, keyword):
    assert option(*arguments, like=like) == keyword
    token = in_command.set(True)
    try:
        assert option(*arguments, like=like) == flag
    finally:
        in_command.reset(token)


@pytest.mark.parametrize("name", ["out/--old-net.csv", "a --order 3.csv", "--model one-way"])
def test_a_users_own_text_is_never_rewritten(name):
    with pytest.raises(lw.InputError) as error:
        lw.read_network(name)
    assert name in str(error.value)
    with pytest.raises(lw.InputError) as error:
        lw.place(nx.path_graph(3), forbid=[name])
    assert name in str(error.value)


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"time_limit": -1}, "--time-limit -1"), ({"order": 0}, "--order 0"), ({"simultaneous": 2}, "--simultaneous 2"),
        ({"require": [9]}, "--require 9"), ({"budget": -1}, "--budget -1"), ({"solver": "abacus"}, "--solver abacus"),
        ({"goal": "find"}, "--goal find"), ({"keep": [1], "method": "pairs"}, "--keep 1 --method pairs"),
    ],
)  # fmt: skip
def test_each_caller_is_told_in_its_own_words(keywords, flags, cli):
    assert flags.split()[0] in cli(f"place cycle:3 {flags}").err
    with pytest.raises(lw.InputError) as error:
        lw.place(nx.cycle_graph(3), **keywords)
    assert next(iter(keywords)) in str(error.value) and "--" not in str(error.value)
