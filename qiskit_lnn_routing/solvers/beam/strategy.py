"""Spends a budget on runs of the beam: new routes, and refinements of the best."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..board import Board, Task
from ..instance import Instance
from ..jit import Array
from ..route import Route, schedule
from ..starts import starting_placements
from .orders import blended_order, follow_route
from .run import Lookahead, run_beam, widest_beam, work_percent

Run = Generator[int, None, Route]

_HEATS = ((16, 2, 3), (4, 1, 1), (1, 1, 1))
"""How much narrower a heat is than its round, its trips from a free start, and how many go on."""


class Settings(NamedTuple):
    lookahead: Lookahead = Lookahead()
    blend: tuple[float, float, float] = (1, 0, 0)

    def order(self, instance: Instance) -> Array:
        return blended_order(instance, *self.blend)


def _random_settings(instance: Instance, rng: np.random.Generator) -> Settings:
    lookahead = Lookahead(
        strength=rng.uniform(0.25, 0.8),
        index_decay=1 - rng.random() * rng.random() * min(2 / instance.num_tokens, 0.3),
        rank_decay=rng.uniform(0.55, 0.92),
        reward=rng.uniform(0.2, 1.0),
        detour=rng.uniform(0.02, 0.3),
    )
    blends = [(1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), tuple(rng.random(3))]
    return Settings(lookahead, blends[rng.integers(len(blends))])


def _work_per_state(instance: Instance, route: Route) -> int:
    """About what a run costs for each unit of its width."""
    per_swap = 330 + 4 * min(instance.num_tokens, 120) + instance.num_vertices // 4
    work = per_swap * len(route.swaps) + 150 * len(instance.gates)
    return work * work_percent(instance, 1) // 100


def _finish(instance: Instance, start: Array, swaps: Array) -> Run:
    yield 150_000 + 100 * len(instance.pairs) + 60 * len(swaps)
    return schedule(instance, start, swaps, "beam")


def explore(
    instance: Instance, start: Array, settings: Settings, width: int, trips: int = 0
) -> Run:
    """A new route from `start`, after moving that by `trips` runs to the end and back."""
    order = settings.order(instance)
    for _ in range(trips):
        _, end = yield from run_beam(instance, start, order, width, settings.lookahead)
        back = len(instance.pairs) - 1 - order[::-1]
        _, start = yield from run_beam(instance.backwards, end, back, width, settings.lookahead)
    swaps, _ = yield from run_beam(instance, start, order, width, settings.lookahead)
    return (yield from _finish(instance, start, swaps))


def refine(
    instance: Instance, route: Route, settings: Settings, width: int, backwards: bool
) -> Run:
    """A route that is as good as `route` or better, by a run that it guides."""
    if not backwards:
        order, guide = follow_route(instance, route, settings.order(instance))
        swaps, _ = yield from run_beam(
            instance, route.start, order, width, settings.lookahead, guide
        )
        return (yield from _finish(instance, route.start, swaps))
    reverse = instance.backwards
    mirror = yield from _finish(reverse, route.end, route.swaps[::-1])
    order, (_, steps) = follow_route(reverse, mirror, settings.order(reverse))
    keep_end = instance.start is not None
    if keep_end:
        steps[-1] = len(route.swaps)
    guide = (route.swaps[::-1], steps)
    swaps, start = yield from run_beam(
        reverse, route.end, order, width, settings.lookahead, guide, keep_end
    )
    return (yield from _finish(instance, start, swaps[::-1]))


def first_route(instance: Instance, rng: np.random.Generator) -> Run:
    start = next(starting_placements(instance, rng)) if instance.start is None else instance.start
    is_huge = instance.num_vertices**2 * len(instance.gates) > 10**7
    return explore(instance, start, Settings(), width=2 if is_huge else 4)


def break_ties(instance: Instance, board: Board, rng: np.random.Generator, budget: int) -> Task:
    """Look for an equally cheap route with more merges and less depth."""
    width = min(budget // (4 * _work_per_state(instance, board.route)), 48)
    for backwards in (True, False) * 2 if width else ():
        settings = _random_settings(instance, rng)
        board.offer((yield from refine(instance, board.route, settings, width, backwards)))


def improve(instance: Instance, board: Board, rng: np.random.Generator, memory: float) -> Task:
    """Offer the board better routes, in rounds of growing width. Never ends.

    Width pays far more than repetition, so each round is a knock-out: narrow runs choose the
    settings, and the start if it is free, for a wide one. The best route is then refined.
    """
    starts = starting_placements(instance, rng) if instance.start is None else None
    widest = widest_beam(instance, memory)
    favourite, width = Settings(), 16
    while True:
        field = [(board.route.start, favourite)]
        for _ in range(7):
            start = next(starts) if starts else board.route.start
            field.append((start, _random_settings(instance, rng)))
        for narrowing, trips, survivors in _HEATS:
            trips *= starts is not None
            results = []
            for start, settings in field:
                heat_width = max(width // (narrowing * (1 + trips)), 2)
                route = yield from explore(instance, start, settings, heat_width, trips)
                board.offer(route)
                results.append((route, settings))
            results.sort(key=lambda result: result[0].rank)
            field = [(route.start, settings) for route, settings in results[:survivors]]
        favourite = field[0][1]
        for backwards in (True, False):
            settings = _random_settings(instance, rng)
            board.offer((yield from refine(instance, board.route, settings, width // 3, backwards)))
        affordable = board.work_left // (4 * _work_per_state(instance, board.route))
        width = max(min(affordable if affordable < 6 * width else 3 * width, widest), 6)
