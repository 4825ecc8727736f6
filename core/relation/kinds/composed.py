"""Relations that are made of others: for types of sensor, and for several topologies."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from linkwatch.core.arrays import joined, keep_entries, spans
from linkwatch.core.deadline import Deadline
from linkwatch.core.failures.composed import Resited, TopologyFailures
from linkwatch.core.memory import require_memory
from linkwatch.core.problem import ProblemData
from linkwatch.core.relation.base import Relation, Shortcuts
from linkwatch.core.relation.degree import relative_degree
from linkwatch.core.relation.dense import DenseRelation
from linkwatch.core.relation.sparse import SparseRelation

_BLOCK = 2**22  # entries handled at once


def relation(
    build: Callable[[ProblemData, Deadline], Relation],
    problem: ProblemData,
    failures: Resited | TopologyFailures,
    reach: int,
    deadline: Deadline,
) -> Relation:
    """The topologies' rows, one below another. For isolation each has symbols of its own.

    Failures of two topologies then differ at every site that sees either. So their detection rows
    imply the row of the pair, and only the pairs within a topology ask for anything.
    """
    parts = [failures] if isinstance(failures, Resited) else list(failures.parts.values())
    degree, blocks, stand_ins, start, symbols = relative_degree(problem.agent), [], [], 0, 0
    everywhere = (np.ones(part.base.sites.size, dtype=bool) for part in parts)
    bases = [
        build(replace(problem, failures=part.base, allowed=allowed), deadline)
        for part, allowed in zip(parts, everywhere, strict=True)
    ]
    is_sparse = all(base.is_sparse for base in bases)
    readings = sum(int(base.lengths.sum()) for base in bases) * problem.sites.per_node
    size = 24 * readings if is_sparse else 6 * len(failures) * problem.sites.size
    require_memory(size, f"the relation of {len(failures):,} failures")
    for part, base in zip(parts, bases, strict=True):
        limits, highest = np.where(part.source < 0, 0, part.orders // degree), 0
        step = len(part) if is_sparse else _BLOCK // max(problem.sites.size, 1)
        for span in spans(len(part), step):
            block = base.rows(base.all_failures[span])[:, np.maximum(part.source, 0)]
            block = keep_entries(block, block.data <= limits[block.indices])
            highest = max(highest, int(block.data.max(initial=0)))
            block.data = block.data.astype(np.min_scalar_type(symbols + highest)) + symbols
            blocks.append(block if is_sparse else block.toarray())
        stand_ins.append(base.stand_ins + start)
        start, symbols = start + len(part), symbols + highest * (problem.goal == "isolate")
    shortcuts = Shortcuts(joined(stand_ins))
    nothing: Any = sparse.csr_array((0, problem.sites.size), dtype=np.uint8)
    if is_sparse:
        return SparseRelation(
            problem, deadline, sparse.vstack([nothing, *blocks], "csr"), shortcuts
        )
    return DenseRelation(problem, deadline, np.vstack([nothing.toarray(), *blocks]), shortcuts)
