"""Chooses among the plans for a circuit, writes the best, and says what it cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qiskit.circuit import ControlFlowOp
from qiskit.dagcircuit import DAGCircuit

from ..planning.claims import Claim
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.sabre import sabre_through_blocks
from ..reading.algebra import settled
from ..reading.operations import Op, fill_dag, flattened, read_circuit
from ..reading.poset import collect_blocks
from ..report import Report
from .control_flow import costs_of, write_plan
from .layouts import LayoutRecord
from .pieces import Body, Piece, ops_of
from .recount import Recount, cost_of


class _Written(NamedTuple):
    body: Body
    end: Mapping[int, int]
    start: Mapping[int, int]
    solver: str


def write(
    request: Request, plans: list[Plan], claim: Claim, record: LayoutRecord
) -> tuple[DAGCircuit, Report]:
    circuit, plan, options = request.circuit, plans[0], request.options
    choices = [_Written(*write_plan(request, p), p.start, p.solution.solver) for p in plans]
    written = _best_through_blocks(request, plan, choices) if circuit.num_blocks else choices[0]
    routed = fill_dag(record.begin(circuit.dag, written.start), ops_of(written.body.pieces))
    routed.global_phase = settled(routed.global_phase + written.body.phase)
    record.finish(written.end)
    recount = Recount(request.device, written.body.pieces)
    cost = cost_of(recount, options.objective)
    is_planned = cost == plan.solution.cost
    return routed, Report(
        swaps=recount.swaps(),
        cost=cost,
        lower_bound=claim.bound,
        solver=written.solver,
        objective=options.objective,
        commute=options.commute,
        layouts="all" if plan.free else "given",
        restore_layout=options.restore_layout,
        proven_within=claim.within if is_planned else None,
        confined=request.path is not None,
        dynamic=circuit.num_blocks > 0 and not is_planned,
    )


def _best_through_blocks(request: Request, plan: Plan, choices: list[_Written]) -> _Written:
    """The least cost when run, among those that have no more cost written than Sabre's."""
    rated = [(costs_of(request, choice.body), choice) for choice in choices]
    is_proven = rated[0][0][1] == (0 if plan.free else plan.solution.lower_bound)
    if not is_proven and (sabre := _by_sabre(request, plan)):
        costs = costs_of(request, sabre.body)
        rated = [entry for entry in rated if entry[0][1] <= costs[1]] or [(costs, sabre)]
    return min(rated, key=lambda entry: entry[0])[1]


def _by_sabre(request: Request, plan: Plan) -> _Written | None:
    circuit, options = request.circuit, request.options
    # Sabre neither restores the layout, nor looks where a wide gate can run.
    if options.restore_layout or circuit.wide_gates or options.objective in ("error", "depth"):
        return None
    region = request.path or request.device.healthy if plan.free else plan.region
    found = sabre_through_blocks(circuit.dag, request.device, region, options, plan.free)
    if found is None:
        return None
    # Its SWAPs look like the circuit's own. Which are taken for those makes no difference in all.
    own = (True for op in flattened(circuit.ops) if op.operation.name == "swap")
    return _Written(_as_body(found.ops, own), found.end, found.start, "sabre")


def _as_body(ops: list[Op], own_swaps: Iterator[bool]) -> Body:
    pieces = []
    for element in collect_blocks(ops):
        first = element.ops[0]
        if isinstance(first.operation, ControlFlowOp):
            blocks = (read_circuit(block, first.qubits) for block in first.operation.blocks)
            pieces.append(Piece([first], bodies=[_as_body(ops, own_swaps) for ops in blocks]))
        elif first.operation.name == "swap" and not next(own_swaps, False):
            pieces.append(Piece([first], element.pair, swaps=True))
        else:
            pieces.append(Piece(element.ops, element.pair, element.shape))
    return Body(pieces, 0.0)
