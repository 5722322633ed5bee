"""From a problem to a solution."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..model.options import DEFAULT_MEMORY_LIMIT, Options, Progress
from ..model.problem import Pair, RoutingProblem
from ..model.solution import Solution
from .bounds.quick import quick_bound
from .core.encoding import Encoding
from .core.route import Route, UnfinishedRouteError
from .driver.portfolio import Portfolio


class KnownRoute(NamedTuple):
    """A route that was found elsewhere."""

    placement: Mapping[Any, Any]
    swaps: Sequence[Pair]
    solver: str


class ToBeat(NamedTuple):
    cost: int
    swaps: int  # A route with more costs more, however well they merge.


KnownRoutes = Callable[[ToBeat], Iterable[KnownRoute]]
"""Called at most once, when the search has not come to a quick end."""


def no_routes(_to_beat: ToBeat) -> Iterable[KnownRoute]:
    return ()


def solve(
    problem: RoutingProblem,
    *,
    solver: str = "auto",
    effort: int = 2,
    time_limit: float | None = None,
    seed: int | None = None,
    free_placement: bool = False,
    objective: str = "swaps",
    commute: bool = False,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    progress: bool | Callable[[Progress], None] = False,
) -> Solution:
    """Find the cheapest route that the budget allows, and a lower bound on any route.

    Args:
        problem: What to route.
        solver: ``"auto"``, ``"disjoint"``, ``"fpt"``, ``"exact"`` or ``"beam"``.
        effort: The budget, from 0 to 3: at most about 0.3, 1, 5 and 30 s. It is counted in work,
            so the result is the same on any machine.
        time_limit: A cap in seconds on top of that.
        seed: Varies the heuristics. None is the same as 0.
        free_placement: Choose the starting placement too, instead of using the problem's.
        objective: ``"swaps"``, or ``"two_qubit_gates"`` for the gates that the SWAPs add.
        commute: Leave gates unordered that commute by the problem's ``bases``.
        memory_limit: In bytes. A search that reaches it stops as it does at the end of its budget.
        progress: True for a progress bar, or a function that is called with a :class:`Progress`.

    Raises:
        ValueError: For a bad option, a solver that does not apply, or a problem with no route.

    >>> solve(RoutingProblem(4, [(0, 2), (1, 3)]))
    <Solution: 1 SWAP, optimal, by disjoint>
    """
    options = Options(solver, effort, time_limit, seed, objective, commute, memory_limit, progress)
    return search(problem, options, free_placement)


def deadline_of(options: Options) -> float:
    return time.monotonic() + (options.time_limit or float("inf"))


def search(
    problem: RoutingProblem,
    options: Options,
    free_placement: bool = False,
    known_routes: KnownRoutes = no_routes,
    budget_share: float = 1,
    deadline: float | None = None,
) -> Solution:
    """`solve`, for callers that know other routes or divide one budget among several problems."""
    deadline = deadline or deadline_of(options)
    if options.commute:
        problem = problem.with_commutation()
    setting = (options.objective, bool(free_placement), options.commute)
    gates = [gate for gate, pair in problem.pairs.items() if pair]
    may_stay = options.solver == "auto" and problem.prices.are_uniform(options.objective)
    if not gates or (may_stay and _fits_as_placed(problem)):
        return Solution(
            (), dict.fromkeys(gates, 0), dict(problem.placement), 0, 0, "none", *setting
        )
    encoding = Encoding(problem, free_placement, options.objective)
    portfolio = Portfolio(encoding.encoded, options, budget_share)

    def encoded_routes(cost: int) -> Iterator[Route]:
        for known in known_routes(ToBeat(cost, encoding.encoded.most_swaps_for(cost))):
            # On a disconnected device, Qiskit 2.0's SabreLayout returns its circuit unrouted.
            with suppress(UnfinishedRouteError):
                yield encoding.encode(*known)

    board = portfolio.run(encoded_routes, deadline)
    solver = board.prover or board.route.solver
    return Solution(*encoding.decode(board.route), board.route.cost, board.bound, solver, *setting)


def _fits_as_placed(problem: RoutingProblem) -> bool:
    adjacent = {frozenset(map(problem.placement.get, edge)) for edge in problem.edges}
    return all(frozenset(pair) in adjacent for pair in problem.pairs.values() if pair)


def bound_without_search(problem: RoutingProblem, options: Options, free_placement: bool) -> int:
    """A lower bound on any route for `problem`, whatever the order of its gates."""
    if not any(problem.pairs.values()):
        return 0
    return quick_bound(Encoding(problem, free_placement, options.objective).encoded)
