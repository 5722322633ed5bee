"""Spends a budget on runs of the beam: new routes, and refinements of the best."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.budget import SLICE
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.frontier import after_swaps
from ..core.home import with_way_home
from ..core.route import Route, schedule
from ..jit import Array
from .beam.orders import blended_order, by_steps
from .beam.run import run_beam, widest_beam, work_percent
from .beam.scoring import Lookahead
from .placement.greedy import greedy_placements
from .placement.relocation import may_relocate, relocate
from .placement.starts import Starts
from .readout import with_better_readout

Result = TypeVar("Result")
Run = Generator[int, None, Route]


class _Heat(NamedTuple):
    narrowing: int  # How much narrower its beams are than the round's width.
    returns: int  # How often a new route turns round, if the start is free.
    refinements: int
    survivors: int


_HEATS = (_Heat(16, 1, 2, 3), _Heat(6, 2, 4, 1), _Heat(3, 1, 12, 1))
_FIELD = 6
_RELOCATION_WIDTH = 160
_FIRST_WIDTH = 64
_ROUND_WORK = 8  # About what a round costs, in runs of its full width.


class Settings(NamedTuple):
    lookahead: Lookahead = Lookahead()
    blend: tuple[float, float, float] = (1, 0, 0)

    def order(self, problem: EncodedProblem) -> Array:
        return blended_order(problem, *self.blend)


def _usual_settings(problem: EncodedProblem) -> Settings:
    """The more tokens there are, the further ahead each has its next gate."""
    lookahead = Lookahead(index_decay=1 - min(0.5 / problem.num_tokens, 0.02))
    return Settings(
        lookahead if problem.objective.adds_up else lookahead._replace(strength=0.25, haste=0.85)
    )


def _random_settings(problem: EncodedProblem, rng: np.random.Generator) -> Settings:
    """With few tokens the near future is all that matters, and looking further only takes time."""
    size = problem.num_tokens
    strength, near, nearer, rank, reward, detour, order, *blend = rng.random(10).tolist()
    lookahead = Lookahead(
        strength=0.2 + 0.5 * strength,
        index_decay=1 - min(2 / size**2, 0.1) - near * nearer * min(2 / size, 0.3),
        rank_decay=0.5 + 0.4 * rank,
        reward=0.8 * reward,
        detour=0.02 + 0.28 * detour,
    )
    if problem.end_matters:
        lookahead = lookahead._replace(pull=rng.uniform(0.4, 0.95))
    if not problem.objective.adds_up:
        lookahead = lookahead._replace(
            strength=lookahead.strength * rng.uniform(0.25, 1),
            haste=rng.uniform(0.7, 0.97),
            stretch=rng.uniform(0.7, 1.4),
        )
    blends = [(1, 0, 0)] * 3 + [(0, 1, 0), (0, 0, 1), (0, 1, 1), tuple(blend)]
    return Settings(lookahead, blends[int(order * len(blends))])


def work_per_state(problem: EncodedProblem, route: Route) -> int:
    """About what a run costs for each unit of its width."""
    per_swap = 330 + 4 * min(problem.num_tokens, 120) + problem.num_vertices // 4
    work = per_swap * len(route.swaps) + 150 * len(problem.gates)
    return work * work_percent(problem, 1) // 100


def complete(search: Generator[int, None, Result]) -> Result:
    """Run a search to its end, whatever the work."""
    while True:
        try:
            next(search)
        except StopIteration as finished:
            return finished.value


def _is_free(problem: EncodedProblem) -> bool:
    """A home is where some token starts, so it would move with that."""
    return problem.start is None and problem.homes is None


def _finish(problem: EncodedProblem, start: Array, swaps: Array) -> Run:
    work = 150_000 + 100 * len(problem.pairs) + 60 * len(swaps)
    yield work + (problem.homes is not None) * (5000 * problem.num_vertices + 500 * len(swaps))
    return schedule(problem, start, with_better_readout(problem, start, swaps), "beam")


def _finish_backwards(problem: EncodedProblem, start: Array, swaps: Array, end: Array) -> Run:
    """The route that runs, from its other end, the SWAPs of one for the reversed circuit."""
    if problem.homes is not None:
        swaps = with_way_home(problem.backwards, start, swaps)
        end = after_swaps(problem, start, swaps)
    return _finish(problem, end, swaps[::-1])


def explore(
    problem: EncodedProblem, start: Array, settings: Settings, width: int, returns: int = 0
) -> Run:
    """The best route of a run from `start`, and of `returns` more that go the other way.

    Each run starts where the last one ended, which suits the gates that come first for it.
    """
    order = settings.order(problem)
    back = len(problem.pairs) - 1 - order[::-1]
    routes = []
    for leg in range(1 + returns):
        way, gates = (problem.backwards, back) if leg % 2 else (problem, order)
        start, swaps, end = yield from run_beam(
            way, start, gates, width, settings.lookahead, is_free=_is_free(problem)
        )
        finish = (
            _finish_backwards(problem, start, swaps, end)
            if leg % 2
            else _finish(problem, start, swaps)
        )
        routes.append((yield from finish))
        start = end
    return min(routes, key=lambda route: route.rank)


def refine(
    problem: EncodedProblem, route: Route, settings: Settings, width: int, backwards: bool
) -> Run:
    """A route that is as good as `route` or better, by a run that it guides."""
    way, start, swaps, steps = problem, route.start, route.swaps, route.steps
    if backwards:
        way, start, swaps = problem.backwards, route.end, route.swaps[::-1]
        steps = (yield from _finish(way, start, swaps)).steps
    order = by_steps(steps, settings.order(way))
    keep_end = backwards and problem.start is not None and problem.homes is None
    guide = (swaps, steps[order])
    if keep_end or way.end_matters:
        guide[1][-1] = len(swaps)
    start, swaps, end = yield from run_beam(
        way, start, order, width, settings.lookahead, guide, keep_end, _is_free(problem)
    )
    return (
        yield from _finish_backwards(problem, start, swaps, end)
        if backwards
        else _finish(problem, start, swaps)
    )


def polish(
    problem: EncodedProblem, route: Route, rng: np.random.Generator, width: int, most: int
) -> Run:
    """Refine from either end in turn, until that has failed twice running."""
    failures = 0
    for turn in range(most):
        refined = yield from refine(
            problem, route, _random_settings(problem, rng), width, turn % 2 == 0
        )
        failures = 0 if refined.cost < route.cost else failures + 1
        route = refined if refined.cost <= route.cost else route
        if failures == 2:
            break
    return route


def first_route(problem: EncodedProblem, rng: np.random.Generator) -> Run:
    start = next(greedy_placements(problem, rng)) if problem.start is None else problem.start
    if not len(problem.gates):
        return _finish(problem, start, np.zeros((0, 2), np.int32))
    is_huge = problem.num_vertices**2 * len(problem.gates) > 10**7
    lookahead = Lookahead(index_decay=_usual_settings(problem).lookahead.index_decay)
    return explore(problem, start, Settings(lookahead), width=2 if is_huge else 4)


def break_ties(
    problem: EncodedProblem, board: Board, rng: np.random.Generator, budget: int
) -> Task:
    """Look for an equally cheap route with lower errors, more merges and less depth."""
    yield from move_to_better_qubits(problem, board, rng)
    has_choice = len(problem.gates) and len(board.route.swaps)
    width = min(budget // (4 * work_per_state(problem, board.route)), 48) if has_choice else 0
    for backwards in (True, False) * 2 if width else ():
        settings = _random_settings(problem, rng)
        board.offer((yield from refine(problem, board.route, settings, width, backwards)))


def move_to_better_qubits(problem: EncodedProblem, board: Board, rng: np.random.Generator) -> Task:
    if may_relocate(problem):
        board.offer((yield from relocate(problem, board.route, _RELOCATION_WIDTH, rng)))


def improve(
    problem: EncodedProblem, board: Board, rng: np.random.Generator, memory: float, patience: int
) -> Task:
    """Offer the board better routes, in rounds of growing width, until `patience` bring none.

    Each round is a knock-out among new starts and settings, and then refines the best route.
    """
    starts = Starts(problem, rng) if problem.start is None else None
    widest = widest_beam(problem, memory)
    favourite, width, fruitless = _usual_settings(problem), _FIRST_WIDTH, 0
    while fruitless < patience:
        before, unit = board.route.cost, work_per_state(problem, board.route)
        affordable = board.work_left // (_ROUND_WORK * unit)
        width = max(min(affordable if affordable < 2 * width else width, widest), 6)
        entrants = min(max(affordable // 6, 2), _FIELD)  # More would leave no work for later heats.
        field = [(board.route.start, favourite)]
        while len(field) < entrants:
            start = board.route.start
            if starts:
                start = yield from starts.find(
                    start, max(width * unit // 6, board.work_left // 200)
                )
            field.append((start, _random_settings(problem, rng)))
        favourite = yield from _knock_out(problem, board, rng, field, width)
        board.offer(
            (
                yield from polish(
                    problem, board.route, rng, max(width // 4, _narrowest(problem, board)), 12
                )
            )
        )
        fruitless = fruitless + 1 if board.route.cost == before else 0
        width *= 3


def _narrowest(problem: EncodedProblem, board: Board) -> int:
    """A narrower run would take longer to set up than to make."""
    return min(max(SLICE // 2 // work_per_state(problem, board.route), 4), 32)


def _knock_out(
    problem: EncodedProblem,
    board: Board,
    rng: np.random.Generator,
    field: list[tuple[Array, Settings]],
    width: int,
) -> Generator[int, None, Settings]:
    """Each heat routes anew from its entrants' starts, and refines. Returns the best settings."""
    entrants: list[tuple[Array, Settings, list[Route]]] = [(*entrant, []) for entrant in field]
    for heat in _HEATS:
        narrow, results = max(width // heat.narrowing, _narrowest(problem, board)), []
        for start, settings, earlier in entrants:
            returns = heat.returns * (problem.start is None)
            route = yield from explore(problem, start, settings, narrow, returns)
            board.offer(route)
            ties = board.proven and route.cost == board.route.cost
            if may_relocate(problem) and (ties or (problem.objective.weighs_errors and earlier)):
                route = yield from relocate(problem, route, _RELOCATION_WIDTH // 4, rng)
            route = min([*earlier, route], key=lambda route: route.rank)
            route = yield from polish(problem, route, rng, narrow, heat.refinements)
            board.offer(route)
            results.append((route.start, settings, [route]))
        entrants = sorted(results, key=lambda result: result[2][0].rank)[: heat.survivors]
    return entrants[0][1]
