"""From a bare SWAP sequence to a route: when each gate runs, and what the whole costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.errors import InternalError
from ...model.prices import NO_GATE
from ..jit import Array, inline, kernel, record, widen
from .encoded import EncodedProblem, Links
from .graph import Graph, distance
from .price_table import PriceTable, row_of_edge


class UnfinishedRouteError(InternalError):
    pass


@dataclass(frozen=True, eq=False)
class Route:
    start: Array  # The vertex of each token.
    swaps: Array  # [swap, 2]
    steps: Array  # For each node, the number of SWAPs before it.
    end: Array
    rank: tuple[int, int, int]  # The cost, then the two tie-breaks. Lower is better.
    solver: str

    @property
    def cost(self) -> int:
        return self.rank[0]

    def reversed(self, problem: EncodedProblem) -> Route:
        """The route from its end, for `problem`, which runs the other way."""
        return schedule(problem, self.end, self.swaps[::-1], self.solver)


def schedule(
    problem: EncodedProblem, start: Array, swaps: Array, solver: str, steps: Array | None = None
) -> Route:
    """Complete a feasible SWAP sequence, with its own `steps` or else the earliest ones.

    SWAPs after the last gate are dropped. An earliest step is put off if the gate can then merge.
    """
    swaps = np.ascontiguousarray(swaps, np.int32).reshape(-1, 2)
    start = np.ascontiguousarray(start, np.int32)
    tokens = _Tokens(start.copy(), np.full(problem.num_vertices, -1, np.int32))
    tokens.on[start] = np.arange(len(start))
    eager = steps is None
    steps = np.full(len(problem.pairs), -1, np.int32) if steps is None else steps.astype(np.int32)
    frontier = _frontier(problem, problem.before, problem.after)
    count = _run_forwards(problem.graph, frontier, tokens, swaps, steps, eager)
    if count < 0:
        raise UnfinishedRouteError(f"the route from {solver!r} leaves a gate undone")
    swaps, end = swaps[:count], tokens.at.copy()

    clocks = np.zeros(problem.num_vertices, np.int64)
    tally = _Tally(problem.prices, problem.kinds, clocks, np.zeros(1, _TOTALS))
    order = problem.gates[np.argsort(steps[problem.gates], kind="stable")]
    frontier = _frontier(problem, problem.after, problem.before)
    _merge_backwards(problem.graph, frontier, tokens, swaps, steps, order, tally, eager)
    cost, added = tally.totals[0].item()
    depth = int(clocks.max(initial=0))
    rank = (cost, depth, count) if problem.count_gates else (count, added, depth)
    return Route(start, swaps, steps, end, rank, solver)


class _Tokens(NamedTuple):
    at: Array  # The vertex of each token.
    on: Array  # The token on each vertex, or -1.


_TOTALS = record(cost=np.int64, added=np.int64)


class _Tally(NamedTuple):
    prices: PriceTable
    kinds: Array
    clocks: Array  # The two-qubit depth at each vertex.
    totals: Array


class _Frontier(NamedTuple):
    """Takes the poset apart from one end. Each token has a linked list of its ready gates."""

    pairs: Array
    onward: Links
    waiting: Array  # The neighbours that must go first; -1 once the node has gone.
    heads: Array
    links: Array  # Entry 2 * gate + side is the gate's place in the list of that token.
    ready: Array  # A stack of nodes that have just become ready. Its size is in `top`.
    top: Array


def _frontier(problem: EncodedProblem, inward: Links, onward: Links) -> _Frontier:
    waiting = np.diff(inward.starts)
    sources = np.flatnonzero(waiting == 0)
    ready = np.empty(len(waiting), np.int32)
    ready[: len(sources)] = sources
    heads = np.full(problem.num_tokens, -1, np.int32)
    links = np.empty(2 * len(waiting), np.int32)
    return _Frontier(problem.pairs, onward, waiting, heads, links, ready, np.array([len(sources)]))


@inline
def _remove(frontier: _Frontier, node: int) -> None:
    frontier.waiting[node] = -1
    for link in range(frontier.onward.starts[node], frontier.onward.starts[node + 1]):
        other = frontier.onward.targets[link]
        frontier.waiting[other] -= 1
        if frontier.waiting[other] == 0:
            frontier.ready[frontier.top[0]] = other
            frontier.top[0] += 1


@inline
def _pop_ready_gate(frontier: _Frontier) -> int:
    """List the next gate that has become ready under its tokens, and return it; else -1."""
    while frontier.top[0]:
        frontier.top[0] -= 1
        node = widen(frontier.ready[frontier.top[0]])
        if frontier.pairs[node, 0] >= 0:
            for side in range(2):
                token = frontier.pairs[node, side]
                frontier.links[2 * node + side] = frontier.heads[token]
                frontier.heads[token] = 2 * node + side
            return node
        _remove(frontier, node)
    return -1


@inline
def _next_entry(frontier: _Frontier, token: int, entry: int) -> int:
    """The entry after `entry` (-1 for the first) in a token's list, unlinking gates that went."""
    if token < 0:
        return -1
    following = widen(frontier.heads[token] if entry < 0 else frontier.links[entry])
    while following >= 0 and frontier.waiting[following >> 1] < 0:
        following = frontier.links[following]
    if entry < 0:
        frontier.heads[token] = following
    else:
        frontier.links[entry] = following
    return following


