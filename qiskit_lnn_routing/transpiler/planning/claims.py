"""What may be claimed for the whole device, when the search has solved a narrower problem."""

from __future__ import annotations

from dataclasses import replace

from ...model.problem import RoutingProblem, placed
from ...solvers.solve import bound_without_search, search
from ..device.paths import line_order
from ..device.pricing import prices_for
from ..reading.relaxation import relax
from .plan import Plan
from .request import Request, problem_of

_SHARE = 0.25  # Of the budget, for carrying a narrower proof over.


def claim(request: Request, plan: Plan) -> tuple[int, str | None]:
    """A lower bound for the device, and the part of it within which the route is proven optimal."""
    options = replace(request.options, solver="auto", commute=False)
    circuit, whole = request.circuit, request.device.whole
    count_gates = options.objective != "swaps"
    placement = {physical: qubit for qubit, physical in plan.start.items()}
    if circuit.hides_gates and count_gates:
        return 0, None  # SWAPs could merge with those gates, for nothing.
    if circuit.hides_gates and plan.free:
        # The layout was not chosen for the problem that was solved. All pairs must still meet.
        unordered = RoutingProblem(whole, circuit.pairs, "none", placement)
        return bound_without_search(unordered, replace(options, restore_layout=False), True), None
    if plan.solution.cost == 0:
        return 0, plan.proven_within

    merges_count = options.objective in ("two_qubit_gates", "error")
    looser = _with_other_blocks(request) if request.options.commute and merges_count else None
    within = None if looser else plan.proven_within
    if looser is None and _speaks_for_device(request, plan):
        return plan.solution.lower_bound, within
    problem = placed(looser or request.problem, whole, placement)
    if (plan.solution.optimal or plan.proven_within) and options.objective != "depth":
        wider = search(problem, options, plan.free, budget_share=_SHARE, deadline=request.deadline)
        return wider.lower_bound, within
    return bound_without_search(problem, options, plan.free), within


def _with_other_blocks(request: Request) -> RoutingProblem | None:
    """The relaxed problem; None if it is no looser than the one that was solved."""
    poset, solved = request.circuit.poset, request.problem.prices
    elements, predecessors, shapes = relax(poset)
    prices = prices_for(request.device, shapes, places=False)
    if predecessors is poset.predecessors:
        edges = request.device.whole.links
        rates = {(solved.rate(edge).tariff, prices.rate(edge).tariff) for edge in edges}
        kinds = set(zip(solved.kinds.values(), prices.kinds.values()))
        if all(
            solved.tariffs[old].added[kind] == prices.tariffs[new].added[looser]
            for old, new in rates
            for kind, looser in kinds
        ):
            return None
    looser_problem = problem_of(elements, predecessors, prices)
    looser_problem.homes = request.homes
    return looser_problem


def _speaks_for_device(request: Request, plan: Plan) -> bool:
    """No route gains from a longer line whose edges all cost the same."""
    whole = request.device.whole
    if len(plan.region.links) == len(whole.links):
        return True
    uniform = plan.problem.prices.are_uniform(request.options.objective)
    return uniform and bool(line_order(whole) and line_order(plan.region))
