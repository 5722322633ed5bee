"""What may be claimed for the whole device, when the search has solved a narrower problem."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ...model.options import Options
from ...model.problem import RoutingProblem, placed
from ...solvers.solve import bound_without_search, no_routes, search
from ..device.paths import line_order
from .plan import Plan
from .request import Request

_SHARE = 0.25  # Of the budget, for carrying a narrower proof over.


class Claim(NamedTuple):
    bound: int  # For the whole device.
    within: str | None = None  # A part of it,
    optimum_within: int | None = None  # and what is proven to be the least cost there.


NO_CLAIM = Claim(0)


def claim(request: Request, plan: Plan) -> Claim:
    circuit, options = request.circuit, _options(request)
    if request.measures_last:
        return NO_CLAIM  # It has solved another problem.
    if circuit.hides_gates and options.objective.merges:
        return NO_CLAIM  # SWAPs could merge with those gates, for nothing.
    if circuit.hides_gates and request.free:
        # The layout was not chosen for the problem that was solved. All pairs must still meet.
        unordered = RoutingProblem(request.device.whole, circuit.pairs, "none", _placement(plan))
        return Claim(bound_without_search(unordered, replace(options, restore_layout=False), True))
    if plan.solution.cost == 0:
        return Claim(0, plan.proven_within, 0)
    is_whole = _speaks_for_device(request, plan)
    bound = plan.solution.lower_bound if is_whole else _bound_on_device(request, plan)
    return Claim(bound, plan.proven_within, plan.solution.cost)


def _placement(plan: Plan) -> dict[int, int]:
    return {physical: qubit for qubit, physical in plan.start.items()}


def _is_proven(plan: Plan) -> bool:
    return plan.solution.optimal or plan.proven_within is not None


def _options(request: Request) -> Options:
    return replace(request.options, solver="auto", commute=False)


def _bound_on_device(request: Request, plan: Plan) -> int:
    problem = placed(request.problem, request.device.whole, _placement(plan))
    options = _options(request)
    if _is_proven(plan) and options.objective.adds_up:
        return search(
            problem, options, request.free, no_routes, _SHARE, request.deadline
        ).lower_bound
    return bound_without_search(problem, options, request.free)


def _speaks_for_device(request: Request, plan: Plan) -> bool:
    """No route gains from a longer line whose edges all cost the same."""
    whole = request.device.whole
    if len(plan.region.links) == len(whole.links):
        return True
    uniform = request.options.objective.is_uniform(plan.problem.prices)
    return uniform and bool(line_order(whole) and line_order(plan.region))
