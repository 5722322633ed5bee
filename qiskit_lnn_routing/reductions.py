"""The paper's two hardness constructions, as instance generators with their maps both ways."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx

from .model.problem import Pair, RoutingProblem

__all__ = ["LinearArrangementReduction", "VertexCoverReduction"]

MAX_GATES = 2_000_000
"""The largest instance that :meth:`LinearArrangementReduction.problem` builds in memory."""


def _simple(graph: Any) -> nx.Graph:
    graph = nx.Graph(graph)
    if nx.number_of_selfloops(graph):
        raise ValueError("The graph has a loop, and a gate needs two tokens. Remove the loop.")
    return graph


class LinearArrangementReduction:
    """Section 2: Optimal Linear Arrangement as routing on a path, with a chain as the poset.

    The vertices of `graph` can be put in a row with a total edge length of at most `k` exactly if
    the instance has a route of fewer than :attr:`threshold` SWAPs. Each vertex ``v`` becomes a
    block of tokens ``(v, 0) .. (v, alpha - 1)``. The blocks start in the order of the vertices.

    >>> reduction = LinearArrangementReduction(nx.path_graph(3), k=2)
    >>> reduction.alpha, reduction.num_gates, reduction.threshold
    (13, 1314378, 8658)
    """

    def __init__(self, graph: Any, k: int) -> None:
        self.graph, self.k = _simple(graph), k
        n, m = self.graph.number_of_nodes(), self.graph.number_of_edges()
        if not 0 < k < n * m:
            raise ValueError(
                f"k must be positive and below vertices x edges = {n * m}, not {k}. "
                "From there on, every arrangement is short enough."
            )
        self.alpha = 2 * n * m + 1
        self.beta = n * n * self.alpha
        self.gamma = 4 * k * self.alpha
        self.threshold = 2 * self.beta * (k * self.alpha + self.alpha - m)
        self.num_gates = self.beta * ((m + 1) * self.gamma * n * (self.alpha - 1) + m)
        self.placement = self._blocks(self.graph)
        """The token on each vertex of the path, at the start."""

    def __repr__(self) -> str:
        return (
            f"<LinearArrangementReduction: {self.num_gates:,} gates on a line of "
            f"{len(self.placement):,}, threshold {self.threshold:,}>"
        )

    def _blocks(self, order: Iterable[Hashable]) -> list[Pair]:
        return [(vertex, index) for vertex in order for index in range(self.alpha)]

    def _links(self) -> list[Pair]:
        """The paper's Q: the gates that hold each block together."""
        return [(a, b) for a, b in pairwise(self.placement) if a[0] == b[0]]

    def pairs(self) -> Iterator[Pair]:
        """The gates in their order, one at a time: there are :attr:`num_gates`."""
        links, middle = self._links(), self.alpha // 2
        for _ in range(self.beta):
            for edge in [*self.graph.edges, None]:
                for _ in range(self.gamma):
                    yield from links
                if edge is not None:
                    yield (edge[0], middle), (edge[1], middle)

    def problem(self) -> RoutingProblem:
        """The whole instance in memory, which only graphs of two or three vertices allow."""
        if self.num_gates > MAX_GATES:
            raise ValueError(
                f"The instance has {self.num_gates:,} gates, and the limit is {MAX_GATES:,}. "
                "Iterate over pairs() instead."
            )
        return RoutingProblem(len(self.placement), self.pairs(), "chain", self.placement)

    def length(self, arrangement: Sequence[Hashable]) -> int:
        """The total edge length when the vertices stand in this order."""
        place = {vertex: index for index, vertex in enumerate(arrangement)}
        if len(arrangement) != len(self.graph) or place.keys() != set(self.graph):
            raise ValueError("An arrangement lists every vertex of the graph once.")
        return sum(abs(place[u] - place[v]) for u, v in self.graph.edges)

    def swaps_from(self, arrangement: Sequence[Hashable]) -> Iterator[Pair]:
        """A feasible SWAP sequence. It is below the threshold if the length is at most `k`."""
        self.length(arrangement)
        return self._swaps_to_and_within(self._blocks(arrangement))

    def _swaps_to_and_within(self, target: list[Pair]) -> Iterator[Pair]:
        line = list(self.placement)
        for place, token in enumerate(target):
            source = line.index(token, place)
            line.insert(place, line.pop(source))
            yield from ((v - 1, v) for v in range(source, place, -1))
        middles = {token[0]: v for v, token in enumerate(target) if token[1] == self.alpha // 2}
        for _ in range(self.beta):
            for edge in self.graph.edges:
                left, right = sorted(middles[vertex] for vertex in edge)
                there = [(v, v + 1) for v in range(left, right - 1)]
                yield from there + there[::-1]

    def arrangement_from(self, swaps: Iterable[Pair]) -> list[Hashable]:
        """An arrangement of length at most `k`, from a feasible sequence below the threshold."""
        line = list(self.placement)

        def linked(first: int, last: int) -> int:
            stretch = pairwise(line[max(first, 0) : last + 1])
            return sum(a[0] == b[0] and abs(a[1] - b[1]) == 1 for a, b in stretch)

        missing, remaining = 0, iter(swaps)
        while True:
            if missing == 0:  # The placement is block-aligned.
                order = [vertex for vertex, _ in line[:: self.alpha]]
                if self.length(order) <= self.k:
                    return order
            if (swap := next(remaining, None)) is None:
                raise ValueError(
                    f"The sequence passes no arrangement of length at most {self.k}, so it is "
                    f"infeasible or has {self.threshold:,} SWAPs or more."
                )
            u, v = sorted(swap)
            missing += linked(u - 1, v + 1)
            line[u], line[v] = line[v], line[u]
            missing -= linked(u - 1, v + 1)


class VertexCoverReduction:
    """Section 5: Vertex Cover as routing on a star, with an antichain as the poset.

    The vertices of `graph` are the tokens, and start on the leaves ``1 .. n``. Each edge is a gate.
    The tokens that visit the centre, vertex 0, form a cover.

    >>> from qiskit_lnn_routing import solve
    >>> reduction = VertexCoverReduction(nx.path_graph("abc"))
    >>> reduction.cover_from(solve(reduction.problem()).swaps)
    {'b'}
    """

    def __init__(self, graph: Any) -> None:
        self.graph = _simple(graph)
        self._placement = dict(enumerate(self.graph, start=1))

    def __repr__(self) -> str:
        gates, leaves = self.graph.number_of_edges(), len(self.graph)
        return f"<VertexCoverReduction: {gates} gates on a star with {leaves} leaves>"

    def problem(self) -> RoutingProblem:
        """The instance, whose optimum is the size of a minimum vertex cover."""
        star = nx.star_graph(len(self.graph))
        return RoutingProblem(star, list(self.graph.edges), "none", self._placement)

    def swaps_from(self, cover: Iterable[Hashable]) -> list[Pair]:
        """A feasible SWAP sequence with one SWAP for each vertex of the cover."""
        cover = set(cover)
        if not cover <= set(self.graph) or any(cover.isdisjoint(e) for e in self.graph.edges):
            raise ValueError("That is no vertex cover: list vertices that touch every edge.")
        return [(0, leaf) for leaf, token in self._placement.items() if token in cover]

    def cover_from(self, swaps: Iterable[Pair]) -> set[Hashable]:
        """A vertex cover that is no larger than this feasible SWAP sequence is long."""
        token_on: dict[int, Any] = {0: None, **self._placement}
        visitors = set()
        for u, v in swaps:
            token_on[u], token_on[v] = token_on[v], token_on[u]
            visitors.add(token_on[0])
        return visitors - {None}
