"""A plan in the forms that are handed over."""

import csv
import io
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

from linkwatch.core.arrays import Mask
from linkwatch.core.checker.roles import Line, failure_lines, sensor_lines
from linkwatch.core.checker.verdict import check_sensors
from linkwatch.core.display import load_pandas
from linkwatch.core.errors import InputError
from linkwatch.core.failures.base import Footprint
from linkwatch.core.failures.locating import locate
from linkwatch.core.failures.signatures import Signatures
from linkwatch.core.names import counted, failure_text, for_spreadsheet, node_text
from linkwatch.core.network import Network
from linkwatch.core.output import PathLike, check_output, write_text
from linkwatch.core.problem import ProblemData
from linkwatch.core.results.placement import Placement
from linkwatch.instances.networks.objects import as_graph

from .geojson import Atlas, feature_collection

TABLE_SUFFIXES, REPORT_SUFFIXES = (".csv", ".geojson", ".json"), (".html", ".htm")
_SENSOR_COLUMNS = "sensor", "cost", "score_without"
_FAILURE_COLUMNS = "failure", "importance", "outcome", "seen_by", "confused_with", "confused_count"


class Handover:
    """A plan as tables and as a report, from `hand_over`.

    The table of sensors has `sensor`, its `type` if there are types, `cost`, and `score_without`:
    the score if that sensor alone is lost or, with no budget, the number of failures then covered.

    The table of failures has `failure`, `importance`, `outcome`, the sensors that it is `seen_by`,
    up to 100 failures that it is `confused_with`, their whole `confused_count` and, where there is
    one, its `impact`. The outcome is "covered"; "ambiguous", if it is covered only as one of a
    group that no placement splits; "fragile"; "short of spares"; "confused"; or "undetected".

    Attributes:
        verdict: the checker's `CheckReport` on the sensors.

    Examples:
        >>> ring = linkwatch.read_network("cycle:5")
        >>> linkwatch.hand_over(ring, [1, 3], order=3).sensors_frame()
           sensor  cost  score_without
        0       1     1              3
        1       3     1              3
    """

    def __init__(
        self,
        subject: Any,
        problem: ProblemData,
        sensors: Mask,
        placement: Placement | None,
        network: Any,
        lonlat: bool,
    ) -> None:
        if network is not None and not isinstance(subject, Signatures):
            raise InputError("a map goes with a table, and a network is its own")
        self._subject, self._problem, self._sensors = subject, problem, sensors
        self._placement, self._lonlat = placement, lonlat
        self._network = None if network is None else as_graph(network)
        self.verdict = check_sensors(problem, sensors)

    def sensors_frame(self) -> Any:
        """The table of sensors, as a pandas frame."""
        return load_pandas().DataFrame(self._sensor_lines, columns=self._sensor_columns)

    def failures_frame(self) -> Any:
        """The table of failures, as a pandas frame. `seen_by` and `confused_with` hold lists."""
        return load_pandas().DataFrame(self._failure_lines, columns=self._failure_columns)

    def save_sensors(self, path: PathLike, notify: Callable[[str], object] = warnings.warn) -> None:
        """Write the table of sensors, as CSV or GeoJSON by the suffix.

        Args:
            path: a .csv or .geojson file.
            notify: is told if some of them have no place on Earth.
        """
        lines = self._sensor_lines
        self._save(
            path,
            self._sensor_columns,
            lines,
            lambda: [Footprint((x["sensor"],)) for x in lines],
            notify,
        )

    def save_failures(
        self, path: PathLike, notify: Callable[[str], object] = warnings.warn
    ) -> None:
        """Write the table of failures, as CSV or GeoJSON by the suffix.

        Args:
            path: a .csv or .geojson file.
            notify: is told if some of them have no place on Earth.
        """
        lines = [
            line
            | {"failure": self._text(line["failure"])}
            | {"confused_with": list(map(self._text, line["confused_with"]))}
            for line in self._failure_lines
        ]
        self._save(path, self._failure_columns, lines, self._footprints, notify)

    def save_report(self, path: PathLike, command: str | None = None) -> None:
        """Write one HTML page, for a reader who has never seen linkwatch. It needs a placement.

        Args:
            path: an .html file.
            command: how the plan was made, for the page to show.
        """
        from .report import report_html  # Matplotlib is slow to import

        check_output(path, REPORT_SUFFIXES)
        if self._placement is None:
            raise InputError("a report says what is proved, so it needs a placement from `place`")
        lines = self._sensor_lines, self._failure_lines
        write_text(
            path,
            report_html(
                self._subject, self._network, self._placement, self.verdict, *lines, command
            ),
        )

    @cached_property
    def _sensor_lines(self) -> list[Line]:
        return sensor_lines(self._problem, self._sensors, self.verdict)

    @cached_property
    def _failure_lines(self) -> list[Line]:
        return failure_lines(self._problem, self._sensors, self.verdict)

    @property
    def _sensor_columns(self) -> list[str]:
        return list(next(iter(self._sensor_lines), _SENSOR_COLUMNS))

    @property
    def _failure_columns(self) -> list[str]:
        return list(next(iter(self._failure_lines), _FAILURE_COLUMNS))

    def _text(self, failure: Any) -> Any:
        return failure_text(failure, self.verdict.model) if isinstance(failure, tuple) else failure

    def _footprints(self) -> list[Footprint]:
        failures = self._problem.failures
        if self._network is None:
            return [failures.footprint(e) for e in range(len(failures))]
        names = failures.names(range(len(failures)))
        found = locate(names, self._network, Network.from_graph(self._network, "one-way"))
        return found or [Footprint()] * len(names)

    def _save(
        self,
        path: PathLike,
        columns: list[str],
        lines: list[Line],
        footprints: Callable[[], list[Footprint]],
        notify: Callable[[str], object],
    ) -> None:
        if check_output(path, TABLE_SUFFIXES).suffix.lower() == ".csv":
            write_text(path, _csv(columns, lines))
            return
        atlas = Atlas(self._subject if self._network is None else self._network, self._lonlat)
        geometries = list(map(atlas.geometry, footprints()))
        write_text(path, feature_collection(lines, geometries))
        if missing := geometries.count(None):
            total = counted(len(lines), columns[0])
            notify(f"{path}: no place is known for {missing:,} of the {total}")


def _csv(columns: list[str], lines: list[Line]) -> str:
    """A byte-order mark tells a spreadsheet that names outside ASCII are UTF-8."""

    def cell(column: str, value: Any) -> object:
        if isinstance(value, list):
            value = "; ".join(map(node_text, value))
        return for_spreadsheet(node_text(value) if column in ("sensor", "failure") else value)

    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerows([columns, *([cell(*item) for item in line.items()] for line in lines)])
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()
