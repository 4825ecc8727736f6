"""Array types and the few array idioms that several modules need."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a SciPy CSR array


def spans(count: int, step: int) -> Iterator[slice]:
    """Cut range(count) into slices of `step` items."""
    step = max(step, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def weighted_spans(sizes: Ints, budget: int) -> Iterator[slice]:
    """Cut range(len(sizes)) into non-empty slices whose sizes sum to about `budget`."""
    ends = np.cumsum(sizes, dtype=np.int64)
    start = 0
    while start < len(sizes):
        stop = int(np.searchsorted(ends, ends[start] - sizes[start] + budget, side="right"))
        stop = max(stop, start + 1)
        yield slice(start, stop)
        start = stop


def row_lengths(matrix: Sparse) -> Ints:
    """The number of stored entries in each row."""
    return np.asarray(np.diff(matrix.indptr), dtype=np.int64)


def entry_rows(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def gather(matrix: Sparse, rows: Ints) -> tuple[Ints, Ints]:
    """For each stored entry of `rows`: its row's place in `rows`, and its place in the matrix."""
    starts = matrix.indptr[rows]
    lengths = matrix.indptr[rows + 1] - starts
    owner = np.repeat(np.arange(len(rows)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]


def keep_entries(matrix: Sparse, keep: Mask) -> Sparse:
    """The matrix with only the stored entries that `keep` marks."""
    places = np.flatnonzero(keep)
    indptr = np.searchsorted(places, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[places], matrix.indices[places], indptr), matrix.shape)


def to_sparse(block: Any) -> Sparse:
    """A block in CSR form. For dense blocks this is several times faster than SciPy's own way."""
    if sparse.issparse(block):
        return block
    places = np.flatnonzero(block != 0)
    starts = np.arange(len(block) + 1) * block.shape[1]
    indptr = np.searchsorted(places, starts).astype(np.int32)
    columns = (places - np.repeat(starts[:-1], np.diff(indptr))).astype(np.int32)
    return sparse.csr_array((block.ravel()[places], columns, indptr), shape=block.shape)


def split_by(labels: Ints) -> list[Ints]:
    """The positions that hold each label, in label order."""
    if not len(labels):
        return []
    order = np.argsort(labels, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(labels[order])) + 1))


def first_places(keys: Ints) -> Ints:
    """For each key, the first position that holds the same."""
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which]


def totals_by(labels: Ints, numbers: Ints, count: int) -> Ints:
    """The exact sum of the numbers with each label."""
    totals = np.zeros(count, dtype=numbers.dtype)
    np.add.at(totals, labels, numbers)
    return totals


def joined(parts: Iterable[Ints]) -> Ints:
    """Concatenate any number of integer arrays, even none."""
    return np.concatenate([np.zeros(0, dtype=np.int64), *parts])


def is_shared(labels: Ints) -> Mask:
    """Whether another position holds the same label. Labels are small and not negative."""
    return np.bincount(labels, minlength=len(labels))[labels] > 1


def crowds(labels: Ints) -> list[Ints]:
    """The sets of two or more positions that share a label."""
    shared = np.flatnonzero(is_shared(labels))
    return [shared[members] for members in split_by(labels[shared])]
