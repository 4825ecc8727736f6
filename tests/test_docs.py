"""Run the examples in the README, the manual and the docstrings.

On a page, `console` blocks are commands with their output, `pycon` blocks are doctests and
`python` blocks are scripts. A block that follows "`NAME`:" is saved under that name first.
"""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import linkwatch as lw
from linkwatch.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.-]+\.\w+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def untimed(output):
    """Without the time taken, and the name of the engine that won the race."""
    return re.sub(r"\([\w+]+, [\d.]+ s\)", "", output)


def run_console(text):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    for example in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        done = subprocess.run(
            f"exec 2>&1; {command}", shell=True, env=settings, capture_output=True
        )
        got = done.stdout.decode()
        assert doctest.OutputChecker().check_output(untimed(expected), untimed(got), FLAGS), got
        assert (done.returncode == 0) != bool(re.search("error:|Not enough|Infeasible", expected))


def run_doctest(test):
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
    return test.globs


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_examples_and_links(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    if "import wntr" in text:
        pytest.importorskip("wntr")
    for file, language, body in BLOCK.findall(text):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "console":
            run_console(body)
        elif language == "pycon":
            names = run_doctest(doctest.DocTestParser().get_doctest(body, names, page.name, "", 0))
        elif language == "python":
            exec(body, names)
    for target, section in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text):
        content = (page.parent / target).read_bytes().lower().replace(b",", b"")
        assert not section or f"# {section.replace('-', ' ')}\n".encode() in content


PUBLIC = {name: getattr(lw, name) for name in lw.__all__}
PUBLIC |= {name: getattr(lw.plots, name) for name in lw.plots.__all__}
DOCUMENTED = [name for name in PUBLIC if not name.endswith("Error")]


def section(item, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", inspect.getdoc(item), re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_documents_all_that_it_takes_and_gives(name):
    signature, is_class = inspect.signature(item := PUBLIC[name]), inspect.isclass(item)
    taken = [n for n, p in signature.parameters.items() if n[0] != "_" and p.kind != p.VAR_KEYWORD]
    path = lw.read_network("path:2")
    makers = {"PulpModel": lambda: lw.pulp_model(path), "Handover": lambda: lw.hand_over(path, [])}
    if name in makers:  # which users get, and do not make
        taken = [n for n in vars(makers[name]()) if n[0] != "_"]
    described = section(item, "Attributes" if is_class else "Args") or section(item, "Args")
    assert re.findall(r"^    (\w+): \S", described, re.MULTILINE) == taken
    if not is_class:
        assert section(item, "Returns") or signature.return_annotation is None
        assert section(item, "Raises") or name.startswith("plot_")


@pytest.mark.slow
@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_has_examples_that_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        section(PUBLIC[name], "Examples"), PUBLIC | {"linkwatch": lw}, name, "", 0
    )
    assert test.examples
    run_doctest(test)


def test_the_packages_own_example():
    run_doctest(doctest.DocTestFinder(recurse=False).find(lw)[0])


def test_the_references_name_every_option_and_public_name():
    page = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    commands = typer.main.get_command(app).commands
    flags = {o for c in commands.values() for p in c.params for o in p.opts if o.startswith("--")}
    assert [word for word in [*commands, *flags] if word not in page] == []
    page = "".join(
        p.read_text(encoding="utf-8") for p in (ROOT / "docs" / "reference").glob("*.md")
    )
    assert sorted(re.findall(r"^::: [\w.]*?(\w+)$", page, re.MULTILINE)) == sorted(PUBLIC)
