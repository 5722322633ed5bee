"""Takes turns among the ways to find a start."""

from __future__ import annotations

from collections.abc import Callable, Generator
from functools import cache, partial
from itertools import cycle

import numpy as np

from ...core.encoded import EncodedProblem
from ...core.graph import UNREACHABLE
from ...jit import Array
from .affinity import Affinity, affinity_of, distance_costs, error_affinity, error_costs
from .annealing import anneal
from .greedy import greedy_placements
from .growth import grow, work_per_row

Search = Generator[int, None, Array]

# With fewer tokens, routing to the end and back finds as good a start.
_FEWEST_TOKENS, _FEWEST_ON_A_LINE = 5, 11
_FEWEST_TO_GROW = 16  # With fewer, reseating lines them up as well.
_MOST_VERTICES = 3000  # The tables have one entry for each pair of vertices.


def optimizes_starts(problem: EncodedProblem) -> bool:
    fewest = _FEWEST_ON_A_LINE if problem.graph.is_line else _FEWEST_TOKENS
    worthwhile = problem.num_tokens >= fewest or problem.objective.weighs_errors
    return worthwhile and problem.num_vertices <= _MOST_VERTICES


def grows_starts(problem: EncodedProblem) -> bool:
    return problem.num_tokens >= _FEWEST_TO_GROW or problem.objective.weighs_errors


class Starts:
    def __init__(self, problem: EncodedProblem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._greedy = greedy_placements(problem, rng)
        self._costs = cache(partial(distance_costs, problem.graph))
        self._error_costs = cache(partial(error_costs, problem))
        grown, annealed = self._grown, self._annealed
        ways: list[Callable[[Array, int], Search]] = [
            grown,
            annealed,
            annealed,
            grown,
            annealed,
            self._quick,
            self._reheated,
        ]
        if not grows_starts(problem):
            ways = [annealed, self._quick, annealed, self._reheated]
        self._ways = cycle(ways if optimizes_starts(problem) else [self._quick])

    def find(self, best: Array, work: int) -> Search:
        """A new start, for about `work`. It may be a variation of the `best` so far."""
        start = yield from next(self._ways)(best, work)
        graph, pairs = self._problem.graph, self._problem.ties
        if not graph.is_line and (graph.distances[tuple(start[pairs].T)] == UNREACHABLE).any():
            return best
        return start

    def _quick(self, _best: Array, _work: int) -> Search:
        yield 30_000 * self._problem.num_tokens
        return next(self._greedy)

    def _grown(self, _best: Array, work: int) -> Search:
        graph, affinity, rng = self._problem.graph, self._affinity(), self._rng
        useful = self._problem.num_vertices * self._problem.num_tokens // 4
        width = max(min(work // work_per_row(graph, affinity), useful), 16)
        start = yield from grow(graph, affinity, width, rng)
        return (yield from anneal(graph, affinity, start, 0.1, self._for_annealing(work) // 8, rng))

    def _annealed(self, best: Array, work: int, heat: float = 1.5) -> Search:
        work = self._for_annealing(work)
        return anneal(self._problem.graph, self._affinity(), best, heat, work, self._rng)

    def _reheated(self, best: Array, work: int) -> Search:
        return self._annealed(best, work, self._rng.uniform(0.25, 0.6))

    def _for_annealing(self, work: int) -> int:
        return min(work, 300 * self._problem.num_tokens**3)

    def _affinity(self) -> Affinity:
        """Varies how much the late gates count, and the far partners."""
        if self._problem.objective.weighs_errors and self._rng.random() < 0.8:
            return error_affinity(self._problem, self._error_costs())
        gates_per_token = (0, 1, 2, 8)[self._rng.integers(4)]
        costs = self._costs(int(self._rng.integers(3)))
        return affinity_of(self._problem, costs, gates_per_token * self._problem.num_tokens or None)
