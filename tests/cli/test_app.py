"""Start-up, errors and exit codes."""

import subprocess
import sys
from pathlib import Path

import pytest


def test_help_loads_no_numerical_library():
    script = (
        "import sys\nfrom linkwatch.cli.app import run\n"
        "assert run(['--help']) == run(['place', '--help']) == run([]) == 0\n"
        "print({'numpy', 'scipy', 'networkx', 'pulp', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("place missing.csv", "no such file"),
        ("place ieee11", "did you mean ieee11"),
        ("place .", "folder"),
        ("place cycle:5 --order 0", "order must be"),
        ("place cycle:5 --order two", "--order"),
        ("place cycle:5 --goal find", "goal must be"),
        ("place cycle:5 --time-limit nan", "--time-limit"),
        ("place cycle:5 --costs missing.csv", "missing.csv: cannot read"),
        ("place cycle:5 --model two-way", "--undirected"),
        ("place cycle:5 --plot nowhere/a.png", "does not exist"),
        ("place cycle:5 --plot a.bmp", ".png"),
        ("place cycle:5 --colour", "--colour"),
        ("place", "NETWORK"),
        ("check cycle:5 --sensors 1,9", "unknown node '9'"),
        ("check cycle:5", "--sensors"),
        ("export cycle:5 --out model.txt", ".lp"),
        ("simulate cycle:5 --until 1 --step 0", "positive"),
        ("diagnose cycle:5", "TRACE"),
        ("diagnose cycle:5 --jumps 1", "NODE:ORDER"),
        ("compare --out study --families blob", "family must be"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(command, cause, cli):
    result = cli(command)
    errors = [line for line in result.err.splitlines() if "self-loops dropped" not in line]
    assert (result.code, result.out, len(errors)) == (2, "", 1)
    assert errors[0].startswith("error: ") and cause in errors[0]
    assert not list(Path().iterdir())


def test_an_easy_placement_loads_no_library_that_only_studies_need():
    script = (
        "import sys, linkwatch; linkwatch.place(linkwatch.read_network('cycle:5'));"
        "print({'scipy.optimize', 'scipy.special', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "set()"
