"""Sets up the two searches on any graph, and reads a route out of either.

They share their states, moves and estimates. The suffix search reaches much further where all edges
cost the same. A* takes any prices and a way home, and is faster where placements are few.
"""

from __future__ import annotations

from itertools import permutations
from math import perm

import numpy as np

from ....model.prices import NO_GATE
from ...core.encoded import EncodedProblem
from ...core.graph import UNREACHABLE, Graph
from ...core.route import Route, schedule
from ...jit import Array, Record
from ..chains import Chains
from ..downsets import new_downsets, open_first_downset
from ..search import ExactSearch
from ..tables import allocate, bucket_queue, capacity, row_set
from . import best_first, deepening
from .estimates import Estimator
from .hosts import device_as_host, lattice_as_host
from .moves import MOVE, Moves
from .outline import Outline, outline_of, sums_beside
from .states import NOWHERE, START, States

_FREE_VERTICES = 1500  # Beyond this, just placing the first gate takes many slices.
_STARTS = 50_000
_HOME_VERTICES = 253
_FEW_PLACEMENTS = 720


def suits(problem: EncodedProblem) -> bool:
    if problem.homes is None:
        return problem.start is not None or problem.num_vertices <= _FREE_VERTICES
    few_starts = (
        problem.start is not None or perm(problem.num_vertices, problem.num_tokens) <= _STARTS
    )
    return problem.num_vertices <= _HOME_VERTICES and few_starts


def uses_suffixes(problem: EncodedProblem) -> bool:
    is_plain = problem.prices.are_uniform and not problem.end_matters
    return is_plain and perm(problem.num_vertices, min(problem.num_tokens, 7)) > _FEW_PLACEMENTS


def graph_search(problem: EncodedProblem, chains: Chains, bound: int, memory: float) -> ExactSearch:
    if uses_suffixes(problem):
        return SuffixSearch(problem, outline_of(problem, chains), bound, memory)
    return BestFirstSearch(problem, chains, bound, memory)


def _starts(problem: EncodedProblem) -> Array:
    """A free token gets its start at its first gate, unless it is some token's home."""
    if problem.start is not None:
        return problem.start[None]
    if problem.homes is None:
        return np.full((1, problem.num_tokens), NOWHERE)
    starts = np.array(list(permutations(range(problem.num_vertices), problem.num_tokens)))
    if problem.graph.is_line:
        return starts
    return starts[
        (problem.graph.distances[starts, starts[:, problem.homes]] < UNREACHABLE).all(axis=1)
    ]


def _new_states(problem: EncodedProblem, starts: Array, memory: float) -> States:
    """With the starts in the first rows, and nothing that only relaxed states need."""
    tokens, size, goes_home = problem.num_tokens, problem.num_vertices, problem.homes is not None
    columns = (tokens + size * goes_home + 1) // 2 + 1
    table = row_set(max(capacity(memory, 4 * columns + 40), len(starts) + 3), columns)
    cells, rows = table.rows.view(np.int16), np.arange(len(starts))
    cells[rows] = NOWHERE
    cells[rows, :tokens], table.rows[rows, -1], table.sizes[0] = starts, START, len(starts)
    if goes_home:
        cells[rows, tokens : tokens + size] = np.arange(size)
        cells[rows[:, None], tokens + starts] = starts[:, problem.homes]
    measured = problem.readouts.any(axis=1) if problem.objective == "error" else ()
    return States(
        table,
        cells,
        np.zeros(0, bool),
        np.zeros((0, 0), np.int32),
        tokens,
        tokens,
        _as_bits(np.flatnonzero(measured)),
        problem.count_gates,
        goes_home,
    )


def _as_bits(tokens: Array) -> int:
    return sum(1 << token for token in tokens.tolist())


