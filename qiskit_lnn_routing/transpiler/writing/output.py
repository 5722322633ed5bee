"""Chooses among the plans for a circuit, writes the best, and says what it cost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from qiskit.dagcircuit import DAGCircuit

from ..planning.claims import Claim
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.sabre import sabre_through_blocks
from ..reading.operations import Op, fill_dag
from ..report import Report
from .control_flow import Body, build
from .layouts import LayoutRecord
from .writer import Writer


class _Written(NamedTuple):
    ops: Iterable[Op]
    start: Mapping[int, int]
    end: Mapping[int, int]
    phase: Any
    swaps: int
    cost: int
    running_cost: int
    solver: str


def write(
    request: Request, plans: list[Plan], claim: Claim, record: LayoutRecord
) -> tuple[DAGCircuit, Report]:
    circuit, plan, options = request.circuit, plans[0], request.options
    if circuit.num_blocks or circuit.wide_gates:
        written = _best_through_blocks(request, plans)
        routed = fill_dag(record.begin(circuit.dag, written.start), written.ops)
    else:
        # A route may have millions of SWAPs, so its operations are never all held at once.
        writer, solution = Writer(request.device, plan), plan.solution
        routed = fill_dag(record.begin(circuit.dag, plan.start), writer)
        totals = (solution.num_swaps, solution.cost, solution.cost, solution.solver)
        written = _Written((), plan.start, writer.position, writer.phase, *totals)
    routed.global_phase += written.phase
    record.finish(written.end)
    is_planned = written.cost == plan.solution.cost
    return routed, Report(
        swaps=written.swaps,
        cost=written.cost,
        lower_bound=claim.bound,
        solver=written.solver,
        objective=options.objective,
        commute=options.commute,
        layouts="all" if plan.free else "given",
        restore_layout=options.restore_layout,
        proven_within=claim.within if is_planned else None,
        confined=request.path is not None,
        dynamic=not is_planned,
    )


def _best_through_blocks(request: Request, plans: list[Plan]) -> _Written:
    """The least cost when run, among those that have no more cost written than Sabre's."""
    choices = []
    for plan in plans:
        body = Body(request, plan)
        ops, writer = [build(op) for op in body], body.writer
        totals = (body.swaps, body.cost, body.running_cost, plan.solution.solver)
        choices.append(_Written(ops, plan.start, writer.position, writer.phase, *totals))
    is_proven = choices[0].cost == (0 if plans[0].free else plans[0].solution.lower_bound)
    if not is_proven and (sabre := _by_sabre(request, plans[0])):
        choices = [choice for choice in choices if choice.cost <= sabre.cost] or [sabre]
    return min(choices, key=lambda choice: (choice.running_cost, choice.cost))


def _by_sabre(request: Request, plan: Plan) -> _Written | None:
    circuit, options, prices = request.circuit, request.options, plan.problem.prices
    # Sabre neither restores the layout, nor looks where a wide gate can run.
    if options.restore_layout or circuit.wide_gates or options.objective in ("error", "depth"):
        return None
    region = request.path or request.device.healthy if plan.free else plan.region
    found = sabre_through_blocks(circuit.dag, request.device, region, options, plan.free)
    if found is None:
        return None
    cost = sum(prices.swap(options.objective, prices.rate(edge)) for edge in found.swaps)
    return _Written(found.ops, found.start, found.end, 0, len(found.swaps), cost, cost, "sabre")
