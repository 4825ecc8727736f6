"""The files that `place` and `check` write beside their answer."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from linkwatch.core.errors import InputError

from .options import Map, option
from .sources import NetworkOptions
from .terminal import note

if TYPE_CHECKING:
    from linkwatch.handover.plan import Handover

PANEL = "Handing over"


@dataclass(frozen=True)
class TableFiles:
    """The flags for the tables that are handed over."""

    sensors_out: Annotated[
        str | None,
        option("--sensors-out", "FILE", "Write each sensor's worth, as .csv or .geojson.", PANEL),
    ] = None
    failures_out: Annotated[
        str | None,
        option("--failures-out", "FILE", "Write each failure's outcome, likewise.", PANEL),
    ] = None
    map: Map = None
    lonlat: Annotated[
        bool, option("--lonlat", None, "The nodes' x and y are longitude and latitude.", PANEL)
    ] = False

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.sensors_out, self.failures_out) if path is not None]

    def check(self, inputs: Iterable[Any], *other_outputs: str | None) -> None:
        """Refuse, before any work, a path that cannot be written or that is spoken for."""
        from linkwatch.core.output import check_output
        from linkwatch.handover.plan import TABLE_SUFFIXES
        from linkwatch.instances.source import split_choices

        for path in self.paths:
            check_output(path, TABLE_SUFFIXES)
        names = (
            name
            for given in (*inputs, self.map)
            for name in (given if isinstance(given, list) else [given])
        )
        paths = (split_choices(name)[0] for name in names if isinstance(name, str))
        taken = {os.path.realpath(path) for path in paths if os.path.isfile(path)}
        for path in filter(None, (*self.paths, *other_outputs)):
            if os.path.realpath(path) in taken:
                raise InputError(
                    f"{path}: the command reads or writes this file already; choose another name"
                )
            taken.add(os.path.realpath(path))

    def read_map(self, source: NetworkOptions, subject: Any, is_drawn: bool) -> Any:
        """The network of `--map`, if any. GeoJSON is refused now if there are no places for it."""
        from linkwatch.handover.geojson import Atlas
        from linkwatch.instances.networks.objects import graph_or_table

        has_geojson = any(not path.lower().endswith(".csv") for path in self.paths)
        network = source.read_map(self.map, is_drawn or has_geojson)
        if has_geojson:
            Atlas(graph_or_table(subject) if network is None else network, self.lonlat)
        return network

    def writers(self, plan: "Handover") -> list[Callable[[], object]]:
        saves = (plan.save_sensors, self.sensors_out), (plan.save_failures, self.failures_out)
        return [partial(save, path, note) for save, path in saves if path is not None]


def write_all(writers: Iterable[Callable[[], object]]) -> None:
    """The answer has been printed by now, and one file that fails does not cost the others."""
    faults = []
    for write in writers:
        try:
            write()
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("; ".join(faults))
