"""A* over single SWAPs: exact on any graph, at any prices, and with or without a way home.

When SWAPs are counted, a ready and adjacent gate runs at once. When gates are counted, it may pay
to wait for a SWAP to merge with, so running a gate, with or without that SWAP, is a move of its
own.
"""

from __future__ import annotations

from itertools import permutations
from math import perm
from typing import NamedTuple

import numpy as np

from ...model.prices import NO_GATE
from ..core.encoded import EncodedProblem
from ..core.graph import UNREACHABLE, Graph, distance
from ..core.price_table import PriceTable
from ..core.route import Route, schedule
from ..jit import Array, Record, copy_row, inline, kernel, record, widen
from .chains import Chains
from .downsets import (
    Downsets,
    floor,
    is_final,
    new_downsets,
    open_first_downset,
    run_adjacent_gates,
)
from .search import ExactSearch
from .tables import (
    EXHAUSTED,
    FOUND,
    FULL,
    RUNNING,
    Queue,
    RowSet,
    bucket_queue,
    capacity,
    intern,
    pop,
    push,
    row_set,
)

_BLANK, _UNUSED = 254, 255  # Any fresh token may turn out to be on an unused vertex.
_FREE_VERTICES = 1500  # Beyond this, just placing the first gate takes many slices.
_STARTS = 50_000
_LOOKAHEAD = 6  # The gates of each chain that the estimate considers.

_MOVE = record(
    cost=np.int32,  # From the start.
    parent=np.int32,
    ready=np.int32,  # The gate that runs on (u, v), or -1.
    u=np.int16,
    v=np.int16,
    swaps=np.bool_,  # Whether (u, v) is swapped, after the gate if there is one.
    expanded=np.bool_,
)


class _AStar(NamedTuple):
    states: RowSet  # The token on each vertex, packed four to a column, then the down-set.
    cells: Array  # The same memory, one vertex to a column.
    history: Array  # The cheapest known move to each state.
    queue: Queue
    queued: Array  # The state in each slot of the queue.
    moves: Array  # Scratch: the moves from one state,
    vertex_of: Array  # and where the tokens of its successor are.
    kinds: Array
    prices: PriceTable
    count_gates: bool
    cheapest_swap: int
    starts: int  # The first states are these. Their down-set is -1, so no other is taken for one.
    readouts: Array
    measured: int  # The tokens whose end has a price. Finished, they still cannot be blanks.
    goes_home: bool  # If so, a second row of cells has the goal of what is on each vertex.


@inline
def _list_moves(graph: Graph, search: _AStar, downsets: Downsets, state: int) -> int:
    info, cells, count = downsets.info[search.states.rows[state, -1]], search.cells, 0
    for number in range(info.first - 1, info.last):
        runs_gate = number >= info.first
        gate = downsets.ready[max(number, 0)]
        a = _UNUSED if info.fresh >> gate.a & 1 else gate.a
        b = _UNUSED if info.fresh >> gate.b & 1 else gate.b
        for u in range(len(graph.degrees)):
            for slot in range(0 if runs_gate and cells[state, u] != a else graph.degrees[u]):
                v = graph.neighbours[u, slot]
                if runs_gate:
                    options = (cells[state, v] == b) * (1 + search.count_gates)
                else:
                    options = u < v if search.goes_home else cells[state, u] < cells[state, v]
                for option in range(options):
                    move = search.moves[count]
                    move.parent, move.u, move.v, move.expanded = state, u, v, False
                    move.ready, move.swaps = number if runs_gate else -1, option or not runs_gate
                    kind = search.kinds[gate.gate] if runs_gate else NO_GATE
                    price = search.prices.entries[search.prices.rows[u, slot], kind]
                    move.cost = search.history[state].cost + price.place + move.swaps * price.swap
                    count += 1
    return count


