"""A problem reduced to integers and arrays, with only what routing needs."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...model.objectives.objective import Objective
from ...model.order import successors_of
from ...model.prices import NO_GATE
from ..jit import Array
from .graph import Graph
from .price_table import PriceTable


class Links(NamedTuple):
    """The nodes linked to node ``i`` are ``targets[starts[i] : starts[i + 1]]``."""

    starts: Array
    targets: Array


def _links(rows: list[list[int]]) -> Links:
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    return Links(starts, np.fromiter(chain.from_iterable(rows), np.int32, starts[-1]))


@dataclass(frozen=True, eq=False)
class EncodedProblem:
    """Nodes are numbered along a linear extension. Tokens with nothing to do are blanks."""

    graph: Graph
    num_tokens: int
    pairs: Array  # [node, 2]; -1 for a node that only orders others
    kinds: Array  # Of each node, for its prices.
    prices: PriceTable
    predecessors: list[list[int]]
    start: Array | None  # The vertex of each token; None if it may be chosen.
    objective: Objective
    homes: Array | None  # The token on whose start each must end; blanks then return to their own.
    readouts: Array  # [token, vertex]: the error of ending there. Empty if there are no rates.

    @cached_property
    def has_errors(self) -> bool:
        return bool(self.prices.entries["weight"][0, 0])

    @cached_property
    def end_matters(self) -> bool:
        """Whether SWAPs after the last gate can be of use."""
        return self.homes is not None or (
            self.objective.weighs_errors and bool(self.readouts.any())
        )

    @property
    def num_vertices(self) -> int:
        return len(self.graph.degrees)

    def cost_of_swaps(self, swaps: int) -> int:
        """The least that so many SWAPs can cost. Each gate can merge with only one."""
        cheapest = self.prices.entries["swap"].min(axis=0).astype(np.int64)
        merged = np.sort(cheapest[self.kinds[self.gates]])[:swaps]
        return int(merged.sum() + cheapest[NO_GATE] * (swaps - len(merged)))

    def most_swaps_for(self, cost: int) -> int:
        if not self.objective.adds_up:
            return (cost + len(self.gates)) * self.num_vertices
        return bisect_right(range(cost + len(self.gates) + 1), cost, key=self.cost_of_swaps) - 1

    @cached_property
    def gates(self) -> Array:
        return np.flatnonzero(self.pairs[:, 0] >= 0)

    @cached_property
    def distinct_pairs(self) -> list[tuple[int, int]]:
        """The token pairs that have a gate, in order of first use."""
        return list(dict.fromkeys(map(tuple, np.sort(self.pairs[self.gates]).tolist())))

    @cached_property
    def ties(self) -> Array:
        """The pairs of tokens that should start close: each gate's, then each with its home."""
        homes = np.arange(0) if self.homes is None else self.homes
        away = np.flatnonzero(homes != np.arange(len(homes)))
        return np.concatenate([self.pairs[self.gates], np.stack([away, homes[away]], axis=1)])

    @cached_property
    def lengths(self) -> Array:
        """The fewest native gates in each node."""
        return self.prices.entries["gates"].min(axis=0)[self.kinds]

    @cached_property
    def levels(self) -> Array:
        """The length of the longest chain that ends at each node."""
        levels: list[int] = []
        for before in self.predecessors:
            levels.append(1 + max([levels[node] for node in before], default=0))
        return np.array(levels)

    @cached_property
    def successors(self) -> list[list[int]]:
        return successors_of(self.predecessors)

    @cached_property
    def before(self) -> Links:
        return _links(self.predecessors)

    @cached_property
    def after(self) -> Links:
        return _links(self.successors)

    @cached_property
    def backwards(self) -> EncodedProblem:
        """The circuit from its end, from any placement. Node ``i`` becomes the i-th last."""
        last = len(self.pairs) - 1
        return replace(
            self,
            pairs=self.pairs[::-1].copy(),
            kinds=self.kinds[::-1].copy(),
            predecessors=[[last - node for node in row] for row in reversed(self.successors)],
            start=None,
            homes=None if self.homes is None else np.argsort(self.homes),
            readouts=self.readouts[:0],
        )
