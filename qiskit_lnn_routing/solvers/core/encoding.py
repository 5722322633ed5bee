"""The border between the user's labels and the solvers' integers, in both directions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from ...model.objectives.objective import Objective
from ...model.prices import NO_GATE, Prices
from ...model.problem import Pair, RoutingProblem
from ..jit import Array
from .depth import shallow_order
from .encoded import EncodedProblem
from .graph import Graph, adjacency, components, induced_graph, is_path, line_graph
from .price_table import price_table
from .route import Route, UnfinishedRouteError, schedule

MAX_VERTICES = 30_000
"""Kernels keep vertex numbers and distances in 16 bits."""

_Node = tuple[list[int], int, list[int]]  # Its pair, kind and predecessors.


def encoding_of(
    problem: RoutingProblem, free: bool, objective: Objective, restore: bool = False
) -> Encoding:
    homes, prices = problem.homes if restore else {}, problem.prices
    pairs = [*filter(None, map(problem.pairs.get, problem.predecessors)), *homes.items()]
    tokens = list(dict.fromkeys(token for pair in pairs for token in pair))
    number = {token: index for index, token in enumerate(tokens)}
    vertices, graph = _useful_vertices(problem, tokens, homes, free, objective.is_uniform(prices))
    nodes, node_of = _reduced_poset(problem, number, join_repeats=not objective.merges)
    encoded = EncodedProblem(
        graph,
        len(tokens),
        np.array([pair for pair, _, _ in nodes], np.int32).reshape(-1, 2),
        np.array([kind for _, kind, _ in nodes], np.int32),
        price_table(prices, objective, graph, vertices),
        [before for _, _, before in nodes],
        None if free else start_of(problem.placement, tokens, vertices),
        objective,
        np.array([number[homes.get(token, token)] for token in tokens]) if restore else None,
        _readouts(prices, tokens, vertices),
    )
    return Encoding(encoded, problem, tokens, vertices, node_of)


def _useful_vertices(
    problem: RoutingProblem, tokens: list[Any], homes: Mapping[Any, Any], free: bool, uniform: bool
) -> tuple[list[Any], Graph]:
    """Drop the components without gates, and the ends of a line that no route needs.

    Deleting a blank from a route on a line never adds a SWAP, so the tokens stay within their
    span, and start side by side if they may. That holds only if all edges cost the same.
    """
    neighbours = adjacency(problem.vertices, problem.edges)
    parts = [part for part in components(neighbours) if len(part) > 1]
    vertex_of = {token: vertex for vertex, token in problem.placement.items()}
    occupied = {vertex_of[token] for token in tokens}
    if not free:
        _require_connected(problem, homes, parts, vertex_of)
        parts = [part for part in parts if not occupied.isdisjoint(part)]
    vertices = [vertex for part in parts for vertex in part]
    is_line = uniform and len(parts) == 1 and is_path(neighbours, vertices)
    if free and len(vertices) < len(tokens):
        raise ValueError(
            f"{len(tokens)} qubits with gates do not fit on the {len(vertices)} vertices "
            "that have an edge. Use a graph with a larger component."
        )
    if is_line and free:
        vertices = vertices[: len(tokens)]
    elif is_line:
        used = [index for index, vertex in enumerate(vertices) if vertex in occupied]
        vertices = vertices[used[0] : used[-1] + 1]
    if len(vertices) > MAX_VERTICES:
        raise ValueError(
            f"The gates span {len(vertices):,} vertices, and the limit is {MAX_VERTICES:,}. "
            "Route on a part of the graph."
        )
    return vertices, line_graph(len(vertices)) if is_line else induced_graph(neighbours, vertices)


def _reduced_poset(
    problem: RoutingProblem, token_number: Mapping[Any, int], join_repeats: bool
) -> tuple[list[_Node], dict[Any, int]]:
    """The nodes, and that of each gate.

    An element that only orders others is replaced by its predecessors unless they are many. A
    gate whose only predecessor has the same tokens can always run right after it, and joins it.
    """
    nodes: list[_Node] = []
    node_of: dict[Any, int] = {}
    stand_ins: dict[Any, list[int]] = {}
    for element, earlier in problem.predecessors.items():
        if len(earlier) == 1:
            before = stand_ins[earlier[0]]
        else:
            before = sorted({node for other in earlier for node in stand_ins[other]})
        tokens = problem.pairs.get(element)
        if tokens is None and len(before) <= 2:
            stand_ins[element] = before
            continue
        pair = sorted([token_number[token] for token in tokens]) if tokens else [-1, -1]
        if join_repeats and len(before) == 1 and nodes[before[0]][0] == pair:
            node = before[0]
        else:
            node = len(nodes)
            nodes.append((pair, problem.prices.kind(element) if tokens else NO_GATE, before))
        stand_ins[element] = [node]
        if tokens:
            node_of[element] = node
    return nodes, node_of


def _readouts(prices: Prices, tokens: list[Any], vertices: list[Any]) -> Array:
    if not prices.has_errors:
        return np.zeros((0, len(vertices)), np.int64)
    measured = [token in prices.measured for token in tokens]
    return np.outer(measured, [prices.end(vertex) for vertex in vertices]).astype(np.int64)


def start_of(placement: Mapping[Any, Any], tokens: list[Any], vertices: list[Any]) -> Array:
    number_of = {placement.get(vertex): index for index, vertex in enumerate(vertices)}
    if not number_of.keys() >= set(tokens):  # Sabre may seat anywhere one that only has to go home.
        raise UnfinishedRouteError("a token starts off the graph")
    return np.array([number_of[token] for token in tokens], np.int32)


@dataclass(frozen=True)
class Encoding:
    """Translates routes to and from the `encoded` form of a problem."""

    encoded: EncodedProblem
    problem: RoutingProblem
    tokens: list[Any]  # By their numbers.
    vertices: list[Any]
    node_of: dict[Any, int]

    def encode(self, placement: Mapping[Any, Any], swaps: Sequence[Pair], solver: str) -> Route:
        """Adopt a route that was found elsewhere."""
        if self.encoded.graph.is_line:
            return schedule(self.encoded, *self._squeeze_onto_line(placement, swaps), solver)
        number = dict(zip(self.vertices, count()))
        ends = np.fromiter((number.get(v, -1) for swap in swaps for v in swap), np.int32)
        start = start_of(placement, self.tokens, self.vertices)
        return schedule(self.encoded, start, ends[ends >= 0].reshape(-1, 2), solver)

    def _squeeze_onto_line(
        self, placement: Mapping[Any, Any], swaps: Sequence[Pair]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Delete from a route on the whole line the blanks that were not encoded."""
        tokens = set(self.tokens)
        if self.encoded.start is None:
            neighbours = adjacency(self.problem.vertices, self.problem.edges)
            line = max(components(neighbours), key=len)
            kept = [vertex for vertex in line if placement.get(vertex) in tokens]
        else:
            kept = self.vertices
        rank = {vertex: index for index, vertex in enumerate(kept)}
        start = start_of(placement, self.tokens, kept)
        lefts = []
        for u, v in swaps:
            i, j = rank.get(u, -1), rank.get(v, -1)
            if i >= 0 and j >= 0:
                lefts.append(min(i, j))
            else:
                rank[u], rank[v] = j, i
        return start, np.array(lefts, np.int32)[:, None] + np.array([0, 1], np.int32)

    def decode(
        self, route: Route, shallow: bool
    ) -> tuple[tuple[Pair, ...], dict[Any, int], dict[Any, Any]]:
        """The SWAPs, steps and starting placement of a route, in the problem's own labels.

        The gates of a step keep their order, unless a `shallow` one is asked for.
        """
        vertices, size = self.vertices, len(self.vertices)
        codes = route.swaps.min(axis=1) * size + route.swaps.max(axis=1)
        # One tuple per edge, shared: a route may have millions of SWAPs.
        edges = {c: (vertices[c // size], vertices[c % size]) for c in np.unique(codes).tolist()}
        steps, nodes = route.steps.tolist(), self.node_of
        gates: Iterable[Any] = nodes
        if shallow:
            order = shallow_order(
                self.encoded, route.start, route.swaps, route.steps, route.merges
            )[0]
            place = dict(zip(order.tolist(), count()))
            gates = sorted(nodes, key=lambda gate: place[nodes[gate]])
        return (
            tuple(map(edges.__getitem__, codes.data)),
            {gate: steps[nodes[gate]] for gate in gates},
            self._fill_placement(route)
            if self.encoded.start is None
            else dict(self.problem.placement),
        )

    def _fill_placement(self, route: Route) -> dict[Any, Any]:
        placement = {self.vertices[v]: token for token, v in zip(self.tokens, route.start)}
        busy = set(self.tokens)
        idle = [token for token in self.problem.placement.values() if token not in busy]
        placement.update(zip([v for v in self.problem.vertices if v not in placement], idle))
        return placement


def _require_connected(
    problem: RoutingProblem, homes: Mapping[Any, Any], parts: list[list[Any]], start: dict[Any, Any]
) -> None:
    part_of = {vertex: index for index, part in enumerate(parts) for vertex in part}
    for need, pairs in (
        ("A gate acts on", problem.pairs.values()),
        ("A qubit must go between", homes.items()),
    ):
        for a, b in filter(None, pairs):
            u, v = start[a], start[b]
            if part_of.get(u, -1) != part_of.get(v, -2):
                raise ValueError(
                    f"{need} {u!r} and {v!r}, which lie in different connected components, so "
                    "no SWAPs can join them. Start both in one component."
                )
