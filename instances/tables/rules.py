"""Guesses about a table, as ordered rules. The first rule that applies decides.

Each rule that gives a verdict has an example, and a test holds that this very rule decides it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Answer(Enum):
    YES = "yes"
    NO = "no"
    ASK = "ask"  # the table could mean either, so the user must say


@dataclass(frozen=True)
class Rule(Generic[T]):
    """One case of a guess.

    `then` is a verdict, or a list of further rules for the tables that this applies to.
    """

    name: str
    applies: Callable[[T], object]
    then: Any
    example: str = ""


def otherwise(facts: object) -> bool:
    """For the last rule of a list."""
    return True


def deciding_rule(rules: Sequence[Rule[T]], facts: T) -> Rule[T]:
    rule = next(rule for rule in rules if rule.applies(facts))
    return deciding_rule(rule.then, facts) if isinstance(rule.then, list) else rule
