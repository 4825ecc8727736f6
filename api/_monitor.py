"""The public face of the monitor."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from linkwatch.core.errors import InputError
from linkwatch.core.names import Node
from linkwatch.core.results.placement import Placement
from linkwatch.core.values import finite, positive
from linkwatch.core.wording import option
from linkwatch.dynamics.monitoring.alarm import Alarm
from linkwatch.dynamics.monitoring.monitor import Watch
from linkwatch.dynamics.system import under_each_model
from linkwatch.instances.networks.objects import as_graph


class Monitor:
    """Watch a running network, and name each link that fails as soon as the readings show it.

    It learns the noise from the first 120 samples, and raises no alarm until then. After an alarm
    it goes on with the changed network. Its memory does not grow.

    Args:
        graph: the network.
        sensors: the nodes that are read, or a placement, which also gives its model and weight.
        model: "two-way" if a link fails in both directions at once, or "one-way" if each direction
            fails by itself. By default both are tried where the network allows.
        weight: the attribute that holds the links' weights.
        gain: the g of x' = -gLx + b.
        false_alarm_time: the least mean time between false alarms, in seconds.
        callback: called with a sentence whenever it begins to learn or to watch, a sensor misreads,
            or the readings stop.
        tell: writes a time for those sentences.

    Raises:
        InputError: if a sensor is not a node, or is given twice.

    Examples:
        >>> grid, sensors = linkwatch.read_network("ieee14"), [1, 3, 7, 11, 13]
        >>> log = {"until": 12, "step": 0.05, "noise": 1e-3, "loads": 1, "sensors": sensors}
        >>> trace = linkwatch.simulate(grid, fail=(6, 11), at=10, model="two-way", **log).trace
        >>> monitor = linkwatch.Monitor(grid, sensors, model="two-way")
        >>> for time, readings in zip(trace.times, trace.values):
        ...     for alarm in monitor.update(time, readings):
        ...         print(alarm.kind, alarm.links, round(alarm.time, 1))
        link ((6, 11),) 10.0
    """

    def __init__(
        self,
        graph: Any,
        sensors: Iterable[Node] | Placement,
        *,
        model: str | None = None,
        weight: str | None = None,
        gain: float = 1.0,
        false_alarm_time: float = 86_400.0,
        callback: Callable[[str], object] | None = None,
        tell: Callable[[float], str] = "t = {:.3f}".format,
    ) -> None:
        if isinstance(sensors, Placement):
            if sensors.agents:
                raise InputError(
                    "a monitor is for the plain protocol, but the placement has agents"
                )
            model = model or (None if sensors.model == "paper" else sensors.model)
            weight, sensors = weight or sensors.weight, sensors.sensors
        networks = under_each_model(as_graph(graph), model, weight)
        self._network, places = networks[0], networks[0].indices(sensors, "the sensors")
        self._columns = {place: column for column, place in enumerate(places.tolist())}
        if not len(places) or len(self._columns) < len(places):
            raise InputError("a monitor needs at least one sensor, and each only once")
        if not self._network.link_count:
            raise InputError("the network has no link to watch")
        speed, patience = (
            positive(option("gain"), gain),
            positive(option("false_alarm_time"), false_alarm_time),
        )
        self._watch = Watch(networks, places, speed, patience, callback or (lambda _: None), tell)

    @property
    def is_learning(self) -> bool:
        """Whether it is still learning what is usual, and so would miss a failure."""
        return self._watch.is_learning

    def update(self, time: float, readings: Mapping[Any, Any] | Sequence[Any] | Any) -> list[Alarm]:
        """Take one sample, and return the alarms that it raises.

        Args:
            time: in seconds. It may be uneven, but may not go back.
            readings: by node, or in the order of the sensors. A reading that is missing is left
                out of a mapping, or is None or NaN.

        Raises:
            InputError: if the time goes back, or a reading is no number or of no sensor.
        """
        if hasattr(readings, "items"):
            by_node, readings = readings, [None] * len(self._columns)
            for place, value in self._network.values(by_node, "the readings").items():
                if place not in self._columns:
                    node = self._network.nodes[place]
                    raise InputError(f"node {node!r} has a reading, but is not among the sensors")
                readings[self._columns[place]] = value
        try:
            values = np.array(readings, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"a reading must be a number, None or NaN: {error}") from None
        if values.shape != (len(self._columns),) or np.isinf(values).any():
            raise InputError(
                f"a sample needs {len(self._columns)} readings, each finite or missing"
            )
        return self._watch.update(finite("the time", time), values)

    def finish(self) -> list[Alarm]:
        """At the end of a log: any alarm that was waiting for more samples."""
        return self._watch.finish()
