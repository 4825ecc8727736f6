"""The one table reader, for edge lists, matrices, costs, initial states and traces."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..core.errors import InputError
from ..core.names import counted
from .numerals import is_number
from .source import Source

_WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|")
_NAMED = {"tab": "\t", "\\t": "\t", "space": _WHITESPACE, "comma": ",", "semicolon": ";"}
_COMMENT = ("#", "%", "//")
SPREADSHEET_ERROR = re.compile(r"#(N/A\b|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC)!|NAME\?)")
_TRAILING_COMMENT = re.compile(r'(?<=\s)#\s+[^\d\s"][^"]*$')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|\'([^\']*)\'(?!\S)|(\S+)')
_TOP = 30  # lines searched for a header

IsHeader = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class TableOptions:
    """What a user can state where a table alone leaves it open."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None


class Row(NamedTuple):
    line: int
    cells: list[str]

    def get(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width


@dataclass(frozen=True)
class Table:
    """`header` is set if it was recognised or stated. `titles` are the rows skipped above."""

    source: Source
    options: TableOptions
    delimiter: str
    titles: list[Row]
    header: Row | None
    rows: list[Row]

    @property
    def spaced(self) -> bool:
        return self.delimiter == _WHITESPACE


def column_key(name: str) -> str:
    """A header name without its letter case, punctuation or bracketed unit."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", name, maxsplit=1)[0].casefold())


def read_table(source: Source, is_header: IsHeader, options: TableOptions) -> Table:
    lines = [(n, line) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    delimiter = options.delimiter and _NAMED.get(options.delimiter, options.delimiter)
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0][1], re.IGNORECASE):  # Excel's hint
        delimiter, lines = delimiter or stated[1], lines[1:]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n\r'):
        raise InputError(f"the delimiter must be one character, tab or space, not {delimiter!r}")
    delimiter = delimiter or _guess_delimiter(source, lines, is_header)
    comments: list[tuple[int, str]] = []
    rows = [row for row in _split(source, lines, delimiter, comments) if any(row.cells)]
    _check_comments(source, comments, rows, delimiter)

    header, start = None, next((i for i, row in enumerate(rows[:_TOP]) if row.width > 1), 0)
    found = next((i for i, row in enumerate(rows[:_TOP]) if is_header(row.cells)), None)
    if rows and options.header is not False and (found is not None or options.header):
        start = start if found is None else found
        header = rows[start]
    titles, rows = rows[:start], rows[start + (header is not None) :]
    if header is not None:
        rows = [row for row in rows if row.cells != header.cells]  # joined files repeat it
    elif options.header is None:
        header = _commented_header(comments, rows, delimiter, is_header)
    known = {cell for row in rows for cell in row.cells} if titles else set()
    for title in titles:
        words = [word for word in re.split(r"[\s,;|]+", " ".join(title.cells)) if word]
        if all(word in known or is_number(word) for word in words):
            raise source.error("data or a title? Mend the row, or start it with #", title.line)
    if titles:
        source.remarks.append(f"{counted(len(titles), 'title line')} skipped")
    if header is not None:
        for row in rows:
            if row.width > len(header.cells):
                raise source.error(
                    f"{row.width} cells under a header of {len(header.cells)}; put quotes round "
                    "a value that contains the delimiter",
                    row.line,
                )
    return Table(source, options, delimiter, titles, header, rows)


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(_COMMENT) and not SPREADSHEET_ERROR.match(line)


def _cells(line: str, delimiter: str) -> list[str]:
    """One line's cells, leniently: for guesses, not for data."""
    if delimiter == _WHITESPACE:
        return [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _split(
    source: Source, lines: list[tuple[int, str]], delimiter: str, comments: list[tuple[int, str]]
) -> Iterator[Row]:
    remaining = iter(lines)
    for number, line in remaining:
        if _is_comment(line):
            comments.append((number, line.strip()))
            continue
        if "#" in line:
            line = _TRAILING_COMMENT.sub("", line) if line.count("#") < 9 else line
        if delimiter == _WHITESPACE:
            if line.count('"') % 2:
                raise source.error("a quote is never closed", number)
            # NetworkX ends each line of an edge list with a dictionary.
            yield Row(number, _cells(line.partition(" {")[0] if line.endswith("}") else line, " "))
        elif '"' not in line:
            yield Row(number, [_unquoted(cell.strip()) for cell in line.split(delimiter)])
        else:
            yield Row(number, _quoted_cells(source, number, line, remaining, delimiter))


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


def _guess_delimiter(source: Source, lines: list[tuple[int, str]], is_header: IsHeader) -> str:
    top = [line for _, line in lines[:_TOP] if not _is_comment(line)]
    for delimiter in _DELIMITERS:
        if any(len(cells := _cells(line, delimiter)) > 1 and is_header(cells) for line in top):
            return delimiter
    body = [(n, line) for n, line in lines if not _is_comment(line) and line.strip(" \t,;|")]
    body = [(n, _TRAILING_COMMENT.sub("", line[:2000]).strip()) for n, line in body[-200:]]
    if body and all(line.endswith("}") and " {" in line for _, line in body):
        return _WHITESPACE
    # A delimiter must split most lines, which leaves room for a title and for a damaged row.
    votes = {d: sum(len(_cells(line, d)) > 1 for _, line in body) for d in _DELIMITERS}
    fits = [d for d in _DELIMITERS if votes[d] == max(votes.values()) and votes[d] * 2 >= len(body)]
    if not fits or not body:
        return _WHITESPACE
    for line in top:  # a header of words, unless it is a title above some other table
        words, plain = _cells(line, " "), not any(mark in line for mark in ",;|")
        if plain and is_header(words) and len(_cells(body[-1][1], " ")) == len(words):
            return _WHITESPACE
    if fits[0] == "\t" and any(cell[-1:] in (",", ";") for cell in _cells(body[-1][1], "\t")):
        fits = fits[1:] or fits  # the tabs only align the columns
    cells = [cell for _, line in body for cell in _cells(line, fits[0])]
    if fits[0] == "\t" and votes["\t"] < len(body) and all(map(is_number, body[-1][1].split())):
        return _WHITESPACE  # tabs on some lines and spaces on others
    two_marks = fits[:2] == [";", ","] and not all(is_number(c) for c in cells if "," in c)
    decimal_comma = fits[0] == "," and all(
        re.fullmatch(r"[^\s,]+\s+[^\s,]+\s+[-+]?\d+,\d+", line) for _, line in body if "," in line
    )
    if two_marks or decimal_comma:
        other = "semicolons" if two_marks else "spaces"
        raise source.error(f"do commas or {other} separate the columns? Say so with --delimiter")
    return fits[0]


def _commented_header(
    comments: list[tuple[int, str]], rows: list[Row], delimiter: str, is_header: IsHeader
) -> Row | None:
    """NumPy and SNAP write the header as the last comment above the data."""
    above = [comment for comment in comments if rows and comment[0] < rows[0].line]
    if above:
        cells = _cells(above[-1][1].lstrip("#%/ \t"), delimiter)
        if is_header(cells) and len(cells) == len(rows[0].cells):
            return Row(above[-1][0], cells)
    return None


def _check_comments(
    source: Source, comments: list[tuple[int, str]], rows: list[Row], delimiter: str
) -> None:
    """A name such as #1 looks like a comment at the start of a line. Never drop that silently."""
    if not comments:
        return
    marked = {cell[0] for row in rows for cell in row.cells[:2] if cell.startswith(_COMMENT)}
    for number, line in comments:
        cells = _cells(line, delimiter)
        if line[0] in marked and len(cells) > 1 and re.match(r".\w", line):
            cause = (
                f"is {cells[0]!r} a comment or a name? Put the name in quotes, or delete the line"
            )
            raise source.error(cause, number)
    source.remarks.append(f"{counted(len(comments), 'comment line')} skipped")
