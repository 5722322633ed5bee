"""Lower bounds on any graph, from suffix searches that keep track of only a few tokens at a time.

A forgotten token comes back on any vacant vertex, for nothing. Each further token in mind makes the
bound better, and takes ten times the work or more.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from itertools import count

from ...model.budget import SLICE
from ...model.objectives import SWAPS
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..exact.chains import CHAIN_WORK, Chains
from ..exact.downsets import MAX_TOKENS
from ..exact.graph.outline import outline_of
from ..exact.graph.search import SuffixSearch, suits
from ..exact.tables import FOUND, RUNNING

_FIRST_CAPACITY = 4
_FOR_SUFFIXES = 0.8  # Of the work left. The rest is for the start of the circuit.
_HEAD_START = 0.25  # Of that, which a pass may be ahead of an even pace.


def bound_by_forgetting(
    problem: EncodedProblem, chains: Chains, board: Board, memory: float, budget: int
) -> Task:
    if problem.num_tokens <= MAX_TOKENS and suits(swaps_only := _counting_swaps(problem)):
        yield from _Passes(problem, swaps_only, board, budget).run(chains, memory)


def _counting_swaps(problem: EncodedProblem) -> EncodedProblem:
    entries = problem.prices.entries[:1].copy()
    entries["swap"], entries["place"] = 1, 0
    prices = problem.prices._replace(entries=entries)
    return replace(problem, objective=SWAPS, prices=prices, homes=None)


class _Passes:
    def __init__(
        self, problem: EncodedProblem, swaps_only: EncodedProblem, board: Board, budget: int
    ) -> None:
        self._problem, self._swaps_only, self._board = problem, swaps_only, board
        self._left = budget

    def run(self, chains: Chains, memory: float) -> Task:
        outline = outline_of(self._swaps_only, chains)
        yield CHAIN_WORK * len(chains.pairs)
        for capacity in count(_FIRST_CAPACITY):
            swaps = len(self._board.route.swaps)
            search = SuffixSearch(self._swaps_only, outline, swaps, memory, capacity)
            yield SLICE
            kept_pace = yield from self._solve_suffixes(search, capacity)
            # Forgetting just one token is no cheaper than the exact search.
            goes_on = kept_pace and capacity + 2 < self._problem.num_tokens
            end = search.work + (search.work // 4 if goes_on else self._left)
            while search.outcome == RUNNING and search.work < end:
                yield self._advance(search)
            if search.outcome != RUNNING or not goes_on:
                return

    def _solve_suffixes(self, search: SuffixSearch, capacity: int) -> Generator[int, None, bool]:
        """With one token less wherever the work runs ahead. Returns whether it never did."""
        total, allowance, kept_pace = search.suffixes_left, _FOR_SUFFIXES * self._left, True
        while search.outcome == RUNNING and search.suffixes_left:
            due = 1 - (1 - _HEAD_START) * search.suffixes_left / total
            is_ahead = search.work > due * allowance and capacity < self._problem.num_tokens
            search.set_capacity(capacity - is_ahead)
            kept_pace &= not is_ahead
            yield self._advance(search)
        return kept_pace

    def _advance(self, search: SuffixSearch) -> int:
        problem, board = self._problem, self._board
        work = search.advance(SLICE, len(board.route.swaps))
        if search.outcome == FOUND and not problem.objective.merges and problem.homes is None:
            board.offer(search.route(problem))
        board.raise_bound(problem.cost_of_swaps(search.lower_bound), "exact")
        self._left -= work
        return work
