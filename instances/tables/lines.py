"""What one line of a text table is: a comment, or cells, perhaps with something after them."""

import csv
import re

from .rows import SPREADSHEET_ERROR, WHITESPACE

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
