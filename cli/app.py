"""The `linkwatch` command: its subcommands, its one-line errors and its exit codes."""

import os
import shlex
import signal
import sys
from typing import Annotated

import typer

from linkwatch.core.errors import LinkwatchError
from linkwatch.core.interrupts import ctrl_c_after_imports
from linkwatch.core.platforms import prepare_output
from linkwatch.core.wording import in_command

from . import (
    alternatives,
    assess,
    check,
    compare,
    diagnose,
    export,
    instances,
    matrix,
    place,
    simulate,
    tradeoff,
    verify,
    watch,
)
from .terminal import BAD_INPUT, INTERRUPTED, command_line, note

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")
_PLACING = place, check, verify, alternatives, tradeoff, matrix, export, compare
for module in (*_PLACING, simulate, diagnose, watch, assess, instances):
    app.command(module.__name__.rpartition(".")[2])(module.run)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"linkwatch {version('linkwatch')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Place the fewest sensors that detect or isolate link failures in a consensus network.

    Try: `linkwatch place ieee118 --goal isolate`
    """


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code."""
    before = in_command.set(True)
    command_line.set(shlex.join(["linkwatch", *arguments]))
    try:
        with ctrl_c_after_imports():
            code = app(arguments or ["--help"], prog_name="linkwatch", standalone_mode=False)
        return int(code or 0)
    except LinkwatchError as error:
        note(f"error: {error}")
    except MemoryError:
        note("error: out of memory; a lower --order needs less")
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        # Typer's usage errors have this method, whichever copy of Click they come from.
        if not hasattr(error, "format_message"):
            raise
        note(f"error: {' '.join(error.format_message().split())}")
    finally:
        in_command.reset(before)
    return BAD_INPUT


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as cleanly as on Ctrl-C
    prepare_output()
    code = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    # Under `python -m`, a Ctrl-C that struck inside any `exec` of a string, such as the making of
    # a dataclass, replaces the exit code even if it was caught. The next such `exec` forgets it.
    exec("")
    sys.exit(code)
