"""Trades a few gates for depth, where the route with the fewest is deeper than Sabre's."""

from __future__ import annotations

from collections.abc import Generator
from functools import cache

from ..core.depth import shallow_order
from ..core.encoded import EncodedProblem
from ..core.route import Route
from .beam.scoring import Lookahead
from .strategy import Settings, explore, refine, work_per_state

_HASTES = (0.1, 0.2, 0.35, 0.5, 0.7, 0.85)
_WIDE = 20  # Tokens. With fewer, little runs side by side, and fewer gates mean less depth.


def may_be_deep(problem: EncodedProblem) -> bool:
    return problem.objective.deepens and problem.num_tokens >= _WIDE


def flatten(
    problem: EncodedProblem, route: Route, sabre: Route, budget: int
) -> Generator[int, None, Route]:
    """The cheapest route that is no deeper than Sabre's, from beams that weigh depth ever more."""

    @cache
    def depth(found: Route) -> int:
        return shallow_order(problem, found.start, found.swaps, found.steps, found.merges)[1]

    width = max(budget // (3 * len(_HASTES) * work_per_state(problem, route)), 4)
    limit, found = depth(sabre), [route]
    for haste in _HASTES:
        if depth(route) <= limit:
            break
        settings = Settings(Lookahead(index_decay=0.995, haste=haste), (0, 1, 1))
        found.append((yield from explore(problem, route.start, settings, width)))
        for backwards in (True, False):
            route = yield from refine(problem, route, settings, width, backwards)
            found.append(route)
    cheaper = [route for route in found if route.cost < sabre.cost] or found[:1]
    return min(cheaper, key=lambda route: (max(depth(route), limit), route.rank))
