"""Each link of a network can fail, on its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from linkwatch.core.arrays import Ints
from linkwatch.core.names import Link
from linkwatch.core.network import Network

from .base import Failures, Footprint


class LinkFailures(Failures):
    """Failure e is link e, named by its (tail, head). Each model is a kind of its own."""

    noun = "link"

    def __init__(self, network: Network) -> None:
        self.sites = self.network = network
        self.kind = self.model = network.model

    def __len__(self) -> int:
        return self.network.link_count

    def name(self, e: int) -> Link:
        return self.network.link(e)

    def find(self, name: object) -> int | None:
        """By its ends, or by its text."""
        if isinstance(name, tuple | list):
            return self.network.find_link(name[0], name[1]) if len(name) == 2 else None
        text, arrow = str(name), "--" if self.network.is_two_way else "->"
        cuts = (cut for cut in range(len(text)) if text.startswith(arrow, cut))
        found = (self.network.find_link(text[:cut], text[cut + 2 :]) for cut in cuts)
        return next((link for link in found if link is not None), None)

    def footprint(self, e: int) -> Footprint:
        return Footprint(links=(self.name(e),))

    def in_fact(self) -> Failures | None:
        is_paper = self.model == "paper"
        return LinkFailures(replace(self.network, model="one-way")) if is_paper else None

    def keys(self, numbers: Ints) -> Ints:
        ends = np.c_[numbers[self.network.tails], numbers[self.network.heads]]
        return np.sort(ends, axis=1) if self.network.is_two_way else np.asarray(ends)

    def content(self, numbers: Ints) -> Any:
        ends = self.keys(numbers).T.tolist()
        return sorted(zip(*ends, self.network.weights.tolist(), strict=True))
