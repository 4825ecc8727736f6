"""Matrix Market, in the coordinate or the array layout.

SciPy's reader is not used: it stops reading a value at the first odd character, so that 0,5 is
a zero and the link vanishes, and it reserves whatever memory the size line asks for.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from linkwatch.instances.limits import check_size
from linkwatch.instances.networks.draft import Draft
from linkwatch.instances.networks.matrices import is_laplacian, read_matrix
from linkwatch.instances.networks.network_file import NetworkFile
from linkwatch.instances.tables.numerals import is_index, read_numbers

BANNER = re.compile(r"\s*%+ ?MatrixMarket", re.IGNORECASE)
_KIND = re.compile(
    BANNER.pattern + r"[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    r"(real|double|integer|unsigned-integer|complex|pattern)"
    r"[ \t]+(general|symmetric|skew-symmetric|hermitian)\b",
    re.IGNORECASE,
)


def recognises(file: NetworkFile) -> bool:
    return BANNER.match(file.source.head) is not None


def read(file: NetworkFile) -> Draft:
    source = file.source
    if not (kind := _KIND.match(source.text)):
        raise source.error("expected `%%MatrixMarket matrix coordinate real general` or alike", 1)
    layout, field, symmetry = (word.lower() for word in kind.groups())
    lines = ((n, line.split()) for n, line in enumerate(source.text.split("\n"), 1))
    rows = [(n, words) for n, words in lines if words and not words[0].startswith("%")]
    indices = 2 if layout == "coordinate" else 0  # in each entry
    if not rows or len(rows[0][1]) != 2 + bool(indices) or not all(map(is_index, rows[0][1])):
        raise source.error("the size line is missing or malformed", rows[0][0] if rows else None)
    (line, sizes), *entries = rows
    height, width = int(sizes[0]), int(sizes[1])
    if height != width and (symmetry != "general" or not entries):
        raise source.error(f"the matrix is {height} by {width}, not square", line)
    stored = {"general": height * width, "skew-symmetric": height * (height - 1) // 2}
    count = int(sizes[2]) if indices else stored.get(symmetry, height * (height + 1) // 2)
    check_size(source.name, min(height, width), max(count, height, width))
    if len(entries) != count:
        cause = f"the size line promises {count} entries, but {len(entries)} follow"
        raise source.error(cause, line)
    parts = {"pattern": 0, "complex": 2}.get(field, 1)
    for line, words in entries:
        if len(words) != indices + parts:
            raise source.error(f"expected {indices + parts} numbers, not {len(words)}", line)
        for word, most in zip(words[:indices], (height, width), strict=False):
            if not (is_index(word) and 1 <= int(word) <= most):
                raise source.error(f"a row and a column must each be from 1 to {most}", line)
    texts = [(line, word) for line, words in entries for word in words[indices:]]
    numbers = np.reshape(read_numbers(source, texts, " ", None), (count, parts))
    values = numbers[:, 0] if parts == 1 else numbers.any(axis=1) | (parts == 0)
    listed = (words[:2] for _, words in entries) if indices else _places(height, width, symmetry)
    places = np.array(list(listed), dtype=np.int64).reshape(-1, 2).T - 1
    matrix = sparse.coo_array((values.astype(float), tuple(places)), shape=(height, width))
    if symmetry == "general":
        draft = read_matrix(matrix, source, file.meaning, first=1)
    else:  # half of it is stored. Its signs are dropped if the whole is a Laplacian.
        mirrored = matrix + matrix.T - sparse.diags_array(matrix.diagonal())
        if is_laplacian(sparse.coo_array(mirrored)):
            matrix.data = abs(matrix.data)
        draft = read_matrix(matrix, source.without_remarks(), "adjacency", first=1)
        draft.directed = False
    for link in draft.links if parts != 1 else ():
        link.attributes.clear()
    return draft


def _places(height: int, width: int, symmetry: str) -> Iterator[tuple[int, int]]:
    """Dense entries run down each column, and only from the diagonal if the rest is implied."""
    for column in range(1, width + 1):
        first = 1 if symmetry == "general" else column + (symmetry == "skew-symmetric")
        yield from ((row, column) for row in range(first, height + 1))
