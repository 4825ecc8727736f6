"""What a matrix of numbers means as a network, whatever held it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import Floats, Ints, Sparse
from linkwatch.core.names import Node
from linkwatch.core.values import widened
from linkwatch.core.wording import option
from linkwatch.instances.source import Source

from .draft import Draft, RawLink

COMPLEX = (
    "the matrix is complex, as an admittance matrix Y is, and a link's weight must be real; "
    "save abs(Y) with its diagonal set to 0"
)
NEGATIVE_LINKS = "negative entries are links like any other; for the M of x' = Mx, use "
MEANINGS = ("adjacency", "laplacian", "incidence", "ends")
_ROUNDING = 0.011  # of a diagonal entry: 1 - 0.33 - 0.33 - 0.33 still counts as 0


def read_matrix(
    matrix: Any,
    source: Source,
    meaning: str | None,
    first: int,
    names: tuple[Sequence[Node] | None, Sequence[Node] | None] = (None, None),
) -> Draft:
    """A dense or sparse matrix. Without the `names` of its rows and columns, count from `first`."""
    if matrix.ndim != 2:
        raise source.error(f"a matrix has two dimensions, but this has the shape {matrix.shape}")
    if meaning in (None, "ends") and matrix.dtype.kind == "U" and 2 in matrix.shape:
        return _ends(matrix, source)
    if matrix.dtype.kind == "c":
        raise source.error(COMPLEX)
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"a matrix must hold real numbers, not {matrix.dtype}")
    found = entries(matrix, source)
    meaning = meaning or _meaning(matrix, found, source)
    height, width = found.shape
    if meaning == "ends":
        return _ends(matrix, source)
    if meaning == "incidence":
        if (side := incidence_side(found)) is None:
            raise source.error("in an incidence matrix each link has a -1 and a 1, or 1 twice")
        nodes = names[side] or range(first, first + found.shape[side])
        return _incidence(found.T if side else found, nodes, source)
    if height != width:
        raise source.error(f"the matrix is {height} by {width}, not square")
    nodes = names[0] or range(first, first + height)
    tails, heads, values = found.row, found.col, found.data
    if meaning == "laplacian":
        order = np.lexsort((tails, heads))
        order = order[tails[order] != heads[order]]
        tails, heads, values = heads[order], tails[order], abs(values[order])
        source.remarks.append("read as a Laplacian: row i, column j is the link j -> i")
    else:
        source.remarks.append("read as an adjacency matrix, row to column")
        if (values[tails != heads] < 0).any():
            source.remarks.append(NEGATIVE_LINKS + option("format", "system"))
    return Draft(True, {node: {} for node in nodes}, _links(nodes, tails, heads, values))


def entries(matrix: Any, source: Source) -> Sparse:
    """The entries that are not 0, infinite or NaN, in the order in which they are stored."""
    if not sparse.issparse(matrix):
        matrix = np.asarray(np.ma.filled(matrix, 0))
        if matrix.size > 1 and np.isnan(matrix).all():
            raise source.error("every entry of the matrix is NaN")
        rows, columns = np.nonzero(np.isfinite(matrix) & (matrix != 0))
        return sparse.coo_array((widened(matrix[rows, columns]), (rows, columns)), matrix.shape)
    found = sparse.coo_array(matrix)
    keep = np.isfinite(found.data) & (found.data != 0)
    return sparse.coo_array(
        (widened(found.data[keep]), (found.row[keep], found.col[keep])), found.shape
    )


def _meaning(matrix: Any, found: Sparse, source: Source) -> str:
    height, width = found.shape
    if height == width:
        return _square_meaning(found, source)
    if incidence_side(found) is not None and (min(height, width) > 2 or (found.data < 0).any()):
        return "incidence"
    if could_be_ends(matrix):
        if (height, width) == (2, 3):
            raise source.error(
                "two weighted links, or the ends of three? For three, say "
                f"{option('format', 'ends')}"
            )
        return "ends"
    raise source.error(
        f"the matrix is {height} by {width}: not square, nor an incidence matrix, nor a list of "
        "ends. If its rows and columns are the two sides of a bipartite network, list the links"
    )


def _square_meaning(found: Sparse, source: Source) -> str:
    if is_laplacian(found):
        return "laplacian"
    is_signed, pattern = (found.data < 0).any(), found.tocsr() != 0
    is_laplacian_like = is_laplacian(found.T) or is_laplacian(found, share=0.5)
    if not is_laplacian_like and incidence_side(found) is None and found.diagonal().any():
        _refuse_a_system(found, source)
    if (pattern != pattern.T).nnz == 0:
        return "adjacency"  # the links are the same whichever way it is read
    if is_laplacian_like:
        raise source.error(
            "this looks like a Laplacian, but its rows do not all sum to 0. If row i, column j is "
            f"the link j -> i, say {option('format', 'laplacian')}; if it is i -> j, "
            f"{option('format', 'adjacency')}. If it is the M of x' = Mx, use "
            + option("format", "system")
        )
    if incidence_side(found) is not None:
        if is_signed and found.diagonal().any():
            return "incidence"
        if is_signed or 0 < np.count_nonzero(found.diagonal()) < found.shape[0]:
            raise source.error(
                "an incidence matrix or an adjacency matrix? Say so with "
                f"{option('format', 'incidence')} or "
                f"{option('format', 'adjacency')}"
            )
    return "adjacency"


def _refuse_a_system(found: Sparse, source: Source) -> None:
    """The M of x' = Mx has a diagonal and negative entries, and its links run from column to row. A
    symmetric matrix reads the same both ways, and is taken for a network unless it is negative on
    its diagonal and off it."""
    is_negative, is_off = found.data < 0, found.row != found.col
    is_symmetric = (found.tocsr() != found.T.tocsr()).nnz == 0
    advice = (
        f"If it is the M of x' = Mx, use {option('format', 'system')}. If every entry in row i and "
        f"column j is a link i -> j, read it with {option('format', 'adjacency')}"
    )
    for t in np.flatnonzero(is_negative & is_off)[:1].tolist():
        if not is_symmetric or (is_negative & ~is_off).any():
            raise source.error(
                f"a link's weight must be positive, but the matrix has the negative entry "
                f"{found.data[t]:g} off its diagonal. {advice}"
            )
    if is_negative.any() and not is_symmetric:
        raise source.error(f"is this a system matrix? Its diagonal has negative entries. {advice}")


def is_laplacian(found: Sparse, share: float = 1.0) -> bool:
    """The diagonal has one sign and the rest the other, and this share of the rows sums to 0."""
    if found.shape[0] != found.shape[1] or not (found.row != found.col).any():
        return False
    signs = np.sign(found.data) * np.where(found.row == found.col, 1, -1)
    used = np.unique(found.row)
    balanced = abs(found.tocsr().sum(axis=1)) <= _ROUNDING * abs(found.diagonal())
    return bool((signs == signs[0]).all() and balanced[used].mean() >= share)


def incidence_side(found: Sparse) -> int | None:
    """0 if the rows are the nodes of an incidence matrix, 1 if the columns are, or else None."""
    if not found.nnz or (abs(found.data) != 1).any():
        return None
    for side in (0, 1):
        links, count = found.coords[1 - side], found.shape[1 - side]
        if found.nnz == 2 * count and (np.bincount(links, minlength=count) == 2).all():
            sums = set(np.bincount(links, found.data).tolist())
            if sums <= {0, 2}:
                return side
    return None


def could_be_ends(matrix: Any) -> bool:
    """Two rows or columns of whole numbers, with perhaps a third of weights."""
    if sparse.issparse(matrix) or matrix.dtype.kind == "b" or not {2, 3} & set(matrix.shape):
        return False
    ends = _as_list(matrix)[:, :2]
    return bool(np.isfinite(ends).all() and (ends == ends.round()).all() and (ends >= 0).all())


def _as_list(matrix: Any) -> Any:
    """With a row for each link."""
    height, width = matrix.shape
    return np.asarray(matrix.T if height in (2, 3) and (width > height or width < 2) else matrix)


def _ends(matrix: Any, source: Source) -> Draft:
    is_text = matrix.dtype.kind == "U"
    if not is_text and not could_be_ends(matrix):
        raise source.error("a list of ends has two rows or two columns of whole numbers")
    listed = _as_list(matrix)
    ends = [row if is_text else list(map(int, row)) for row in listed[:, :2].tolist()]
    values = widened(listed[:, 2:]) if listed.dtype.kind == "f" else listed[:, 2:]
    weights = [{"weight": row[0]} if row else {} for row in values.tolist()]
    source.remarks.append("read as a list of links: tails, then heads")
    return Draft(True, links=[RawLink(t, h, w) for (t, h), w in zip(ends, weights, strict=True)])


def _incidence(found: Sparse, nodes: Sequence[Node], source: Source) -> Draft:
    order = np.lexsort((found.data, found.col))  # each link's -1, then its 1
    tails, heads = found.row[order].reshape(-1, 2).T
    unsigned = (found.data[order][::2] > 0).tolist()
    links = _links(nodes, tails, heads, np.ones(len(tails)))
    links = [link._replace(both_ways=both) for link, both in zip(links, unsigned, strict=True)]
    how = (
        ""
        if all(unsigned)
        else (f", from -1 to 1 ({option('undirected', True)} if the signs are arbitrary)")
    )
    source.remarks.append(f"read as an incidence matrix{how}")
    return Draft.mixed(False, {node: {} for node in nodes}, links)


def _links(nodes: Sequence[Node], tails: Ints, heads: Ints, values: Floats) -> list[RawLink]:
    triples = zip(tails.tolist(), heads.tolist(), values.tolist(), strict=True)
    return [RawLink(nodes[tail], nodes[head], {"weight": value}) for tail, head, value in triples]
