"""Guess what separates the columns of a text table, and refuse if two things might."""

import re
from dataclasses import dataclass
from functools import cached_property

from linkwatch.core.wording import option
from linkwatch.instances.source import Source

from .lines import DICTIONARY, TRAILING_COMMENT, TUPLE, is_comment, loose_cells, without_dictionary
from .numerals import is_number
from .rows import TOP, WHITESPACE, IsHeader, Lines
from .rules import Rule, deciding_rule, otherwise

_DELIMITERS = ("\t", ";", ",", "|")  # the rarest inside a cell comes first
_SAMPLE, _LONGEST = 200, 2000  # last lines and their first characters: enough for a vote


def guess_delimiter(source: Source, lines: Lines, is_header: IsHeader) -> str:
    sample = Sample(source, [line for _, line in lines], is_header)
    delimiter: str = deciding_rule(RULES, sample).then(sample)
    return delimiter


@dataclass(frozen=True)
class Sample:
    """The `top` lines, which may hold a header, and the `last` ones, which hold data."""

    source: Source
    lines: list[str]
    is_header: IsHeader

    @cached_property
    def top(self) -> list[str]:
        return [line for line in self.lines[:TOP] if not is_comment(line)]

    @cached_property
    def last(self) -> list[str]:
        data = [line for line in self.lines if not is_comment(line) and line.strip(" \t,;|")]
        return [TRAILING_COMMENT.sub("", line[:_LONGEST]).strip() for line in data[-_SAMPLE:]]

    @cached_property
    def body(self) -> list[str]:
        """`last` without the commas inside names such as (0, 1)."""
        has_tuples = any(re.match(rf"{TUPLE} +\S", line) for line in self.last)
        return [re.sub(TUPLE, "tuple", line) for line in self.last] if has_tuples else self.last

    @cached_property
    def of_header(self) -> str | None:
        splits = ((d, loose_cells(line, d)) for d in _DELIMITERS for line in self.top)
        return next((d for d, cells in splits if len(cells) > 1 and self.is_header(cells)), None)

    @cached_property
    def votes(self) -> dict[str, int]:
        return {d: sum(len(loose_cells(line, d)) > 1 for line in self.body) for d in _DELIMITERS}

    @cached_property
    def candidates(self) -> list[str]:
        """Those that split the most lines, and at least half: a title or a damaged row may not.
        Tabs after a comma or a semicolon only align the columns."""
        most = max(self.votes.values())
        found = [d for d in _DELIMITERS if self.votes[d] == most >= len(self.body) / 2 > 0]
        is_aligned = found[1:] and any(
            cell.endswith((",", ";")) for cell in loose_cells(self.body[-1], "\t")
        )
        return found[1:] if is_aligned and found[0] == "\t" else found

    def ask(self, other: str) -> str:
        cause = f"do commas or {other} separate the columns? Say so with {option('delimiter')}"
        raise self.source.error(cause)


def _ends_in_dictionaries(t: Sample) -> bool:
    return bool(t.last) and all(DICTIONARY.search(line) and line.endswith("}") for line in t.last)


def _before_the_dictionary(t: Sample) -> str:
    return t.last[0][len(without_dictionary(t.last[0])[0])]


def _has_a_spaced_header(t: Sample) -> bool:
    """One of another width than the data is a title above some other table."""
    plain = (loose_cells(line, WHITESPACE) for line in t.top if not set(line) & set(",;|"))
    width = len(loose_cells(t.body[-1], WHITESPACE))
    return any(t.is_header(words) and len(words) == width for words in plain)


def _mixes_tabs_and_spaces(t: Sample) -> bool:
    some_lack_tabs = t.candidates[0] == "\t" and t.votes["\t"] < len(t.body)
    return some_lack_tabs and all(map(is_number, t.body[-1].split()))


def _has_commas_beside_semicolons(t: Sample) -> bool:
    cells = (cell for line in t.body for cell in loose_cells(line, ";"))
    return t.candidates[:2] == [";", ","] and not all(is_number(c) for c in cells if "," in c)


def _might_have_decimal_commas(t: Sample) -> bool:
    lines = (line for line in t.body if "," in line)
    weighted_link = r"[^\s,]+\s+[^\s,]+\s+[-+]?\d+,\d+"
    return t.candidates[0] == "," and all(re.fullmatch(weighted_link, line) for line in lines)


# fmt: off
RULES: list[Rule[Sample]] = [
    Rule("it splits a header", lambda t: t.of_header, lambda t: t.of_header, "from;to\na,b;c"),
    Rule("NetworkX's dictionaries", _ends_in_dictionaries, _before_the_dictionary,
         "a b {'w': 1, 'x': 2}"),
    Rule("no mark splits the lines", lambda t: not t.candidates, lambda t: WHITESPACE, "a b\nb c"),
    Rule("a header of words", _has_a_spaced_header, lambda t: WHITESPACE, "from to\na,1 b,2"),
    Rule("tabs on some lines only", _mixes_tabs_and_spaces, lambda t: WHITESPACE, "1\t2\n2 3"),
    Rule("two marks", _has_commas_beside_semicolons, lambda t: t.ask("semicolons"), "a,b;c\nd,e;f"),
    Rule("a comma in the last number", _might_have_decimal_commas, lambda t: t.ask("spaces"),
         "a b 0,5\nb c 1,5"),
    Rule("the mark that splits most lines", otherwise, lambda t: t.candidates[0], "a|b\nb|c"),
]
# fmt: on
