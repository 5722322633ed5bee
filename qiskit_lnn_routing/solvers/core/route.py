"""From a bare SWAP sequence to a route: when each gate runs, and what the whole costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.errors import InternalError
from ...model.objectives.objective import Totals
from ...model.prices import NO_GATE
from ..jit import Array, brief_kernel, inline, record, widen
from .depth import shallow_order
from .encoded import EncodedProblem
from .frontier import (
    Frontier,
    Tokens,
    exchange,
    new_frontiers,
    next_entry,
    open_frontier,
    pop_ready_gate,
    remove,
    tokens_at,
)
from .graph import Graph, distance
from .home import with_way_home
from .price_table import PriceTable, row_of_edge


class UnfinishedRouteError(InternalError):
    pass


@dataclass(frozen=True, eq=False)
class Route:
    start: Array  # The vertex of each token.
    swaps: Array  # [swap, 2]
    steps: Array  # For each node, the number of SWAPs before it.
    end: Array
    rank: tuple[int, ...]  # The cost, then the tie-breaks. Lower is better.
    added: int  # Native two-qubit gates.
    depth: int
    merges: Array  # The gate that each SWAP merges with, or -1.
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

    The way home is added where the problem asks for it. Useless SWAPs after the last gate are
    dropped. An earliest step is put off if the gate can then merge.
    """
    start = np.ascontiguousarray(start, np.int32)
    swaps = np.ascontiguousarray(with_way_home(problem, start, swaps.reshape(-1, 2)), np.int32)
    size, eager = len(problem.pairs), steps is None
    steps = np.full(size, -1, np.int32) if steps is None else steps.astype(np.int32)
    tally = _Tally(
        problem.prices,
        problem.kinds,
        problem.readouts,
        np.zeros(problem.num_vertices, np.int64),
        np.empty(len(swaps), np.int32),
        np.empty(len(start), np.int32),
        np.zeros(len(swaps) + 2, np.int32),
        np.empty(len(problem.gates), np.int32),
        np.zeros(1, _TOTALS),
    )
    walk = (*new_frontiers(problem), tokens_at(problem, start), swaps, steps)
    count = _there_and_back(problem.graph, *walk, tally, eager, problem.end_matters * len(swaps))
    if count < 0:
        raise UnfinishedRouteError(f"the route from {solver!r} leaves a gate undone")
    swaps, merges, end = swaps[:count], tally.merges[:count], tally.end
    cost, added, error, readout, depth = tally.totals[0].item()
    if not problem.objective.adds_up:
        depth = shallow_order(problem, start, swaps, steps, merges)[1]
    rank = problem.objective.rank(Totals(cost, count, added, error, readout, depth))
    return Route(start, swaps, steps, end, rank, added, depth, merges, solver)


_TOTALS = record(cost=np.int64, added=np.int64, error=np.int64, readout=np.int64, depth=np.int64)


class _Tally(NamedTuple):
    prices: PriceTable
    kinds: Array
    readouts: Array
    clocks: Array  # The two-qubit depth at each vertex.
    merges: Array
    end: Array
    firsts: Array  # Where the gates of each step begin
    order: Array  # in this list of them.
    totals: Array


@inline
def _run_if_adjacent(
    graph: Graph, frontier: Frontier, tokens: Tokens, gate: int, steps: Array, step: int
) -> None:
    if distance(graph, tokens.at[frontier.pairs[gate, 0]], tokens.at[frontier.pairs[gate, 1]]) == 1:
        steps[gate] = step
        remove(frontier, gate)


@inline
def _run_forwards(
    graph: Graph,
    frontier: Frontier,
    tokens: Tokens,
    swaps: Array,
    steps: Array,
    eager: bool,
    least: int,
) -> int:
    """Apply the `least` SWAPs, and more until every gate has run. Returns how many, or -1."""
    unfinished = 0
    for step in range(len(swaps) + 1):
        while eager:
            gate = pop_ready_gate(frontier)
            if gate < 0:
                break
            _run_if_adjacent(graph, frontier, tokens, gate, steps, step)
        while unfinished < len(steps) and (
            frontier.pairs[unfinished, 0] < 0 or 0 <= steps[unfinished] <= step
        ):
            unfinished += 1
        if unfinished == len(steps) and step >= least:
            return step
        if step < len(swaps):
            exchange(tokens, swaps[step, 0], swaps[step, 1])
            for side in range(2):
                token = tokens.on[swaps[step, side]]
                entry = next_entry(frontier, token, -1)
                while entry >= 0:
                    _run_if_adjacent(graph, frontier, tokens, entry >> 1, steps, step + 1)
                    entry = next_entry(frontier, token, entry)
    return -1


