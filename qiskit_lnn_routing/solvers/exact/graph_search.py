"""A* over single SWAPs: exact on any graph and for either objective.

When SWAPs are counted, a ready and adjacent gate runs at once. When gates are counted, it may pay
to wait for a SWAP to merge with, so running a gate, with or without that SWAP, is a move of its
own.
"""

from __future__ import annotations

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
    states: RowSet  # The token on each vertex, packed four to a column, then the downset.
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
                    options = cells[state, u] < cells[state, v]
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
    copy_row(rows, move.parent, rows, new)
    downset, taken = widen(rows[new, -1]), widen(move.ready)
    if taken >= 0:
        cells[new, move.u], cells[new, move.v] = downsets.ready[taken].a, downsets.ready[taken].b
    if move.swaps:
        cells[new, move.u], cells[new, move.v] = cells[new, move.v], cells[new, move.u]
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
        if info.dead >> token & 1 if token < _BLANK else info.fresh == 0:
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


@kernel
def _advance(graph: Graph, search: _AStar, downsets: Downsets, work: int) -> int:
    status = search.queue.status[0]
    stop = status.work + downsets.usage[1] + work
    while status.work + downsets.usage[1] < stop:
        slot = pop(search.queue)
        if slot < 0:
            return EXHAUSTED
        state = search.queued[slot]
        if search.history[state].expanded:
            continue
        if is_final(downsets, search.states.rows[state, -1]):
            status.goal = state
            return FOUND
        # The only move from the start is an idle one, which runs the gates that are adjacent.
        count = _list_moves(graph, search, downsets, state) if state else 1
        search.history[state].expanded = True
        if max(search.states.sizes[0], status.unused) + count >= len(search.history):
            return FULL
        for number in range(count):
            move = search.moves[number]
            downset = _write_successor(graph, search, downsets, move)
            if downset < 0:
                return FULL
            level = move.cost + search.cheapest_swap * _swaps_needed(
                graph, search, downsets, downset
            )
            if level < status.bound:
                new = search.states.sizes[0]
                successor = intern(search.states)
                status.work += 220
                if successor == new or move.cost < search.history[successor].cost:
                    search.history[successor] = move
                    search.queued[push(search.queue, max(level, status.level))] = successor
        chains = downsets.counters.rows.shape[1]
        status.work += (count + 3) * (50 + 4 * len(graph.degrees) + 2 * _LOOKAHEAD * chains)
    return RUNNING


class GraphSearch(ExactSearch):
    """The cheapest route on any graph."""

    def __init__(self, problem: EncodedProblem, chains: Chains, bound: int, memory: float) -> None:
        self._graph, self._chains = problem.graph, chains
        free = problem.start is None
        self._downsets = new_downsets(chains, problem.num_tokens, 0.1 * memory)
        open_first_downset(
            self._downsets, dead=0, fresh=(1 << problem.num_tokens) - 1 if free else 0
        )
        columns = (problem.num_vertices + 3) // 4 + 1
        count = max(capacity(0.85 * memory, 4 * columns + 16 + _MOVE.itemsize), 4)
        self._queue = bucket_queue(count, bound)
        states = row_set(count, columns)
        cells = states.rows.view(np.uint8)
        cells[0], states.rows[0, -1], states.sizes[0] = _UNUSED if free else _BLANK, 0, 1
        if not free:
            cells[0, problem.start] = np.arange(problem.num_tokens)
        history = np.empty(count, _MOVE)
        moves = np.empty(int(self._graph.degrees.sum()) * (2 * chains.needs.shape[1] + 1), _MOVE)
        history[0] = moves[0] = (0, 0, -1, 0, 0, False, False)
        kinds = problem.kinds[chains.nodes]
        self._search = _AStar(
            states,
            cells,
            history,
            self._queue,
            np.zeros(count, np.int32),
            moves,
            np.zeros(256, np.int32),
            kinds,
            problem.prices,
            problem.count_gates,
            problem.cost_of_swaps(1),
        )

    def _advance(self, work: int) -> int:
        return _advance(self._graph, self._search, self._downsets, work)

    def route(self, problem: EncodedProblem) -> Route:
        moves, state = [], self._queue.status[0]["goal"]
        while state:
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
            start if problem.start is None else problem.start,
            np.array(swaps),
            "exact",
            steps if problem.count_gates else None,
        )