@inline
def _write_successor(graph: Graph, search: _AStar, downsets: Downsets, move: Record) -> int:
    """Write the state after `move` to the first unused row, and return its downset or -1."""
    rows, cells, new = search.states.rows, search.cells, search.states.sizes[0]
    size = len(graph.degrees)
    copy_row(rows, move.parent, rows, new)
    downset, taken = max(rows[new, -1], 0), widen(move.ready)
    if taken >= 0:
        cells[new, move.u], cells[new, move.v] = downsets.ready[taken].a, downsets.ready[taken].b
    for offset in range(0, move.swaps * (1 + search.goes_home) * size, size):
        u, v = offset + move.u, offset + move.v
        cells[new, u], cells[new, v] = cells[new, v], cells[new, u]
    for vertex in range(len(graph.degrees)):
        search.vertex_of[cells[new, vertex]] = vertex
    downset = run_adjacent_gates(
        downsets, downset, taken, search.vertex_of, graph.distances, not search.count_gates
    )
    if downset < 0:
        return downset
    info = downsets.info[downset]
    for vertex in range(len(graph.degrees)):
        token = cells[new, vertex]
        if (info.dead & ~search.measured) >> token & 1 if token < _BLANK else info.fresh == 0:
            cells[new, vertex] = _BLANK
    rows[new, -1] = downset
    return downset


@inline
def _swaps_needed(graph: Graph, search: _AStar, downsets: Downsets, downset: int) -> int:
    """A SWAP narrows one gap by at most 1, and the gaps of disjoint pairs by at most 2 together."""
    circuit, fresh = downsets.circuit, downsets.info[downset].fresh
    widest = total = matched = 0
    for ahead in range(_LOOKAHEAD):
        for chain in range(len(circuit.starts) - 1):
            place = circuit.starts[chain] + downsets.counters.rows[downset, chain] + ahead
            if place >= circuit.starts[chain + 1]:
                continue
            a, b = (
                circuit.pairs[circuit.by_chain[place], 0],
                circuit.pairs[circuit.by_chain[place], 1],
            )
            tokens = 1 << a | 1 << b
            if not fresh & tokens:
                gap = distance(graph, search.vertex_of[a], search.vertex_of[b]) - 1
                widest = max(widest, gap)
                if gap and not matched & tokens:
                    total, matched = total + gap, matched | tokens
    if widest == UNREACHABLE - 1:  # No finite estimate is too high for a dead end.
        return UNREACHABLE
    return max(widest, (total + 1) >> 1, floor(downsets, downset))


@inline
def _swaps_to_home(graph: Graph, search: _AStar, state: int) -> int:
    """A SWAP takes at most two tokens one step nearer."""
    size, total = len(graph.degrees), 0
    for vertex in range(size if search.goes_home else 0):
        total += distance(graph, vertex, search.cells[state, size + vertex])
    return (total + 1) >> 1


@inline
def _note_goal(graph: Graph, search: _AStar, state: int) -> None:
    """A state in which all gates have run may end the route. More SWAPs may yet be cheaper."""
    status, cost = search.queue.status[0], search.history[state].cost
    for vertex in range(len(graph.degrees)):
        if search.cells[state, vertex] < _BLANK:
            token = search.cells[state, vertex]
            cost += search.readouts[token, vertex] if search.measured >> token & 1 else 0
    if cost < status.bound and not _swaps_to_home(graph, search, state):
        status.bound, status.goal = cost, state


@kernel
def _advance(graph: Graph, search: _AStar, downsets: Downsets, work: int) -> int:
    status = search.queue.status[0]
    stop = status.work + downsets.usage[1] + work
    while status.work + downsets.usage[1] < stop:
        slot = pop(search.queue)
        if slot < 0:
            return EXHAUSTED if status.goal < 0 else FOUND
        state = search.queued[slot]
        if search.history[state].expanded:
            continue
        if state < search.starts:
            # The only move from a start is an idle one, which runs the gates that are adjacent.
            search.moves[0], count = search.history[state], 1
            search.moves[0].parent = state
        else:
            if is_final(downsets, search.states.rows[state, -1]):
                _note_goal(graph, search, state)
            if status.level >= status.bound:
                return FOUND
            count = _list_moves(graph, search, downsets, state)
        search.history[state].expanded = True
        if max(search.states.sizes[0], status.unused) + count >= len(search.history):
            return FULL
        for number in range(count):
            move = search.moves[number]
            downset = _write_successor(graph, search, downsets, move)
            if downset < 0:
                return FULL
            new = search.states.sizes[0]
            swaps = max(
                _swaps_needed(graph, search, downsets, downset), _swaps_to_home(graph, search, new)
            )
            level = move.cost + search.cheapest_swap * swaps
            if level < status.bound:
                successor = intern(search.states)
                status.work += 220
                if successor == new or move.cost < search.history[successor].cost:
                    search.history[successor] = move
                    search.queued[push(search.queue, max(level, status.level))] = successor
        chains = downsets.counters.rows.shape[1]
        status.work += (count + 3) * (50 + 4 * len(graph.degrees) + 2 * _LOOKAHEAD * chains)
    return RUNNING


