"""What may be claimed for the whole device, when the search has solved a narrower problem."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.problem import RoutingProblem
from ..solvers.solve import bound_without_search, search
from .device import Region
from .paths import line_order
from .relaxation import relaxed_problem

if TYPE_CHECKING:
    from .job import Job, Plan

_SHARE = 0.25  # Of the budget, for carrying a narrower proof over.


def bound_and_scope(job: Job, plan: Plan) -> tuple[int, str | None]:
    """A lower bound for the device, and the part of it within which the route is proven optimal."""
    options = replace(job.options, solver="auto", commute=False)
    whole, count_gates = job.device.whole, options.objective == "two_qubit_gates"
    placement = {physical: qubit for qubit, physical in plan.start.items()}
    if job.blocks_hide_gates and count_gates:  # SWAPs could merge with those gates, for nothing.
        return 0, None
    if job.blocks_hide_gates and plan.free:
        # The layout was not chosen for the problem that was solved. All pairs must still meet.
        return bound_without_search(
            RoutingProblem(whole, job.pairs, "none", placement), options, True
        ), None

    problem, within = None, plan.proven_within
    if plan.solution.cost == 0:
        return 0, within
    if job.options.commute and count_gates:
        problem = relaxed_problem(job.scope, whole, placement)
    if problem is not None:
        within = None
    elif _speaks_for(plan.region, whole):
        return plan.solution.lower_bound, within
    else:
        problem = job.scope.problem(whole, placement)
    if plan.solution.optimal or plan.proven_within:
        wider = search(problem, options, plan.free, budget_share=_SHARE, deadline=job.deadline)
        return wider.lower_bound, within
    return bound_without_search(problem, options, plan.free), within


def _speaks_for(region: Region, whole: Region) -> bool:
    """No route gains from a longer line."""
    return len(region.links) == len(whole.links) or bool(line_order(whole) and line_order(region))
