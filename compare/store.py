"""A study's folder: its manifest, and a journal that survives a kill.

`journal.jsonl` gets one line for each finished task, so a task is saved whole or not at all.
A later line for a task replaces an earlier one. Every other file is derived from it.
"""

import contextlib
import csv
import io
import json
import os
import platform
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout

from linkwatch.core.errors import InputError
from linkwatch.core.names import counted, for_spreadsheet, from_json
from linkwatch.core.output import PathLike, write_text
from linkwatch.core.platforms import can_lock_files
from linkwatch.core.results.records import COLUMNS, Record, upgraded

from .fingerprints import code_fingerprint

SCHEMA = 1
_MANIFEST, _JOURNAL, _RESULTS, _LOCK = "manifest.json", "journal.jsonl", "results.csv", ".lock"
_SUPERSEDED, _CLAIM = "superseded.jsonl", ".in-use"
# What a folder that does not state these settings was run with.
_ADDED_SETTINGS: dict[str, Any] = {
    "largest": {},
    "failures": "links",
    "simultaneous": 1,
    "budgets": [],
    "objectives": ["covered", "pairs", "impact"],
    "vary": {},
    "tie_breaks": 0,
    "options": {},
    "own_families": [],
}
_USERS_CODE = ("heuristics", "heuristic", "method"), ("families", "family", "family")
_PACKAGES = ("linkwatch", "pulp", "python-sat", "highspy", "networkx", "numpy", "scipy")


class Store:
    """A study's folder, open for adding records."""

    def __init__(self, folder: Path, parameters: Sequence[str]) -> None:
        """`parameters` are the columns that this study has beyond the usual ones."""
        self.folder, self._columns = folder, [*COLUMNS, *parameters]
        self.done, size = _read_journal(folder)
        with (folder / _JOURNAL).open("ab") as journal:
            journal.truncate(size)  # drops a line that a kill cut short
        self.write_results(record for records in self.done.values() for record in records)

    def add(self, key: str, records: list[Record]) -> None:
        _append(self.folder / _JOURNAL, _lines({key: records}))
        is_new, self.done[key] = key not in self.done, records
        # It is written afresh at the end, so a spreadsheet that has it locked now does no harm.
        with contextlib.suppress(PermissionError):
            _append(self.folder / _RESULTS, self._csv_rows(records if is_new else ()))

    def supersede(self, having: dict[str, str]) -> int:
        """Move the records with these values to a file that keeps them. Returns how many."""

        def is_stale(record: Record) -> bool:
            return all(record[column] == value for column, value in having.items())

        stale, fresh = (
            {
                k: kept
                for k, rs in self.done.items()
                if (kept := [r for r in rs if is_stale(r) == side])
            }
            for side in (True, False)
        )
        if stale:
            _append(self.folder / _SUPERSEDED, _lines(stale))
            write_text(self.folder / _JOURNAL, _lines(fresh))
            self.done = fresh
            self.write_results(record for records in fresh.values() for record in records)
        return sum(map(len, stale.values()))

    def write_results(self, records: Iterable[Record]) -> None:
        write_text(self.folder / _RESULTS, ",".join(self._columns) + "\n" + self._csv_rows(records))

    def _csv_rows(self, records: Iterable[Record]) -> str:
        """A list is one cell of JSON."""

        def cell(value: Any) -> object:
            is_list = isinstance(value, list)
            return for_spreadsheet(json.dumps(value, ensure_ascii=False) if is_list else value)

        rows = ([cell(record.get(name)) for name in self._columns] for record in records)
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
        return text.getvalue()


