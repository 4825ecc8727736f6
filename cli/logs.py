"""The options that say how to read a log."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from .options import conditions, option

if TYPE_CHECKING:
    from linkwatch.instances.logs.columns import LogOptions

_LOG = "Reading the log"


@dataclass(frozen=True)
class LogFlags:
    """The flags that say how to read a log."""

    time_unit: Annotated[
        str | None,
        option(
            "--time-unit", "UNIT", "Of the times: s, ms, us, ns, min, h, d, or such as 10ms.", _LOG
        ),
    ] = None
    time_column: Annotated[
        str | None, option("--time-column", "NAME", "The column of the times.", _LOG)
    ] = None
    node_column: Annotated[
        str | None, option("--node-column", "NAME", "That of the nodes, in a long log.", _LOG)
    ] = None
    value_column: Annotated[
        str | None, option("--value-column", "NAME", "That of the readings, in a long log.", _LOG)
    ] = None
    rows: Annotated[
        list[str] | None, option("--rows", "NAME=A,B", "Read the rows with such a value.", _LOG)
    ] = None

    def layout(self) -> "LogOptions":
        from linkwatch.instances.logs.columns import LogOptions

        columns = self.time_column, self.node_column, self.value_column
        return LogOptions(self.time_unit, *columns, conditions("--rows", self.rows))
