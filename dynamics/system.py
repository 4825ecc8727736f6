"""The system x' = -Lx, healthy or with one link failed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats, Sparse
from ..core.errors import InputError
from ..core.laplacian import laplacian
from ..core.names import Link, link_text
from ..core.network import Network
from ..core.values import finite, one_of

REAL_MODELS = ("one-way", "two-way")
State = Mapping[Any, float] | Sequence[float] | Floats


def real_model(model: str) -> str:
    return one_of("the model of the dynamics", model, REAL_MODELS)


def system_matrix(network: Network, failure: int | None = None) -> Sparse:
    """-L, without the failed link if there is one."""
    weights = network.weights.copy()
    if failure is not None:
        weights[failure] = 0
    return -laplacian(network, weights)


def direction(network: Network, failure: int) -> Floats:
    """The direction in which a failure changes x'."""
    vector = np.zeros(network.size)
    vector[network.heads[failure]] = 1
    if network.model == "two-way":
        vector[network.tails[failure]] = -1
    return vector


def find_failure(network: Network, link: Link) -> int:
    ends = network.indices(link, "the failed link")
    if len(ends) != 2:
        raise InputError(f"a link is a pair (tail, head), not {link!r}")
    matches = (network.tails == ends[0]) & (network.heads == ends[1])
    if network.model == "two-way":
        matches |= (network.tails == ends[1]) & (network.heads == ends[0])
    if not matches.any():
        raise InputError(f"the network has no link {link_text(link, network.model)}")
    return int(np.argmax(matches))


def state_vector(network: Network, state: State) -> Floats:
    """A value for every node, from a mapping or from a sequence in node order."""
    if not hasattr(state, "items"):
        if np.ndim(state) != 1 or len(state) != network.size:
            raise InputError(f"a state needs one value for each of the {network.size} nodes")
        state = dict(zip(network.nodes, state, strict=True))
    vector = np.full(network.size, np.nan)
    for node, value in state.items():
        vector[network.index(node, "the state")] = finite(f"the state of node {node!r}", value)
    if missing := network.names(np.isnan(vector)):
        raise InputError(f"the state has no value for node {missing[0]!r}")
    return vector
