"""What passes between the solver and an engine. Free of NumPy, so that a child starts quickly."""

import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias


@dataclass(frozen=True)
class Job:
    """A `Cover` in plain Python, whose numbers may be of any size.

    The last fields pass on what the other engines have learnt.
    """

    starts: "array[int]"
    columns: "array[int]"
    need: list[int]
    costs: list[int]
    slack: list[bool]
    sizes: list[int]
    capacity: int | None
    ceiling: int  # the optimum is at most this
    caps: tuple[tuple[list[int], int], ...] = ()  # sets of columns, and the most to take of each
    readings: tuple["array[int]", ...] = ()  # for counting rows: row starts, columns and values
    start: list[int] | None = None  # the best choice so far
    engine: str = ""  # the name of the one that it is given to
    attempt: int = 0  # how often this engine has had this job before
    seconds: float = math.inf

    def rows(self) -> Iterator[list[int]]:
        return (self.columns[start:stop].tolist() for start, stop in pairwise(self.starts))

    def cost(self, chosen: list[int]) -> int:
        return sum(self.costs[column] for column in chosen)


@dataclass(frozen=True)
class Update:
    """One report from an engine. Nothing in it is believed until the solver has tested it."""

    chosen: list[int] | None = None
    bound: int = 0
    optimal: bool = False  # `chosen` comes from a search that has finished
    compiling: bool | None = None  # whether it is waiting for Numba, if that has changed
    declined: str | None = None  # why it can prove no more than this


Report: TypeAlias = Callable[[Update], None]