def suits(problem: EncodedProblem) -> bool:
    if problem.homes is None:
        return problem.start is not None or problem.num_vertices <= _FREE_VERTICES
    few_starts = (
        problem.start is not None or perm(problem.num_vertices, problem.num_tokens) <= _STARTS
    )
    return problem.num_vertices < _BLANK and few_starts


def _starts(problem: EncodedProblem) -> Array:
    """A free token gets its start at its first gate, unless it is some token's home."""
    if problem.start is not None:
        return problem.start[None]
    if problem.homes is None:
        return np.zeros((1, 0), np.int32)
    starts = np.array(list(permutations(range(problem.num_vertices), problem.num_tokens)))
    if problem.graph.is_line:
        return starts
    return starts[
        (problem.graph.distances[starts, starts[:, problem.homes]] < UNREACHABLE).all(axis=1)
    ]


class GraphSearch(ExactSearch):
    """The cheapest route on any graph."""

    def __init__(self, problem: EncodedProblem, chains: Chains, bound: int, memory: float) -> None:
        self._graph, self._chains = problem.graph, chains
        size, goes_home = problem.num_vertices, problem.homes is not None
        lazy = problem.start is None and not goes_home
        self._starts = _starts(problem)
        self._downsets = new_downsets(chains, problem.num_tokens, 0.1 * memory)
        open_first_downset(
            self._downsets, dead=0, fresh=(1 << problem.num_tokens) - 1 if lazy else 0
        )
        columns, seeds = (size * (1 + goes_home) + 3) // 4 + 1, len(self._starts)
        count = max(capacity(0.85 * memory, 4 * columns + 16 + _MOVE.itemsize), seeds + 3)
        self._queue = bucket_queue(count, bound, seeds)
        states = row_set(count, columns)
        cells, rows = states.rows.view(np.uint8), np.arange(seeds)[:, None]
        cells[:seeds], states.rows[:seeds, -1] = _UNUSED if lazy else _BLANK, -1
        states.sizes[0] = seeds
        cells[rows, self._starts] = np.arange(self._starts.shape[1])
        if goes_home:
            cells[:seeds, size : 2 * size] = np.arange(size)
            cells[rows, size + self._starts] = self._starts[:, problem.homes]
        history, queued = np.empty(count, _MOVE), np.empty(count, np.int32)
        history[:seeds], queued[:seeds] = (0, -1, -1, 0, 0, False, False), np.arange(seeds)
        self._search = _AStar(
            states,
            cells,
            history,
            self._queue,
            queued,
            np.empty(int(self._graph.degrees.sum()) * (2 * chains.needs.shape[1] + 1), _MOVE),
            np.zeros(256, np.int32),
            problem.kinds[chains.nodes],
            problem.prices,
            problem.count_gates,
            problem.cost_of_swaps(1),
            seeds,
            problem.readouts,
            sum(
                1 << t
                for t, row in enumerate(problem.readouts)
                if problem.objective == "error" and row.any()
            ),
            goes_home,
        )

    def _advance(self, work: int) -> int:
        return _advance(self._graph, self._search, self._downsets, work)

    def route(self, problem: EncodedProblem) -> Route:
        moves, state = [], self._queue.status[0]["goal"]
        while state >= len(self._starts):
            moves.append(self._search.history[state])
            state = moves[-1]["parent"]
        origins = np.arange(problem.num_vertices)
        start = np.zeros(problem.num_tokens, np.int32)
        steps = np.full(len(problem.pairs), -1)
        swaps: list[list[int]] = []
        for move in reversed(moves):
            edge = [move["u"], move["v"]]
            if move["ready"] >= 0:
                gate = self._downsets.ready[move["ready"]]["gate"]
                start[self._chains.pairs[gate]] = origins[edge]
                steps[self._chains.nodes[gate]] = len(swaps)
            if move["swaps"]:
                swaps.append(edge)
                origins[edge] = origins[edge[::-1]]
        return schedule(
            problem,
            self._starts[state] if self._starts.size else start,
            np.array(swaps),
            "exact",
            steps if problem.count_gates else None,
        )