@inline
def _swap(tokens: _Tokens, u: int, v: int) -> None:
    tokens.on[u], tokens.on[v] = tokens.on[v], tokens.on[u]
    for vertex in (u, v):
        if tokens.on[vertex] >= 0:
            tokens.at[tokens.on[vertex]] = vertex


@inline
def _run_if_adjacent(
    graph: Graph, frontier: _Frontier, tokens: _Tokens, gate: int, steps: Array, step: int
) -> None:
    if distance(graph, tokens.at[frontier.pairs[gate, 0]], tokens.at[frontier.pairs[gate, 1]]) == 1:
        steps[gate] = step
        _remove(frontier, gate)


@kernel
def _run_forwards(
    graph: Graph, frontier: _Frontier, tokens: _Tokens, swaps: Array, steps: Array, eager: bool
) -> int:
    """Apply SWAPs until every gate has run, and return how many that took; -1 if one never does."""
    unfinished = 0
    for step in range(len(swaps) + 1):
        while eager:
            gate = _pop_ready_gate(frontier)
            if gate < 0:
                break
            _run_if_adjacent(graph, frontier, tokens, gate, steps, step)
        while unfinished < len(steps) and (
            frontier.pairs[unfinished, 0] < 0 or 0 <= steps[unfinished] <= step
        ):
            unfinished += 1
        if unfinished == len(steps):
            return step
        if step < len(swaps):
            _swap(tokens, swaps[step, 0], swaps[step, 1])
            for side in range(2):
                token = tokens.on[swaps[step, side]]
                entry = _next_entry(frontier, token, -1)
                while entry >= 0:
                    _run_if_adjacent(graph, frontier, tokens, entry >> 1, steps, step + 1)
                    entry = _next_entry(frontier, token, entry)
    return -1


@inline
def _charge(tally: _Tally, row: int, u: int, v: int, kind: int, swaps: bool) -> None:
    """Account for a gate on an edge, a SWAP, or the two merged."""
    entry, totals = tally.prices.entries[row, kind], tally.totals[0]
    totals.cost += entry.place + swaps * entry.swap
    totals.added += swaps * entry.added
    clock = max(tally.clocks[u], tally.clocks[v]) + entry.gates + swaps * entry.added
    tally.clocks[u] = tally.clocks[v] = clock


@inline
def _best_merge(
    frontier: _Frontier, tally: _Tally, row: int, a: int, b: int, steps: Array, earliest: int
) -> int:
    """The gate on tokens `a` and `b`, from step `earliest` on, that saves most; or -1."""
    entries = tally.prices.entries
    best, least = -1, entries[row, NO_GATE].added
    entry = _next_entry(frontier, a, widen(-1))
    while entry >= 0:
        gate = entry >> 1
        if frontier.pairs[gate, 1 - (entry & 1)] == b and steps[gate] >= earliest:
            added = entries[row, tally.kinds[gate]].added
            # Of two equal gates, the earlier one may yet serve an earlier SWAP.
            if added < least or (added == least and best >= 0 and steps[gate] > steps[best]):
                best, least = gate, added
        entry = _next_entry(frontier, a, entry)
    return best


@kernel
def _merge_backwards(
    graph: Graph,
    frontier: _Frontier,
    tokens: _Tokens,
    swaps: Array,
    steps: Array,
    order: Array,
    tally: _Tally,
    may_delay: bool,
) -> None:
    """Undo the route, moving to each SWAP a gate on its tokens that no earlier step waits for.

    Invariant: the frontier holds the gates whose successors have all been charged.
    """
    remaining = len(order)
    for step in range(len(swaps), -1, -1):
        while True:
            while _pop_ready_gate(frontier) >= 0:
                pass
            if remaining == 0 or steps[order[remaining - 1]] < step:
                break
            remaining -= 1
            gate = widen(order[remaining])
            if frontier.waiting[gate] == 0:
                _remove(frontier, gate)
                u = widen(tokens.at[frontier.pairs[gate, 0]])
                v = widen(tokens.at[frontier.pairs[gate, 1]])
                row = row_of_edge(graph, tally.prices, u, v)
                _charge(tally, row, u, v, widen(tally.kinds[gate]), False)
        if step == 0:
            break
        u, v = widen(swaps[step - 1, 0]), widen(swaps[step - 1, 1])
        _swap(tokens, u, v)
        row, earliest = row_of_edge(graph, tally.prices, u, v), 0 if may_delay else step - 1
        a, b = widen(tokens.on[u]), widen(tokens.on[v])
        gate, kind = _best_merge(frontier, tally, row, a, b, steps, earliest), NO_GATE
        if gate >= 0:
            steps[gate], kind = step - 1, tally.kinds[gate]
            _remove(frontier, gate)
        _charge(tally, row, u, v, widen(kind), True)
