import json
import os
import tempfile
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

import linkwatch
from helpers.engines import engine_processes
from linkwatch.cli.app import run
from linkwatch.core.wording import in_command

os.environ["MPLBACKEND"] = "Agg"  # no test opens a window


def pytest_sessionstart():
    """Refuse to test an install that is not this checkout, file for file."""
    root, installed = Path(__file__).parent.parent, Path(linkwatch.__file__).parent
    with open(root / "pyproject.toml", "rb") as file:
        folders = tomllib.load(file)["tool"]["setuptools"]["package-dir"]
    for package, folder in folders.items():
        for source in (root / folder).rglob("*.py"):
            copy = installed.joinpath(*package.split(".")[1:], source.relative_to(root / folder))
            if not copy.is_file() or copy.read_bytes() != source.read_bytes():
                raise pytest.UsageError(f"{copy} is not {source}; install this checkout again")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        words = arguments[0].split() + [str(argument) for argument in arguments[1:]]
        code = run(words)
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in words and out.count("\n") == 1 else None
        return SimpleNamespace(code=code, out=out, err=err, json=data)

    return call


@pytest.fixture
def write(tmp_path):
    def save(content, name="network.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A temporary folder with a space in its name. The test must leave no file or process behind."""
    folder = tmp_path / "temporary files"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    before = engine_processes()
    yield folder
    assert not list(folder.iterdir())
    assert set(engine_processes()) <= set(before)


@pytest.fixture
def file(tmp_path):
    """A place for a certificate."""
    return tmp_path / "proof.json"


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().subplots()


@pytest.fixture
def as_a_command():
    """Errors name flags, as they do on the command line."""
    token = in_command.set(True)
    yield
    in_command.reset(token)


@pytest.fixture
def only_engines(monkeypatch):
    """No first try in this process closes a part before the engines start."""
    monkeypatch.setattr("linkwatch.milp.portfolio.race.solve_in_process", lambda *_: False)
