"""A study's folder: its manifest, and a journal that survives a kill.

`journal.jsonl` gets one line for each finished task, so a task is saved whole or not at all.
Every other file is derived from it.
"""

import contextlib
import csv
import io
import json
import os
import platform
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..core.errors import InputError
from ..core.names import for_spreadsheet
from ..core.output import PathLike, write_text
from .trial import COLUMNS, Record

SCHEMA = 1
_MANIFEST, _JOURNAL, _RESULTS, _LOCK = "manifest.json", "journal.jsonl", "results.csv", ".lock"
_PACKAGES = ("linkwatch", "pulp", "python-sat", "highspy", "networkx", "numpy", "scipy")


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.done, size = _read_journal(folder)
        with (folder / _JOURNAL).open("ab") as journal:
            journal.truncate(size)  # drops a line that a kill cut short
        self.write_results(record for records in self.done.values() for record in records)

    def add(self, key: str, records: list[Record]) -> None:
        with (self.folder / _JOURNAL).open("a", encoding="utf-8", newline="") as journal:
            journal.write(json.dumps({"task": key, "records": records}) + "\n")
            journal.flush()
            os.fsync(journal.fileno())
        self.done[key] = records
        with (self.folder / _RESULTS).open(
            "a", encoding="utf-8", errors="replace", newline=""
        ) as results:
            results.write(_csv_rows(records))

    def write_results(self, records: Iterable[Record]) -> None:
        write_text(self.folder / _RESULTS, ",".join(COLUMNS) + "\n" + _csv_rows(records))


@contextlib.contextmanager
def open_store(out: PathLike, settings: dict[str, Any]) -> Iterator[Store]:
    """Start a study in a new or empty folder, or resume the same one. Refuse anything else."""
    folder, settings = Path(out), json.loads(json.dumps(settings))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _is_resumed(folder, settings)  # before the lock, so that a refusal leaves no trace
        with FileLock(folder / _LOCK, blocking=False):
            if not _is_resumed(folder, settings):
                versions = {name: metadata.version(name) for name in _PACKAGES}
                versions |= {
                    "python": platform.python_version(),
                    "platform": f"{platform.system()} {platform.machine()}",
                }
                manifest = {"schema": SCHEMA, "settings": settings, "versions": versions}
                write_text(folder / _MANIFEST, json.dumps(manifest, indent=2) + "\n")
            yield Store(folder)
    except Timeout:
        raise InputError(f"{folder}: another run is using this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot keep a study here: {error.strerror or error}") from None


def load_study(folder: PathLike) -> list[Record]:
    """The records of a finished or unfinished study, in the order that they were saved."""
    read_manifest(Path(folder))
    return [record for records in _read_journal(Path(folder))[0].values() for record in records]


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / _MANIFEST).read_bytes())
        schema, _ = manifest["schema"], manifest["settings"].keys()
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{folder}: not a study, as it has no readable {_MANIFEST}") from None
    if schema != SCHEMA:
        raise InputError(
            f"{folder}: the study has schema {schema!r}; this linkwatch reads {SCHEMA}"
        )
    return manifest


def _is_resumed(folder: Path, settings: dict[str, Any]) -> bool:
    if not (folder / _MANIFEST).exists():
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(
                f"{folder}: the folder is not empty and holds no study; choose another"
            )
        return False
    stored = read_manifest(folder)["settings"]
    if changed := [name for name in settings if stored.get(name) != settings[name]]:
        raise InputError(
            f"{folder}: it holds a different study (other {', '.join(changed)}); choose another"
        )
    return True


def _read_journal(folder: Path) -> tuple[dict[str, list[Record]], int]:
    """The finished tasks, and how many bytes of whole lines hold them."""
    path = folder / _JOURNAL
    data = path.read_bytes() if path.exists() else b""
    size, done = data.rfind(b"\n") + 1, {}
    for number, line in enumerate(data[:size].splitlines(), 1):
        try:
            entry = json.loads(line)
            done[entry["task"]] = [{name: r[name] for name in COLUMNS} for r in entry["records"]]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path}, line {number}: damaged; delete the line to redo its task"
            ) from None
    return done, size


def _csv_rows(records: Iterable[Record]) -> str:
    text = io.StringIO()
    rows = ([for_spreadsheet(record[name]) for name in COLUMNS] for record in records)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
