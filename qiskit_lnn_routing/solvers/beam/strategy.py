"""Spends a budget on runs of the beam: new routes by varied settings, and refinements of the best."""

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
from .run import Lookahead, run_beam, widest_beam
import os,json
P=json.loads(os.environ.get('P','{}'))

Run = Generator[int, None, Route]


class Settings(NamedTuple):
    lookahead: Lookahead = Lookahead()
    blend: tuple[float, float, float] = (1, 0, 0)

    def order(self, instance: Instance) -> Array:
        return blended_order(instance, *self.blend)


def _random_settings(instance: Instance, rng: np.random.Generator) -> Settings:
    lookahead = Lookahead(
        strength=rng.uniform(*P.get('s',(0.25, 0.65))),
        index_decay=1 - rng.random() * rng.random() * min(P.get('i',2) / instance.num_tokens, 0.3),
        rank_decay=rng.uniform(*P.get('r',(0.6, 0.92))),
        reward=rng.uniform(*P.get('w',(0.2, 0.9))),
    )
    blends = [(1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1), tuple(rng.random(3))]
    return Settings(lookahead, blends[rng.integers(len(blends))])


def _work_per_state(instance: Instance, route: Route) -> int:
    """About what a run costs for each unit of its width."""
    per_swap = 220 + 4 * min(instance.num_tokens, 120) + instance.num_vertices // 4
    return per_swap * len(route.swaps) + 150 * len(instance.gates)


def _finish(instance: Instance, start: Array, swaps: Array) -> Run:
    yield 150_000 + 100 * len(instance.pairs) + 60 * len(swaps)
    return schedule(instance, start, swaps, "beam")


def explore(instance: Instance, start: Array, settings: Settings, width: int, trips: int = 0) -> Run:
    """A new route from `start`, after moving that by `trips` runs to the end and back."""
    order = settings.order(instance)
    for _ in range(trips):
        _, end = yield from run_beam(instance, start, order, width, settings.lookahead)
        back = len(instance.pairs) - 1 - order[::-1]
        _, start = yield from run_beam(instance.backwards, end, back, width, settings.lookahead)
    swaps, _ = yield from run_beam(instance, start, order, width, settings.lookahead)
    return (yield from _finish(instance, start, swaps))


def refine(instance: Instance, route: Route, settings: Settings, width: int, backwards: bool) -> Run:
    """A route that is as good as `route` or better, by a run that it guides."""
    if not backwards:
        order, guide = follow_route(instance, route, settings.order(instance))
        swaps, _ = yield from run_beam(instance, route.start, order, width, settings.lookahead, guide)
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
    return explore(instance, start, Settings(), width=4 if instance.num_vertices < 500 else 1)


def break_ties(instance: Instance, board: Board, rng: np.random.Generator, budget: int) -> Task:
    """Look for an equally cheap route with more merges and less depth."""
    width = min(budget // (4 * _work_per_state(instance, board.route)), 48)
    for backwards in (True, False) * 2 if width else ():
        settings = _random_settings(instance, rng)
        board.offer((yield from refine(instance, board.route, settings, width, backwards)))


def improve(instance: Instance, board: Board, rng: np.random.Generator, memory: float) -> Task:
    """Offer the board better routes, in rounds of growing width. Never ends.

    Width pays far more than repetition, so narrow runs only choose the settings, and the start if it
    is free, for one wide run.
    """
    starts = starting_placements(instance, rng) if instance.start is None else None
    widest = widest_beam(instance, memory)
    favourite, width = Settings(), 16
    while True:
        probe = max(width // P.get('pw',16), 2)
        trials = []
        for number in range(P.get('probes',6)):
            settings = _random_settings(instance, rng) if number else favourite
            if starts is None or number == 0:
                run = explore(instance, board.route.start, settings, probe)
            else:
                run = explore(instance, next(starts), settings, max(probe // 2, 2), trips=P.get('trips',2))
            trials.append(((yield from run), settings))
            board.offer(trials[-1][0])
        best, favourite = min(trials, key=lambda trial: trial[0].rank)
        trips = int(starts is not None)
        board.offer((yield from explore(instance, best.start, favourite, width // (1 + 2 * trips) or 1, trips)))
        for backwards in P.get('ref',(True, False)):
            settings = _random_settings(instance, rng)
            board.offer((yield from refine(instance, board.route, settings, width // P.get('rw',4) or 1, backwards)))
        affordable = board.work_left // (P.get('aff',2) * _work_per_state(instance, board.route))
        width = max(min(affordable if affordable < 8 * width else 4 * width, widest), 4)
