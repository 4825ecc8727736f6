"""The functions and the commands that take a problem take it alike."""

import inspect

import pytest
import typer

import linkwatch as lw
from linkwatch.cli.app import app
from linkwatch.planning.posing import pose

PLANNING = {
    "place": lw.place,
    "alternatives": lw.alternatives,
    "tradeoff": lw.tradeoff,
    "export": lw.export_model,
}
QUESTION = [name for name in inspect.signature(pose).parameters if name != "graph"]


@pytest.mark.parametrize("command", PLANNING)
def test_each_takes_the_whole_question_with_the_same_defaults(command):
    own, usual = (inspect.signature(f).parameters for f in (PLANNING[command], lw.place))
    assert [own[name].default for name in QUESTION] == [usual[name].default for name in QUESTION]
    flags = {flag for p in typer.main.get_command(app).commands[command].params for flag in p.opts}
    assert {f"--{name}" for name in QUESTION} <= flags
