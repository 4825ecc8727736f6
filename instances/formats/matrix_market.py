"""Matrix Market: a non-zero in row a, column b is the link a -> b, whatever its sign.

SciPy's reader is not used: it stops reading a value at the first odd character, so that 0,5 is
a zero and the link vanishes, and it reserves whatever memory the size line asks for.
"""

import re
from collections.abc import Iterator

from ..draft import Draft, RawLink
from ..limits import check_size
from ..numerals import read_numbers
from ..source import Source

BANNER = re.compile(r"\s*%+ ?MatrixMarket", re.IGNORECASE)
_KIND = re.compile(
    BANNER.pattern
    + r"[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(real|double|integer|complex|pattern)"
    r"[ \t]+(general|symmetric|skew-symmetric|hermitian)\b",
    re.IGNORECASE,
)


def read(source: Source) -> Draft:
    if not (kind := _KIND.match(source.text)):
        raise source.error("expected `%%MatrixMarket matrix coordinate real general` or alike", 1)
    layout, field, symmetry = (word.lower() for word in kind.groups())
    lines = ((n, line.split()) for n, line in enumerate(source.text.split("\n"), 1))
    rows = [(n, words) for n, words in lines if words and not words[0].startswith("%")]
    sparse = layout == "coordinate"
    if not rows or len(rows[0][1]) != 2 + sparse or not all(map(_is_index, rows[0][1])):
        raise source.error("the size line is missing or malformed", rows[0][0] if rows else None)
    (line, sizes), *entries = rows
    size = int(sizes[0])
    if size != int(sizes[1]):
        raise source.error(f"the matrix is {size} by {sizes[1]}, not square", line)
    stored = {"general": size * size, "skew-symmetric": size * (size - 1) // 2}
    count = int(sizes[2]) if sparse else stored.get(symmetry, size * (size + 1) // 2)
    check_size(source.name, size, count)
    if len(entries) != count:
        raise source.error(
            f"the size line promises {count} entries, but {len(entries)} follow", line
        )
    parts = {"pattern": 0, "complex": 2}.get(field, 1)
    places = _array_places(size, symmetry)
    draft = Draft(symmetry == "general", {node: {} for node in range(1, size + 1)})
    for line, words in entries:
        if len(words) != 2 * sparse + parts:
            raise source.error(f"expected {2 * sparse + parts} numbers, not {len(words)}", line)
    texts = [(line, word) for line, words in entries for word in words[2 * sparse :]]
    values = read_numbers(source, texts, " ", None)
    for i, (line, words) in enumerate(entries):
        if sparse and not all(_is_index(word) and 1 <= int(word) <= size for word in words[:2]):
            raise source.error(f"a row and a column must each be from 1 to {size}", line)
        tail, head = (int(words[0]), int(words[1])) if sparse else next(places)
        value = values[i * parts : (i + 1) * parts]
        if any(value) or not parts:
            draft.links.append(
                RawLink(tail, head, {"weight": value[0]} if parts == 1 else {}, line)
            )
    return draft


def _is_index(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def _array_places(size: int, symmetry: str) -> Iterator[tuple[int, int]]:
    """Dense entries run down each column, and only from the diagonal if the rest is implied."""
    for column in range(1, size + 1):
        first = 1 if symmetry == "general" else column + (symmetry == "skew-symmetric")
        yield from ((row, column) for row in range(first, size + 1))
