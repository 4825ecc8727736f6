"""`linkwatch watch`."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linkwatch.core.errors import InputError

from .logs import LogFlags
from .options import given, option, with_groups
from .sources import NetworkOptions
from .terminal import note, show_json

if TYPE_CHECKING:
    from linkwatch.dynamics.monitoring.alarm import Alarm
    from linkwatch.instances.logs.reading import Log
    from linkwatch.instances.logs.times import Clock


@with_groups
def run(
    source: NetworkOptions,
    flags: LogFlags,
    log: Annotated[
        str,
        typer.Argument(
            metavar="LOG", help="As for `diagnose`, or - for standard input.", show_default=False
        ),
    ],
    follow: Annotated[
        bool, option("--follow", None, "At the end of the file, wait for it to grow.")
    ] = False,
    model: Annotated[
        str | None, option("--model", "MODEL", "`one-way` or `two-way`. Default: try both.")
    ] = None,
    gain: Annotated[
        float | None, option("--gain", "G", "The g of x' = -gLx + b. Default: 1.")
    ] = None,
    false_alarm_time: Annotated[
        str | None,
        option(
            "--false-alarm-time",
            "TIME",
            "The least mean time between false alarms, such as 600, 8h or 30d. Default: 1d.",
        ),
    ] = None,
    json: Annotated[bool, option("--json", None, "Print each alarm as a line of JSON.")] = False,
) -> int:
    """Watch a live log, and name each link that fails as soon as it shows."""
    from linkwatch.core.names import NodeIndex
    from linkwatch.instances.logs.stream import LogStream
    from linkwatch.instances.networks.objects import as_graph

    if source.network == [log] == ["-"]:
        raise InputError("only one of the network and the log can be standard input")
    options = given(gain=gain, false_alarm_time=false_alarm_time and _seconds(false_alarm_time))
    graph = as_graph(source.read())
    pieces = LogStream(
        log, follow, source.for_other_tables(), NodeIndex(graph), flags.layout(), note
    )
    try:
        for alarm, clock in _alarms(graph, pieces, model=model, weight=source.weight, **options):
            _show(alarm, clock, json)
    except BrokenPipeError:  # the reader has all that it wants
        pass
    return 0


def _seconds(text: str) -> float:
    from linkwatch.instances.logs.times import unit_seconds

    try:
        return float(unit_seconds(text))
    except InputError:
        raise InputError(f"--false-alarm-time is such as 600, 8h or 30d, not {text!r}") from None


def _alarms(
    graph: Any, pieces: Iterable["Log"], **options: Any
) -> Iterator[tuple["Alarm", "Clock"]]:
    from linkwatch._monitor import Monitor

    monitor, said, has_watched = None, set[str](), False
    for trace, clock, remarks in pieces:
        for remark in filter(None, [clock.doubt, *remarks]):
            if remark not in said:
                said.add(remark)
                note(remark)
        if monitor is None:
            options |= {} if clock.is_in_seconds else {"tell": clock.text}
            monitor = Monitor(graph, trace.nodes, callback=note, **options)
        for time, readings in zip(trace.times.tolist(), trace.values, strict=True):
            yield from ((alarm, clock) for alarm in monitor.update(time, readings))
            has_watched |= not monitor.is_learning
    if monitor is None or not has_watched:
        raise InputError("the log ended before the noise was learnt; `diagnose` takes a short log")
    yield from ((alarm, clock) for alarm in monitor.finish())
    note("the log has ended")


def _show(alarm: "Alarm", clock: "Clock", as_json: bool) -> None:
    if as_json:
        own = {"time": clock.offset + alarm.time, "raised_at": clock.offset + alarm.raised_at}
        show_json(alarm.to_dict() | own | {"log_time": clock.text(alarm.time)})
    else:
        print(alarm.summary() if clock.is_in_seconds else alarm.summary(clock.text), flush=True)
