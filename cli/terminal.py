"""Results go to stdout; notes and progress go to stderr."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

command_line = ContextVar("command_line", default="linkwatch")  # as it could be typed again
WANTING, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130


def note(text: str) -> None:
    print(text, file=sys.stderr)


def show_json(data: dict[str, Any]) -> None:
    print(json.dumps(data), flush=True)


def show_summary(summary: str) -> None:
    """The first line is the answer, so it is bold."""
    headline, *rest = summary.split("\n")
    lines = Text(headline, style="bold"), *map(Text, rest)
    Console().print(*lines, sep="\n", soft_wrap=not sys.stdout.isatty())


def show_result(result: Any, as_json: bool) -> None:
    if as_json:
        show_json(result.to_dict())
    else:
        show_summary(result.summary())


def show_steps(steps: Sequence[Any] | None) -> None:
    if steps is not None:
        from linkwatch.core.results.comparison import steps_text

        print(f"\n{steps_text(steps)}")


def steps_as_json(steps: Sequence[Any] | None) -> dict[str, Any]:
    return {} if steps is None else {"steps": [step.to_dict() for step in steps]}


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are text and the others figures. Nothing is ever cut off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, name in enumerate(header):
        table.add_column(Text(name), justify="left" if i < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


@contextlib.contextmanager
def live(*columns: Any) -> Iterator[Callable[..., None]]:
    """A progress line that shows only on a terminal. Yields the function that updates it."""
    if not sys.stderr.isatty():
        yield lambda **fields: None
        return
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}"), *columns
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("working", total=None)
        yield lambda **fields: progress.update(task, **fields)
