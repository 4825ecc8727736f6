"""From text to rows of cells: delimiters, quotes and comments."""

import csv
import re
from collections.abc import Iterator

from linkwatch.core.errors import InputError
from linkwatch.core.names import counted
from linkwatch.instances.source import Source

from .delimiters import guess_delimiter
from .lines import COMMENT, TRAILING_COMMENT, TUPLE, is_comment, loose_cells, without_dictionary
from .rows import WHITESPACE, IsHeader, Lines, Row

_NEEDS_TIDYING = re.compile(r"[\s'\u2018\u201c]")  # other lines are split several times faster
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}


def text_rows(
    source: Source, is_header: IsHeader, delimiter: str | None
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
    rows = [row for row in _split(source, lines, delimiter, comments) if any(row.cells)]
    _check_comments(source, comments, rows, delimiter)
    return rows, delimiter, comments


def _split(source: Source, lines: Lines, delimiter: str, comments: Lines) -> Iterator[Row]:
    remaining = iter(lines)
    for number, line in remaining:
        if is_comment(line):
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
