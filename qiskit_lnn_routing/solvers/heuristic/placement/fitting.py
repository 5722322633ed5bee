"""The problem of putting a pattern on a graph so that each of its pairs lies on an edge."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.graph import adjacency, components
from ...jit import Array
from .cycles import Neighbours


class Table(NamedTuple):
    """A weighted graph, for kernels."""

    neighbours: Array  # [vertex, slot], padded with -1
    weights: Array


@dataclass(frozen=True, eq=False)
class WeightedGraph:
    """A pattern, with the gates on each pair; or a device, with each edge's price for one."""

    size: int
    weights: Mapping[tuple[int, int], int]  # Each edge is named once, either way round.

    @cached_property
    def neighbours(self) -> Neighbours:
        return list(adjacency(range(self.size), self.weights).values())

    @cached_property
    def parts(self) -> list[list[int]]:
        """Largest first."""
        return sorted(components(dict(enumerate(self.neighbours))), key=len, reverse=True)

    @cached_property
    def sides(self) -> Array:
        """0 or 1, such that each edge has both, if it is bipartite."""
        sides = [0] * self.size
        for vertex in (vertex for part in self.parts for vertex in part):
            for other in self.neighbours[vertex]:
                sides[other] = 1 - sides[vertex]
        return np.array(sides)

    @cached_property
    def is_bipartite(self) -> bool:
        sides = self.sides.tolist()
        return all(sides[u] != sides[v] for u, v in self.weights)

    @cached_property
    def table(self) -> Table:
        shape = (self.size, max([1, *map(len, self.neighbours)]))
        table = Table(np.full(shape, -1), np.zeros(shape, np.int64))
        for u, row in enumerate(self.neighbours):
            table.neighbours[u, : len(row)] = row
            table.weights[u, : len(row)] = [self.weight(u, v) for v in row]
        return table

    def weight(self, u: int, v: int) -> int:
        return self.weights[(u, v) if (u, v) in self.weights else (v, u)]


@dataclass(frozen=True, eq=False)
class Fitting:
    """An embedding costs the products of the weights on its edges, and its seats."""

    pattern: WeightedGraph
    graph: WeightedGraph
    seats: Array  # [token, vertex], or one row for all tokens.

    def cost(self, at: Array) -> int:
        seat, tokens = at.tolist(), np.arange(len(at)) % len(self.seats)
        pairs = self.pattern.weights.items()
        on_edges = sum(count * self.graph.weight(seat[a], seat[b]) for (a, b), count in pairs)
        return on_edges + int(self.seats[tokens, at].sum())

    def holds(self, at: Array) -> bool:
        seat, neighbours = at.tolist(), self.graph.neighbours
        return min(seat) >= 0 and all(
            seat[b] in neighbours[seat[a]] for a, b in self.pattern.weights
        )

    @cached_property
    def prices(self) -> Array:
        """Of a typical token on each vertex, with its two best edges."""
        if self.pattern.size == self.graph.size:  # Then there is no choice of vertices.
            return np.zeros(self.graph.size, np.int64)
        neighbours, weights = self.graph.table
        rising = np.sort(np.where(neighbours < 0, weights.max(axis=1)[:, None], weights), axis=1)
        gates = sum(self.pattern.weights.values())
        edges = gates * rising[:, :2].sum(axis=1) // (2 * self.pattern.size)
        return edges + self.seats.sum(axis=0) // len(self.seats)
