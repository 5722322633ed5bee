"""From a problem to a solution."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..model.cost import cost_of
from ..model.objectives import TWO_QUBIT_GATES
from ..model.options import DEFAULT_MEMORY_LIMIT, Options, Progress, checked_options
from ..model.problem import Pair, RoutingProblem
from ..model.solution import Solution
from .bounds.quick import quick_bound
from .core.encoding import encoding_of, start_of
from .core.route import Route, UnfinishedRouteError
from .driver.recall import recalled_board
from .heuristic.flatten import may_be_deep
from .heuristic.network import best_network

_DEEP = 100  # Gates. Ordering fewer for depth is not worth compiling a kernel.


class KnownRoute(NamedTuple):
    """A route that was found elsewhere."""

    placement: Mapping[Any, Any]
    swaps: Sequence[Pair]
    solver: str


class ToBeat(NamedTuple):
    cost: int
    added: int  # Native two-qubit gates.
    swaps: int  # A route with more is of no use, however well they merge.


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
    restore_layout: bool = False,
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
        objective: ``"swaps"``, ``"two_qubit_gates"`` for the gates that the SWAPs add, or
            ``"depth"`` for the depth in two-qubit gates.
        commute: Leave gates unordered that commute by the problem's ``bases``.
        memory_limit: In bytes. A search that reaches it stops as it does at the end of its budget.
        progress: True for a progress bar, or a function that is called with a :class:`Progress`.
        restore_layout: Make every token, idle ones too, end where it began.

    Raises:
        ValueError: For a bad option, a solver that does not apply, or a problem with no route.

    >>> solve(RoutingProblem(4, [(0, 2), (1, 3)]))
    <Solution: 1 SWAP, optimal, by disjoint>
    """
    options = checked_options(
        solver=solver,
        effort=effort,
        time_limit=time_limit,
        seed=seed,
        objective=objective,
        commute=commute,
        memory_limit=memory_limit,
        progress=progress,
        restore_layout=restore_layout,
    )
    if options.objective.weighs_errors and not problem.prices.has_errors:
        raise ValueError(
            "objective='error' needs error rates, and a RoutingProblem has none. Give a Target to "
            "one of the passes, or use objective='two_qubit_gates'."
        )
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
    known_bound: int = 0,
    first_route: KnownRoute | None = None,
) -> Solution:
    """`solve`, for callers that know routes or a bound, or divide a budget among problems."""
    deadline = deadline or deadline_of(options)
    if options.commute:
        problem = problem.with_commutation()
    objective, restore = options.objective, options.restore_layout
    setting = (objective.name, bool(free_placement), options.commute, restore)
    gates = [gate for gate, pair in problem.pairs.items() if pair]
    must_move = restore and bool(problem.homes)
    fits = options.solver == "auto" and _fits_as_placed(problem)
    if not must_move and (
        not gates or (fits and _needs_no_search(problem, options, free_placement))
    ):
        unmoved = Solution(
            (), dict.fromkeys(gates, 0), dict(problem.placement), 0, 0, "none", *setting
        )
        return replace(unmoved, cost=cost_of(problem, unmoved))
    encoding = encoding_of(problem, free_placement, objective, restore)
    encoded = encoding.encoded

    def encoded_routes(best: Route) -> Iterator[Route]:
        wants_depth = options.budget.limits_depth and may_be_deep(encoded)
        most_swaps = sys.maxsize if wants_depth else encoded.most_swaps_for(best.cost)
        for known in known_routes(ToBeat(best.cost, best.added, most_swaps)):
            # On a disconnected device, Qiskit 2.0's SabreLayout returns its circuit unrouted.
            with suppress(UnfinishedRouteError):
                yield encoding.encode(*known)

    if fits and not must_move:
        first_route = KnownRoute(problem.placement, (), "none")
    first = encoding.encode(*first_route) if first_route else None
    board = recalled_board(
        encoded, options, budget_share, first, encoded_routes, deadline, known_bound
    )
    route, solver = board.route, board.prover or board.route.solver
    shallow = not objective.adds_up or (options.budget.limits_depth and len(gates) > _DEEP)
    swaps, steps, placement = encoding.decode(route, shallow)
    solution = Solution(swaps, steps, placement, route.cost, board.bound, solver, *setting)
    # The search leaves out idle tokens, and may order equal merges otherwise than the model.
    exact = objective.adds_up and not objective.weighs_errors
    return solution if exact else replace(solution, cost=cost_of(problem, solution))


def by_network(problem: RoutingProblem, free_placement: bool, restore: bool) -> Solution | None:
    """A shallow route on a line, for gates that commute. It comes with no bound."""
    encoding = encoding_of(problem, free_placement, TWO_QUBIT_GATES, restore)
    given = start_of(problem.placement, encoding.tokens, encoding.vertices)
    if (route := best_network(encoding.encoded, given)) is None:
        return None
    swaps, steps, placement = encoding.decode(route, shallow=True)
    setting = (TWO_QUBIT_GATES.name, free_placement, False, restore)
    return Solution(swaps, steps, placement, route.cost, 0, route.solver, *setting)


def _needs_no_search(problem: RoutingProblem, options: Options, free_placement: bool) -> bool:
    """Whether no route can beat one without SWAPs, or tie with it on better qubits."""
    prices = problem.prices
    is_free = options.objective.adds_up and options.objective.is_uniform(prices)
    # Where gates are counted, the passes place the finished circuit, whose errors they know better.
    return is_free and (options.objective.merges or not (free_placement and prices.has_errors))


def _fits_as_placed(problem: RoutingProblem) -> bool:
    adjacent = {frozenset(map(problem.placement.get, edge)) for edge in problem.edges}
    return all(frozenset(pair) in adjacent for pair in problem.pairs.values() if pair)


def bound_without_search(problem: RoutingProblem, options: Options, free_placement: bool) -> int:
    """A lower bound on any route for `problem`, whatever the order of its gates."""
    if not any(problem.pairs.values()):
        return 0
    return quick_bound(
        encoding_of(problem, free_placement, options.objective, options.restore_layout).encoded
    )
