"""What may be claimed for the whole device, when the search has solved a narrower problem."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ...model.options import Options
from ...model.problem import RoutingProblem, placed
from ...solvers.solve import KnownRoute, bound_without_search, no_routes, search
from ..device.paths import line_order
from .plan import Plan
from .request import Request

_SHARE = 0.25  # Of the budget, for carrying a narrower proof over.


class Claim(NamedTuple):
    bound: int  # For the whole device.
    bound_within: int = 0  # For the part of it that the route has to keep to.
    within: str | None = None  # The name of a part,
    optimum_within: int | None = None  # and what is proven to be the least cost there.


NO_CLAIM = Claim(0)


def claim(request: Request, plan: Plan, on_device: Claim | None = None) -> Claim:
    """State what a plan proves. Without a claim `on_device`, this may search for one."""
    circuit, options, solution = request.circuit, _options(request), plan.solution
    if request.measures_last:
        return NO_CLAIM  # It has solved another problem.
    if circuit.hides_gates and options.objective.merges:
        return NO_CLAIM  # SWAPs could merge with those gates, for nothing.
    if circuit.hides_gates and request.free:
        # The layout was not chosen for the problem that was solved. All pairs must still meet.
        unordered = RoutingProblem(request.device.whole, circuit.pairs, "none", _placement(plan))
        return Claim(bound_without_search(unordered, replace(options, restore_layout=False), True))
    if solution.cost == 0 or _speaks_for_device(request, plan):
        bound = solution.lower_bound
    else:
        bound = on_device.bound if on_device else _bound_on_device(request, plan)
    if request.layout.confines:  # That is no part that the report has a name for.
        return Claim(bound)
    is_chosen_path = request.free and plan.region not in request.regions
    return Claim(
        bound, solution.lower_bound * (not is_chosen_path), plan.proven_within, solution.cost
    )


def _placement(plan: Plan) -> dict[int, int]:
    return {physical: qubit for qubit, physical in plan.start.items()}


def _is_proven(plan: Plan) -> bool:
    return plan.solution.optimal or plan.proven_within is not None


def _options(request: Request) -> Options:
    return replace(request.options, solver="auto", commute=False)


def _bound_on_device(request: Request, plan: Plan) -> int:
    """Search where a proof may carry over, or a dead part would otherwise cost one."""
    options, solution = _options(request), plan.solution
    problem = placed(request.problem, request.device.whole, _placement(plan))
    is_small = len(solution.steps) <= options.budget.proof_gates
    is_worth_a_try = is_small and not (options.objective.weighs_errors or request.confined_by)
    if not (options.objective.adds_up and (_is_proven(plan) or is_worth_a_try)):
        return bound_without_search(problem, options, request.free)
    without_beam = replace(options.budget, patience=(0,) * 4)
    options = replace(options, budget=without_beam)
    share = _SHARE if request.confined_by else 1
    route = KnownRoute(_placement(plan), solution.swaps, solution.solver)
    found = search(problem, options, request.free, no_routes, share, request.deadline, 0, route)
    return found.lower_bound


def _speaks_for_device(request: Request, plan: Plan) -> bool:
    """No route gains from a longer line whose edges all cost the same."""
    whole = request.device.whole
    if len(plan.region.links) == len(whole.links):
        return True
    uniform = request.options.objective.is_uniform(plan.problem.prices)
    return uniform and bool(line_order(whole) and line_order(plan.region))