@contextlib.contextmanager
def open_store(
    out: PathLike,
    settings: dict[str, Any],
    digests: dict[str, dict[str, str]],
    parameters: Sequence[str],
    notify: Callable[[str], object],
) -> Iterator[Store]:
    """Start a study in a new or empty folder, or resume the same one. Refuse anything else.

    `digests` are those of the user's heuristics and families. The rows of code that has changed are
    set aside.
    """
    folder, settings = Path(out), json.loads(json.dumps(settings))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _is_resumed(folder, settings)  # before the lock, so that a refusal leaves no trace
        with _locked(folder):
            versions = {name: metadata.version(name) for name in _PACKAGES}
            versions |= {
                "python": platform.python_version(),
                "platform": f"{platform.system()} {platform.machine()}",
            }
            fingerprints = {"linkwatch": code_fingerprint(), **digests}
            manifest = {"schema": SCHEMA, "settings": settings, "versions": versions}
            manifest |= {"fingerprints": fingerprints}
            if _is_resumed(folder, settings):
                _drop_stale(Store(folder, parameters), read_manifest(folder), manifest, notify)
            write_text(folder / _MANIFEST, json.dumps(manifest, indent=2) + "\n")
            yield Store(folder, parameters)
    except OSError as error:
        raise InputError(f"{folder}: cannot keep a study here: {error.strerror or error}") from None


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep other runs out. A lock ends with its process, however that ends."""
    if not can_lock_files(folder / _LOCK):
        with _claimed(folder / _CLAIM):
            yield
        return
    try:
        with FileLock(folder / _LOCK, blocking=False):
            yield
    except Timeout:
        raise InputError(f"{folder}: another run is using this folder") from None


@contextlib.contextmanager
def _claimed(path: Path) -> Iterator[None]:
    """Where there are no locks, a file says who runs the study. A killed run leaves it behind, and
    only on its own host can we tell that it has ended."""
    host = platform.node()
    with contextlib.suppress(FileNotFoundError, ValueError):
        process, _, its_host = path.read_text(encoding="utf-8").partition(" on ")
        if its_host == host and not psutil.pid_exists(int(process)):
            path.unlink()
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(f"{os.getpid()} on {host}")
    except FileExistsError:
        raise InputError(
            f"{path.parent}: another run (process {path.read_text(encoding='utf-8')}) is using "
            f"this folder, or was killed; if it has ended, delete {path} and run this again"
        ) from None
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _drop_stale(
    store: Store, old: dict[str, Any], new: dict[str, Any], notify: Callable[[str], object]
) -> None:
    """A folder without fingerprints keeps linkwatch's own rows."""
    before, now = old.get("fingerprints", {}), new["fingerprints"]
    if before.get("linkwatch", now["linkwatch"]) != now["linkwatch"]:
        causes: dict[str, dict[str, str]] = {"linkwatch, or NetworkX, has changed": {}}
    else:
        if not before:
            notify("this folder has no digest of the linkwatch that began it; its rows are kept")
        causes = {
            f"the {noun} {name!r} {'has' if before else 'may have'} changed": {column: name}
            for kind, noun, column in _USERS_CODE
            for name, digest in now[kind].items()
            if before.get(kind, {}).get(name) != digest
        }
    for cause, having in causes.items():
        if count := store.supersede(having):
            notify(
                f"{cause}, so {counted(count, 'row')} will be run again; {_SUPERSEDED} "
                "keeps the old"
            )


def load_study(folder: PathLike) -> list[Record]:
    """Open the folder of a finished or unfinished study.

    Args:
        folder: the `out` of `run_study`.

    Returns:
        Its records, in the order that they were saved.

    Raises:
        InputError: if the folder holds no study.

    Examples:
        >>> records = linkwatch.run_study("study", ["ieee14"], orders=[2], models=["paper"], jobs=1)
        >>> len(linkwatch.load_study("study")) == len(records)
        True
    """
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


def stored_tie_breaks(out: PathLike) -> int | None:
    """How many the study in this folder was begun with, if there is one."""
    if not Path(out, _MANIFEST).exists():
        return None
    count: int = (_ADDED_SETTINGS | read_manifest(Path(out))["settings"])["tie_breaks"]
    return count


def _is_resumed(folder: Path, settings: dict[str, Any]) -> bool:
    if not (folder / _MANIFEST).exists():
        if any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(
                f"{folder}: the folder is not empty and holds no study; choose another"
            )
        return False
    stored = _ADDED_SETTINGS | read_manifest(folder)["settings"]
    if set(stored.get("heuristics", ())) <= set(settings["heuristics"]):  # more may join
        stored["heuristics"] = settings["heuristics"]
    if changed := [name for name in settings if stored.get(name) != settings[name]]:
        before, now = stored.get("networks", {}), settings["networks"]
        edited = [name for name in now if before.get(name, now[name]) != now[name]]
        detail = f": {edited[0]} has changed" if edited else ""
        raise InputError(
            f"{folder}: it holds a different study (other {', '.join(changed)}{detail}); "
            "choose another folder"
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
            done[entry["task"]] = records = list(map(upgraded, entry["records"]))
            for record in (record for record in records if record["sensors"]):
                record["sensors"] = list(map(from_json, record["sensors"]))
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path}, line {number}: damaged; delete the line to redo its task"
            ) from None
    return done, size


def _lines(done: dict[str, list[Record]]) -> str:
    return "".join(json.dumps({"task": key, "records": rs}) + "\n" for key, rs in done.items())


def _append(path: Path, text: str) -> None:
    with path.open("a", encoding="utf-8", errors="replace", newline="") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
