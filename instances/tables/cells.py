"""Step one of reading a text table: split it into rows of cells.

The delimiter is guessed, and refused if two would do. Quotes and comments are taken off.
"""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from linkwatch.core.errors import InputError
from linkwatch.core.names import HARD_SPACE, counted
from linkwatch.instances.source import Source

from .numerals import is_number, ungrouped
from .rules import Rule, deciding_rule, otherwise
from .table import SPREADSHEET_ERROR, TOP, WHITESPACE, IsHeader, Lines, Row

IsName = Callable[[str], object]  # whether a row's first cell is one, though it starts as a comment

COMMENT = ("#", "%", "//", "```")  # the last fences a table that was pasted from Markdown
TRAILING_COMMENT = re.compile(r'(?<=\s)#\s+[^\d\s"][^"]*$')
TUPLE = r"\((?:[^()]|\([^()]{0,200}+\)){1,200}+\)"  # a node's name, as Python prints it
_WORD = re.compile(rf'"((?:[^"]|"")*)"(?!\S)|\'([^\']*)\'(?!\S)|({TUPLE}(?!\S)|\S+)')
DICTIONARY = re.compile(r"""[ \t,;|]\{(?=['"}]|\d+:)""")


def without_dictionary(line: str) -> tuple[str, str]:
    start = DICTIONARY.search(line) if line.rstrip().endswith("}") else None
    return (line[: start.start()], line[start.end() - 1 :].strip()) if start else (line, "")


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(COMMENT) and not SPREADSHEET_ERROR.match(line)


def loose_cells(line: str, delimiter: str) -> list[str]:
    """One line's cells, leniently: for guesses, not for data."""
    if delimiter == WHITESPACE:
        return [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


_DELIMITERS = ("\t", ";", ",", "|")  # the rarest inside a cell comes first
_SAMPLE, _LONGEST = 200, 2000  # last lines and their first characters: enough for a vote


def guess_delimiter(source: Source, lines: Lines, is_header: IsHeader) -> str:
    sample = Sample(source, [line for _, line in lines], is_header)
    delimiter: str = deciding_rule(RULES, sample).then(sample)
    return delimiter


@dataclass(frozen=True)
class Sample:
    """The lines by which a delimiter is guessed.

    The `top` lines, which may hold a header, and the `last` ones, which hold data.
    """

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
        how = self.source.option("delimiter")
        raise self.source.error(f"do commas or {other} separate the columns? Say so with {how}")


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


_NEEDS_TIDYING = re.compile(r"[\s'\u2018\u201c]")  # other lines are split several times faster
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}


def text_rows(
    source: Source, is_header: IsHeader, delimiter: str | None, is_name: IsName | None = None
) -> tuple[list[Row], str, Lines]:
    """The rows that are not blank, their delimiter, and the comments."""
    lines = [(n, line) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    delimiter = delimiter and _NAMED.get(delimiter, delimiter)
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0][1], re.IGNORECASE):  # Excel's hint
        delimiter, lines = delimiter or stated[1], lines[1:]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError(f"the delimiter must be one character, tab or space, not {delimiter!r}")
    delimiter = delimiter or guess_delimiter(source, lines, is_header)
    comments: Lines = []
    rows = [row for row in _split(source, lines, delimiter, comments, is_name) if any(row.cells)]
    if HARD_SPACE.search(source.text):
        rows = [row._replace(cells=list(map(with_plain_spaces, row.cells))) for row in rows]
    _check_comments(source, comments, rows, delimiter)
    return rows, delimiter, comments


def with_plain_spaces(cell: str) -> str:
    """A hard space looks like any other in a name, and groups the thousands of a number."""
    return HARD_SPACE.sub(" ", ungrouped(cell)) if HARD_SPACE.search(cell) else cell


def _split(
    source: Source, lines: Lines, delimiter: str, comments: Lines, is_name: IsName | None
) -> Iterator[Row]:
    remaining = iter(lines)
    for number, line in remaining:
        if is_comment(line) and not (
            is_name and any(map(is_name, loose_cells(line, delimiter)[:1]))
        ):
            comments.append((number, line.strip()))
            continue
        line, dictionary = without_dictionary(line)
        if "#" in line:
            line = TRAILING_COMMENT.sub("", line) if line.count("#") < 9 else line
        if delimiter == WHITESPACE:
            if line.count('"') % 2:
                raise source.error("a quote is never closed", number)
            cells = loose_cells(line, WHITESPACE)
        elif '"' in line:
            cells = _quoted_cells(source, number, line, remaining, delimiter)
        elif delimiter == "," and line.startswith("(") and "),(" in line:
            cells = [cell.strip() for cell in re.findall(rf"{TUPLE}|[^,]+", line)]
        elif not _NEEDS_TIDYING.search(line.replace(delimiter, ",")):
            cells = line.split(delimiter)
        else:
            cells = [_unquoted(cell.strip()) for cell in line.split(delimiter)]
        yield Row(number, cells, dictionary)


def _unquoted(cell: str) -> str:
    pairs = ("''", "\u2018\u2019", "\u201c\u201d")
    return cell[1:-1].strip() if len(cell) > 2 and cell[0] + cell[-1] in pairs else cell


def _quoted_cells(
    source: Source, number: int, line: str, remaining: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """A row with quotes, which may run on over several lines."""

    def tidy(text: str) -> str:
        return re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text) + "\n"

    pieces = (tidy(text) for part in ([(number, line)], remaining) for _, text in part)
    try:
        cells = next(csv.reader(pieces, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise source.error(f"badly quoted cell ({error})", number) from None
    return [cell.strip() for cell in cells]


def _check_comments(source: Source, comments: Lines, rows: list[Row], delimiter: str) -> None:
    """A name such as #1 looks like a comment at the start of a line. Never drop that silently."""
    if not comments:
        return
    marked = {cell[0] for row in rows for cell in row.cells[:2] if cell.startswith(COMMENT)}
    for number, line in comments:
        cells = loose_cells(line, delimiter)
        if line[0] in marked and len(cells) > 1 and re.match(r".\w", line):
            cause = (
                f"is {cells[0]!r} a comment or a name? Put the name in quotes, or delete the line"
            )
            raise source.error(cause, number)
    source.remarks.append(f"{counted(len(comments), 'comment line')} skipped")
