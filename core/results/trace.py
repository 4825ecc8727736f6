"""A log of some nodes' states over time."""

import csv
import io
import math
from dataclasses import dataclass

import numpy as np

from linkwatch.core.arrays import Floats
from linkwatch.core.display import table_html
from linkwatch.core.errors import InputError
from linkwatch.core.names import Node, counted, for_spreadsheet, node_text
from linkwatch.core.output import PathLike, write_text

_SHOWN = 8  # rows and columns in a notebook


@dataclass(frozen=True, eq=False)
class Trace:
    """A log of some nodes' states.

    Attributes:
        times: of the samples.
        nodes: that were logged.
        values: a row for each time and a column for each node, with NaN for a missing reading.

    Examples:
        >>> linkwatch.Trace([0, 1], ["a"], [[0.5], [0.25]]).values.shape
        (2, 1)
    """

    times: Floats
    nodes: tuple[Node, ...]
    values: Floats

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "times", np.asarray(self.times, dtype=float))
            object.__setattr__(self, "values", np.asarray(self.values, dtype=float))
            object.__setattr__(self, "nodes", tuple(self.nodes))
        except (TypeError, ValueError):
            raise InputError("a trace's times and values must be numbers") from None
        if self.times.ndim != 1 or self.values.shape != (len(self.times), len(self.nodes)):
            raise InputError(
                "a trace needs one row of values for each time and a column for each node"
            )
        if not np.isfinite(self.times).all() or np.isinf(self.values).any():
            raise InputError("a trace's times must be finite, and its values finite or NaN")

    def to_csv(self) -> str:
        """The log as text: a column of times, and one for each node."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["time", *map(for_spreadsheet, self.nodes)])
        for time, row in zip(self.times.tolist(), self.values.tolist(), strict=True):
            writer.writerow([time, *("" if math.isnan(value) else value for value in row)])
        return text.getvalue()

    def save(self, path: PathLike) -> None:
        """Write the log to a CSV file."""
        write_text(path, self.to_csv())

    def _repr_html_(self) -> str:
        caption = (
            f"Trace: {counted(len(self.times), 'sample')} of {counted(len(self.nodes), 'node')}"
        )
        corner = np.c_[self.times[:_SHOWN], self.values[:_SHOWN, :_SHOWN]]
        rows = ([f"{value:.6g}" for value in row] for row in corner.tolist())
        return table_html(caption, ["time", *map(node_text, self.nodes[:_SHOWN])], rows)