class _GraphSearch(ExactSearch):
    def __init__(
        self, problem: EncodedProblem, chains: Chains, graph: Graph, memory: float
    ) -> None:
        self._chains, self._starts = chains, _starts(problem)
        self._states = _new_states(problem, self._starts, 0.8 * memory)
        self._downsets = new_downsets(chains, problem.num_tokens, 0.1 * memory)
        idle = np.setdiff1d(np.arange(problem.num_tokens), chains.pairs)
        open_first_downset(self._downsets, dead=_as_bits(idle), fresh=0)
        prices = problem.prices
        self._moves = Moves(
            np.empty(int(graph.degrees.sum()) * (2 * chains.needs.shape[1] + 1), MOVE),
            np.full(len(graph.degrees), -1, np.int8),
            problem.kinds[chains.nodes],
            prices._replace(entries=prices.entries[:1]) if prices.are_uniform else prices,
        )
        self._estimator = Estimator(
            np.zeros(len(chains.pairs), np.int32),
            problem.cost_of_swaps(1),
            int(prices.entries["swap"][:, NO_GATE].min()),
        )

    def _replay(self, problem: EncodedProblem, first: int, moves: list[Record]) -> Route:
        origins, start = np.arange(problem.num_vertices), self._starts[first].copy()
        steps = np.full(len(problem.pairs), -1)
        swaps: list[list[int]] = []
        for move in moves:
            edge = [move["u"], move["v"]]
            if move["ready"] >= 0:
                gate = self._downsets.ready[move["ready"]]["gate"]
                start[self._chains.pairs[gate]] = origins[edge]
                steps[self._chains.nodes[gate]] = len(swaps)
            if move["swaps"]:
                swaps.append(edge)
                origins[edge] = origins[edge[::-1]]
        return schedule(
            problem, start, np.array(swaps), "exact", steps if problem.count_gates else None
        )


class BestFirstSearch(_GraphSearch):
    """The cheapest route on any graph, at any prices, and with or without a way home."""

    def __init__(self, problem: EncodedProblem, chains: Chains, bound: int, memory: float) -> None:
        super().__init__(problem, chains, problem.graph, memory)
        count, starts = len(self._states.cells), len(self._starts)
        history, queued = np.empty(count, MOVE), np.empty(count, np.int32)
        history["price"][:starts], queued[:starts] = 0, np.arange(starts)
        queue = bucket_queue(count, bound, starts)
        self._graph, self._status = problem.graph, queue.status
        self._search = best_first.BestFirst(
            history, np.zeros(count, bool), queue, queued, problem.readouts, starts
        )

    def _advance(self, work: int) -> int:
        return best_first.advance(
            self._graph,
            self._search,
            self._moves,
            self._estimator,
            self._states,
            self._downsets,
            work,
        )

    def route(self, problem: EncodedProblem) -> Route:
        moves, state = [], self._status[0]["goal"]
        while state >= len(self._starts):
            moves.append(self._search.history[state])
            state = moves[-1]["state"]
        return self._replay(problem, state, moves[::-1])


class SuffixSearch(_GraphSearch):
    """The cheapest route on a graph whose edges all cost the same, without a way home.

    With a `capacity`, its relaxed states hold only so many tokens. That makes the floors weaker but
    far cheaper, and is sound only when SWAPs are counted.
    """

    def __init__(
        self,
        problem: EncodedProblem,
        outline: Outline,
        bound: int,
        memory: float,
        capacity: int | None = None,
    ) -> None:
        capacity = capacity or problem.num_tokens
        # On a device that the tokens fill, the lattice is the larger of the two.
        is_roomy = problem.num_vertices >= 2.5 * capacity
        host = (is_roomy and lattice_as_host(problem.graph)) or device_as_host(problem.graph)
        super().__init__(problem, outline.chains, host.graph, memory)
        self._states = self._states._replace(
            on_spine=outline.on_spine, next_uses=outline.next_uses, capacity=capacity
        )
        swap = problem.prices.entries["swap"][0]
        savings = np.maximum(swap[NO_GATE] - swap[self._moves.kinds], 0)
        self._status = np.array([(0, bound, 0, 0, len(savings) - 1, -1, 0)], deepening.STATUS)
        self._search = deepening.Deepening(
            self._status,
            np.empty(len(self._states.cells), deepening.VALUE),
            allocate(0.05 * memory, deepening.VISIT),
            allocate(0.15 * memory, MOVE),
            allocate(0.05 * memory, MOVE),
            outline.suffixes,
            sums_beside(outline, savings),
            problem.graph,
            host,
        )

    @property
    def suffixes_left(self) -> int:
        return int(self._status[0]["gate"]) + 1

    def set_capacity(self, capacity: int) -> None:
        """For a search that forgets already. All bounds found so far still hold."""
        self._states = self._states._replace(capacity=capacity)

    def _advance(self, work: int) -> int:
        return deepening.advance(
            self._search, self._moves, self._estimator, self._states, self._downsets, work
        )

    def route(self, problem: EncodedProblem) -> Route:
        moves, state = [], self._status[0]["subject"]
        while (win := self._search.values[state]["win"]) >= 0:
            moves.append(self._search.wins[win])
            state = moves[-1]["state"]
        return self._replay(problem, 0, moves)