@inline
def _charge(tally: _Tally, row: int, u: int, v: int, kind: int, swaps: bool) -> None:
    """Account for a gate on an edge, a SWAP, or the two merged."""
    entry, totals = tally.prices.entries[row, kind], tally.totals[0]
    totals.cost += entry.place + swaps * entry.swap
    totals.added += swaps * entry.added
    gates = entry.gates + swaps * entry.added
    totals.error += gates * entry.weight
    tally.clocks[u] = tally.clocks[v] = max(tally.clocks[u], tally.clocks[v]) + gates
    totals.depth = max(totals.depth, tally.clocks[u])


@inline
def _best_merge(
    frontier: Frontier, tally: _Tally, row: int, a: int, b: int, steps: Array, earliest: int
) -> int:
    """The gate on tokens `a` and `b`, from step `earliest` on, that saves most; or -1."""
    entries = tally.prices.entries
    best, least = -1, entries[row, NO_GATE].added
    entry = next_entry(frontier, a, widen(-1))
    while entry >= 0:
        gate = entry >> 1
        if frontier.pairs[gate, 1 - (entry & 1)] == b and steps[gate] >= earliest:
            added = entries[row, tally.kinds[gate]].added
            # Of two equal gates, the earlier one may yet serve an earlier SWAP.
            if added < least or (added == least and best >= 0 and steps[gate] > steps[best]):
                best, least = gate, added
        entry = next_entry(frontier, a, entry)
    return best


@inline
def _merge_backwards(
    graph: Graph,
    frontier: Frontier,
    tokens: Tokens,
    swaps: Array,
    steps: Array,
    count: int,
    tally: _Tally,
    may_delay: bool,
) -> None:
    """Undo the route, moving to each SWAP a gate on its tokens that no earlier step waits for.

    Invariant: the frontier holds the gates whose successors have all been charged.
    """
    order, remaining = tally.order, len(tally.order)
    for step in range(count, -1, -1):
        while True:
            while pop_ready_gate(frontier) >= 0:
                pass
            if remaining == 0 or steps[order[remaining - 1]] < step:
                break
            remaining -= 1
            gate = widen(order[remaining])
            if frontier.waiting[gate] == 0:
                remove(frontier, gate)
                u = widen(tokens.at[frontier.pairs[gate, 0]])
                v = widen(tokens.at[frontier.pairs[gate, 1]])
                row = row_of_edge(graph, tally.prices, u, v)
                _charge(tally, row, u, v, widen(tally.kinds[gate]), False)
        if step == 0:
            break
        u, v = widen(swaps[step - 1, 0]), widen(swaps[step - 1, 1])
        exchange(tokens, u, v)
        row, earliest = row_of_edge(graph, tally.prices, u, v), 0 if may_delay else step - 1
        a, b = widen(tokens.on[u]), widen(tokens.on[v])
        gate, kind = _best_merge(frontier, tally, row, a, b, steps, earliest), NO_GATE
        tally.merges[step - 1] = gate
        if gate >= 0:
            steps[gate], kind = step - 1, tally.kinds[gate]
            remove(frontier, gate)
        _charge(tally, row, u, v, widen(kind), True)


@inline
def _list_by_step(pairs: Array, steps: Array, tally: _Tally) -> None:
    for node in range(len(steps)):
        if pairs[node, 0] >= 0:
            tally.firsts[steps[node] + 1] += 1
    for step in range(1, len(tally.firsts)):
        tally.firsts[step] += tally.firsts[step - 1]
    for node in range(len(steps)):
        if pairs[node, 0] >= 0:
            tally.order[tally.firsts[steps[node]]] = node
            tally.firsts[steps[node]] += 1


@brief_kernel
def _there_and_back(
    graph: Graph,
    forwards: Frontier,
    backwards: Frontier,
    tokens: Tokens,
    swaps: Array,
    steps: Array,
    tally: _Tally,
    eager: bool,
    least: int,
) -> int:
    """Returns how many SWAPs the route needs, or -1 if it leaves a gate undone."""
    open_frontier(forwards, backwards.onward)
    count = _run_forwards(graph, forwards, tokens, swaps, steps, eager, least)
    if count >= 0:
        for token in range(len(tally.end)):
            tally.end[token] = tokens.at[token]
        for token in range(len(tally.readouts)):
            tally.totals[0].readout += tally.readouts[token, tally.end[token]]
        _list_by_step(forwards.pairs, steps, tally)
        open_frontier(backwards, forwards.onward)
        _merge_backwards(graph, backwards, tokens, swaps, steps, count, tally, eager)
    return count
