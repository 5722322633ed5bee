"""Sets up the two searches on any graph, and reads a route out of either.

They share their states, moves and estimates. The suffix search reaches much further where all edges
cost the same. A* takes any prices and a way home, and is faster where placements are few.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from itertools import chain, permutations
from math import perm
from typing import NamedTuple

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
from .estimates import COMBINED, GAP, Estimator
from .hosts import host_for
from .moves import MOVE, Moves
from .outline import Outline, outline_of, sums_beside
from .states import NOWHERE, START, States

_FREE_VERTICES = 1500  # Beyond this, just placing the first gate takes many slices.
_STARTS = 50_000
_HOME_VERTICES = 256  # With a way home, each state has a cell for every vertex.
_FEW_PLACEMENTS, _MANY_PLACEMENTS = 720, 50_000
_ALLOWANCE = 4_000_000
"""The work for each suffix in the first pass. On heavy-hex, 3 to 10 million prove soonest."""
_IDLE = np.array([(0, 0, -1, 0, 0, False)], MOVE)[0]


class _Step(NamedTuple):
    move: Record
    state: int  # After it.


class FirstPass(NamedTuple):
    """How far a suffix search has come in its first pass over the suffixes."""

    done: float  # As a part of them all.
    unsolved: int  # Those that it has set aside.


def suits(problem: EncodedProblem) -> bool:
    if problem.homes is None:
        return problem.start is not None or problem.num_vertices <= _FREE_VERTICES
    few_starts = (
        problem.start is not None or perm(problem.num_vertices, problem.num_tokens) <= _STARTS
    )
    return problem.num_vertices <= _HOME_VERTICES and few_starts


def uses_suffixes(problem: EncodedProblem) -> bool:
    if problem.end_matters or not problem.prices.are_uniform:
        return False
    # Each gate beside a suffix takes what a merge saves off its floor.
    is_serial = len(problem.gates) <= 1.2 * problem.levels.max(initial=0)
    few = _MANY_PLACEMENTS if problem.objective.merges and not is_serial else _FEW_PLACEMENTS
    return perm(problem.num_vertices, min(problem.num_tokens, 9)) > few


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


def _new_states(problem: EncodedProblem, savings: Array, starts: Array, memory: float) -> States:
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
    measured = problem.readouts.any(axis=1) if problem.objective.weighs_errors else ()
    return States(
        table,
        cells,
        np.zeros(0, bool),
        np.zeros((0, 0), np.int32),
        tokens,
        tokens,
        _as_bits(np.flatnonzero(measured)),
        (savings > 0) | (not problem.prices.are_uniform),
        goes_home,
    )


def _savings(problem: EncodedProblem, chains: Chains) -> Array:
    """What a SWAP saves by merging with each gate, where all edges cost the same."""
    swap = problem.prices.entries["swap"][0]
    return np.maximum(swap[NO_GATE] - swap[problem.kinds[chains.nodes]], 0)


def _as_bits(tokens: Array) -> int:
    return sum(1 << token for token in tokens.tolist())


class _GraphSearch(ExactSearch):
    def __init__(
        self, problem: EncodedProblem, chains: Chains, graph: Graph, memory: float
    ) -> None:
        self._chains, self._starts = chains, _starts(problem)
        self._savings = _savings(problem, chains)
        self._states = _new_states(problem, self._savings, self._starts, 0.8 * memory)
        self._downsets = new_downsets(chains, problem.num_tokens, 0.1 * memory)
        idle = np.setdiff1d(np.arange(problem.num_tokens), chains.pairs)
        open_first_downset(self._downsets, dead=_as_bits(idle), fresh=0)
        prices = problem.prices
        self._moves = Moves(
            np.empty(int(graph.degrees.sum()) * (2 * chains.needs.shape[1] + 2), MOVE),
            np.full(len(graph.degrees), -1, np.int8),
            problem.kinds[chains.nodes],
            prices._replace(entries=prices.entries[:1]) if prices.are_uniform else prices,
        )
        self._estimator = Estimator(
            np.zeros(len(chains.pairs), np.int32),
            np.empty(COMBINED * chains.needs.shape[1], GAP),
            problem.cost_of_swaps(1),
            int(prices.entries["swap"][:, NO_GATE].min()),
        )

    @abstractmethod
    def _way_to_goal(self) -> tuple[int, list[_Step]]:
        """The number of the start, and the steps from it."""

    def _gates_run(self, steps: list[_Step]) -> Iterator[tuple[list[int], list[int]]]:
        """For each step, the gate of its move, if any, and those that follow by themselves."""
        chains, done = self._chains, np.zeros(len(self._chains.starts) - 1, np.int32)
        for move, state in steps:
            ready = self._downsets.ready[[move["ready"]] if move["ready"] >= 0 else []]
            np.add.at(done, ready["chain"], 1)
            reached = self._downsets.counters.rows[self._states.table.rows[state, -1] >> 1]
            places = map(range, chains.starts[:-1] + done, chains.starts[:-1] + reached)
            yield ready["gate"].tolist(), sorted(chains.by_chain[list(chain(*places))])
            done = reached.copy()

    def route(self, problem: EncodedProblem) -> Route:
        first, steps = self._way_to_goal()
        origins, start = np.arange(problem.num_vertices), self._starts[first].copy()
        times, nodes = np.full(len(problem.pairs), -1), self._chains.nodes
        swaps: list[list[int]] = []
        for (move, _), (own, free) in zip(steps, self._gates_run(steps)):
            edge = [move["u"], move["v"]]
            start[self._chains.pairs[own]], times[nodes[own]] = origins[edge], len(swaps)
            if move["swaps"]:
                swaps.append(edge)
                origins[edge] = origins[edge[::-1]]
            times[nodes[free]] = len(swaps)
        return schedule(
            problem, start, np.array(swaps), "exact", times if problem.objective.merges else None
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

    def _way_to_goal(self) -> tuple[int, list[_Step]]:
        steps, state = [], self._status[0]["goal"]
        while state >= len(self._starts):
            steps.append(_Step(self._search.history[state], state))
            state = steps[-1].move["state"]
        return state, steps[::-1]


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
        allowance: int = _ALLOWANCE,
    ) -> None:
        capacity = capacity or problem.num_tokens
        host = host_for(problem.graph, capacity)
        super().__init__(problem, outline.chains, host.graph, memory)
        self._states = self._states._replace(
            on_spine=outline.on_spine, next_uses=outline.next_uses, capacity=capacity
        )
        last_gate = len(outline.chains.pairs) - 1
        status = (0, bound, 0, 0, last_gate, -1, 0, 0, allowance, allowance, 0)
        self._status = np.array([status], deepening.STATUS)
        self._search = deepening.Deepening(
            self._status,
            np.empty(len(self._states.cells), deepening.VALUE),
            allocate(0.05 * memory, deepening.VISIT),
            allocate(0.15 * memory, MOVE),
            allocate(0.05 * memory, MOVE),
            outline.suffixes,
            sums_beside(outline, self._savings),
            problem.graph,
            host,
        )

    @property
    def suffixes_left(self) -> int:
        return int(self._status[0]["gate"]) + 1

    @property
    def first_pass(self) -> FirstPass:
        status = self._status[0]
        left = 0 if status["passes"] else self.suffixes_left
        return FirstPass(1 - left / len(self._chains.pairs), int(status["unsolved"]))

    def set_capacity(self, capacity: int) -> None:
        """For a search that forgets already. All bounds found so far still hold."""
        self._states = self._states._replace(capacity=capacity)

    def _advance(self, work: int) -> int:
        return deepening.advance(
            self._search, self._moves, self._estimator, self._states, self._downsets, work
        )

    def _way_to_goal(self) -> tuple[int, list[_Step]]:
        steps = [_Step(_IDLE, self._status[0]["subject"])]
        while (win := self._search.values[steps[-1].state]["win"]) >= 0:
            steps.append(_Step(self._search.wins[win], self._search.wins[win]["state"]))
        return 0, steps
