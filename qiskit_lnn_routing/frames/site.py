"""The part of a device that a search may use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..solvers.core.graph import adjacency
from ..solvers.jit import Array

TYPICAL_PRICE = 16


class Link(NamedTuple):
    gate: str = "cx"  # Or "cz" or "ecr": what the device's own gate is most like.
    is_one_way: bool = False  # Whether it runs only from the first qubit of its edge.
    price: int = TYPICAL_PRICE  # Its error.


@dataclass(frozen=True)
class Site:
    """Its qubits are numbered from 0."""

    size: int
    links: Mapping[tuple[int, int], Link]  # Each edge is named once.

    def __hash__(self) -> int:
        return hash(tuple(self.links.items()))

    def link(self, a: int, b: int) -> Link:
        return self.links.get((a, b)) or self.links[b, a]

    @cached_property
    def neighbours(self) -> Array:
        """[qubit, slot], padded with -1."""
        rows = adjacency(range(self.size), self.links).values()
        table = np.full((self.size, max([1, *map(len, rows)])), -1)
        for qubit, row in enumerate(rows):
            table[qubit, : len(row)] = row
        return table

    @cached_property
    def prices(self) -> Array:
        """[qubit, slot]"""
        rows = enumerate(self.neighbours.tolist())
        return np.array([[self.link(a, b).price if b >= 0 else 0 for b in row] for a, row in rows])
