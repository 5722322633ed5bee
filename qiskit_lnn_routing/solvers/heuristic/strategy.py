"""Spends a budget on runs of the beam: new routes, and refinements of the best."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.route import Route, schedule
from ..jit import Array
from .beam.orders import blended_order, follow_route
from .beam.run import Lookahead, run_beam, widest_beam, work_percent
from .starts import starting_placements

Run = Generator[int, None, Route]

_HEATS = ((16, 2, 3), (4, 1, 1), (1, 1, 1))
"""How much narrower a heat is than its round, its trips from a free start, and how many go on."""


class Settings(NamedTuple):
    lookahead: Lookahead = Lookahead()
    blend: tuple[float, float, float] = (1, 0, 0)

    def order(self, problem: EncodedProblem) -> Array:
        return blended_order(problem, *self.blend)


def _random_settings(problem: EncodedProblem, rng: np.random.Generator) -> Settings:
    lookahead = Lookahead(
        strength=rng.uniform(0.25, 0.8),
        index_decay=1 - rng.random() * rng.random() * min(2 / problem.num_tokens, 0.3),
        rank_decay=rng.uniform(0.55, 0.92),
        reward=rng.uniform(0.2, 1.0),
        detour=rng.uniform(0.02, 0.3),
    )
    blends = [(1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), tuple(rng.random(3))]
    return Settings(lookahead, blends[rng.integers(len(blends))])


def _work_per_state(problem: EncodedProblem, route: Route) -> int:
    """About what a run costs for each unit of its width."""
    per_swap = 330 + 4 * min(problem.num_tokens, 120) + problem.num_vertices // 4
    work = per_swap * len(route.swaps) + 150 * len(problem.gates)
    return work * work_percent(problem, 1) // 100


def _finish(problem: EncodedProblem, start: Array, swaps: Array) -> Run:
    yield 150_000 + 100 * len(problem.pairs) + 60 * len(swaps)
    return schedule(problem, start, swaps, "beam")


def explore(
    problem: EncodedProblem, start: Array, settings: Settings, width: int, trips: int = 0
) -> Run:
    """A new route from `start`, after moving that by `trips` runs to the end and back."""
    order = settings.order(problem)
    for _ in range(trips):
        _, end = yield from run_beam(problem, start, order, width, settings.lookahead)
        back = len(problem.pairs) - 1 - order[::-1]
        _, start = yield from run_beam(problem.backwards, end, back, width, settings.lookahead)
    swaps, _ = yield from run_beam(problem, start, order, width, settings.lookahead)
    return (yield from _finish(problem, start, swaps))


def refine(
    problem: EncodedProblem, route: Route, settings: Settings, width: int, backwards: bool
) -> Run:
    """A route that is as good as `route` or better, by a run that it guides."""
    if not backwards:
        order, guide = follow_route(problem, route, settings.order(problem))
        swaps, _ = yield from run_beam(
            problem, route.start, order, width, settings.lookahead, guide
        )
        return (yield from _finish(problem, route.start, swaps))
    reverse = problem.backwards
    mirror = yield from _finish(reverse, route.end, route.swaps[::-1])
    order, (_, steps) = follow_route(reverse, mirror, settings.order(reverse))
    keep_end = problem.start is not None
    if keep_end:
        steps[-1] = len(route.swaps)
    guide = (route.swaps[::-1], steps)
    swaps, start = yield from run_beam(
        reverse, route.end, order, width, settings.lookahead, guide, keep_end
    )
    return (yield from _finish(problem, start, swaps[::-1]))


def first_route(problem: EncodedProblem, rng: np.random.Generator) -> Run:
    start = next(starting_placements(problem, rng)) if problem.start is None else problem.start
    is_huge = problem.num_vertices**2 * len(problem.gates) > 10**7
    return explore(problem, start, Settings(), width=2 if is_huge else 4)


def break_ties(
    problem: EncodedProblem, board: Board, rng: np.random.Generator, budget: int
) -> Task:
    """Look for an equally cheap route with more merges and less depth."""
    width = min(budget // (4 * _work_per_state(problem, board.route)), 48)
    for backwards in (True, False) * 2 if width else ():
        settings = _random_settings(problem, rng)
        board.offer((yield from refine(problem, board.route, settings, width, backwards)))


def improve(problem: EncodedProblem, board: Board, rng: np.random.Generator, memory: float) -> Task:
    """Offer the board better routes, in rounds of growing width. Never ends.

    Width pays far more than repetition, so each round is a knock-out: narrow runs choose the
    settings, and the start if it is free, for a wide one. The best route is then refined.
    """
    starts = starting_placements(problem, rng) if problem.start is None else None
    widest = widest_beam(problem, memory)
    favourite, width = Settings(), 16
    while True:
        field = [(board.route.start, favourite)]
        for _ in range(7):
            start = next(starts) if starts else board.route.start
            field.append((start, _random_settings(problem, rng)))
        for narrowing, trips, survivors in _HEATS:
            trips *= starts is not None
            results = []
            for start, settings in field:
                heat_width = max(width // (narrowing * (1 + trips)), 2)
                route = yield from explore(problem, start, settings, heat_width, trips)
                board.offer(route)
                results.append((route, settings))
            results.sort(key=lambda result: result[0].rank)
            field = [(route.start, settings) for route, settings in results[:survivors]]
        favourite = field[0][1]
        for backwards in (True, False):
            settings = _random_settings(problem, rng)
            board.offer((yield from refine(problem, board.route, settings, width // 3, backwards)))
        affordable = board.work_left // (4 * _work_per_state(problem, board.route))
        width = max(min(affordable if affordable < 6 * width else 3 * width, widest), 6)
