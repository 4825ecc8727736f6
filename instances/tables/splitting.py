"""From text to rows of cells: delimiters, quotes and comments."""

import csv
import re
from collections.abc import Iterator

from ...core.errors import InputError
from ...core.names import counted
from ..source import Source
from .numerals import is_number
from .rows import SPREADSHEET_ERROR, TOP, WHITESPACE, IsHeader, Lines, Row

_DELIMITERS = ("\t", ";", ",", "|")
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}
_COMMENT = ("#", "%", "//")
_TRAILING_COMMENT = re.compile(r'(?<=\s)#\s+[^\d\s"][^"]*$')
_TUPLE = r"\((?:[^()]|\([^()]{0,200}+\)){1,200}+\)"  # a node's name, as Python prints it
_WORD = re.compile(rf'"((?:[^"]|"")*)"(?!\S)|\'([^\']*)\'(?!\S)|({_TUPLE}(?!\S)|\S+)')
_DICTIONARY = re.compile(r"""[ \t,;|]\{(?=['"}]|\d+:)""")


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
    delimiter = delimiter or _guess_delimiter(source, lines, is_header)
    comments: Lines = []
    rows = [row for row in _split(source, lines, delimiter, comments) if any(row.cells)]
    _check_comments(source, comments, rows, delimiter)
    return rows, delimiter, comments


def _without_dictionary(line: str) -> tuple[str, str]:
    start = _DICTIONARY.search(line) if line.rstrip().endswith("}") else None
    return (line[: start.start()], line[start.end() - 1 :].strip()) if start else (line, "")


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(_COMMENT) and not SPREADSHEET_ERROR.match(line)


def loose_cells(line: str, delimiter: str) -> list[str]:
    """One line's cells, leniently: for guesses, not for data."""
    if delimiter == WHITESPACE:
        return [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _split(source: Source, lines: Lines, delimiter: str, comments: Lines) -> Iterator[Row]:
    remaining = iter(lines)
    for number, line in remaining:
        if _is_comment(line):
            comments.append((number, line.strip()))
            continue
        line, dictionary = _without_dictionary(line)
        if "#" in line:
            line = _TRAILING_COMMENT.sub("", line) if line.count("#") < 9 else line
        if delimiter == WHITESPACE:
            if line.count('"') % 2:
                raise source.error("a quote is never closed", number)
            cells = loose_cells(line, WHITESPACE)
        elif '"' in line:
            cells = _quoted_cells(source, number, line, remaining, delimiter)
        elif delimiter == "," and line.startswith("(") and "),(" in line:
            cells = [cell.strip() for cell in re.findall(rf"{_TUPLE}|[^,]+", line)]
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


def _guess_delimiter(source: Source, lines: Lines, is_header: IsHeader) -> str:
    top = [line for _, line in lines[:TOP] if not _is_comment(line)]
    for delimiter in _DELIMITERS:
        if any(len(cells := loose_cells(line, delimiter)) > 1 and is_header(cells) for line in top):
            return delimiter
    body = [(n, line) for n, line in lines if not _is_comment(line) and line.strip(" \t,;|")]
    body = [(n, _TRAILING_COMMENT.sub("", line[:2000]).strip()) for n, line in body[-200:]]
    if body and all(_DICTIONARY.search(line) and line.endswith("}") for _, line in body):
        return body[0][1][len(_without_dictionary(body[0][1])[0])]  # what stands before it
    if any(re.match(rf"{_TUPLE} +\S", line) for _, line in body):
        body = [(n, re.sub(_TUPLE, "tuple", line)) for n, line in body]
    # A delimiter must split most lines, which leaves room for a title and for a damaged row.
    votes = {d: sum(len(loose_cells(line, d)) > 1 for _, line in body) for d in _DELIMITERS}
    fits = [d for d in _DELIMITERS if votes[d] == max(votes.values()) and votes[d] * 2 >= len(body)]
    if not fits or not body:
        return WHITESPACE
    for line in top:  # a header of words, unless it is a title above some other table
        words, plain = loose_cells(line, " "), not any(mark in line for mark in ",;|")
        if plain and is_header(words) and len(loose_cells(body[-1][1], " ")) == len(words):
            return WHITESPACE
    if fits[0] == "\t" and any(cell[-1:] in (",", ";") for cell in loose_cells(body[-1][1], "\t")):
        fits = fits[1:] or fits  # the tabs only align the columns
    cells = [cell for _, line in body for cell in loose_cells(line, fits[0])]
    if fits[0] == "\t" and votes["\t"] < len(body) and all(map(is_number, body[-1][1].split())):
        return WHITESPACE  # tabs on some lines and spaces on others
    two_marks = fits[:2] == [";", ","] and not all(is_number(c) for c in cells if "," in c)
    decimal_comma = fits[0] == "," and all(
        re.fullmatch(r"[^\s,]+\s+[^\s,]+\s+[-+]?\d+,\d+", line) for _, line in body if "," in line
    )
    if two_marks or decimal_comma:
        other = "semicolons" if two_marks else "spaces"
        raise source.error(f"do commas or {other} separate the columns? Say so with --delimiter")
    return fits[0]


def _check_comments(source: Source, comments: Lines, rows: list[Row], delimiter: str) -> None:
    """A name such as #1 looks like a comment at the start of a line. Never drop that silently."""
    if not comments:
        return
    marked = {cell[0] for row in rows for cell in row.cells[:2] if cell.startswith(_COMMENT)}
    for number, line in comments:
        cells = loose_cells(line, delimiter)
        if line[0] in marked and len(cells) > 1 and re.match(r".\w", line):
            cause = (
                f"is {cells[0]!r} a comment or a name? Put the name in quotes, or delete the line"
            )
            raise source.error(cause, number)
    source.remarks.append(f"{counted(len(comments), 'comment line')} skipped")
