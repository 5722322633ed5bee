"""Fills the routed DAG, and says what it cost."""

from __future__ import annotations

from functools import cache

from qiskit.dagcircuit import DAGCircuit

from ..planning.claims import claim
from ..planning.plan import Plan
from ..planning.request import Request
from ..report import Report
from .control_flow import BlockRouter
from .writer import Writer


def write(request: Request, plan: Plan, routed: DAGCircuit) -> tuple[dict[int, int], Report]:
    """Fill the empty DAG. Returns the final physical qubit of each qubit, and the report."""
    circuit, solution, wires = request.circuit, plan.solution, routed.qubits
    writer, blocks = Writer(request.device, plan), BlockRouter(request, plan)
    qargs = cache(lambda qubits: tuple(wires[qubit] for qubit in qubits))
    for op in blocks.route(writer) if circuit.num_blocks or circuit.wide_gates else writer:
        routed.apply_operation_back(op.operation, qargs(op.qubits), op.clbits, check=False)
    routed.global_phase += writer.phase
    bound, within = claim(request, plan)
    return writer.position, Report(
        swaps=solution.num_swaps + blocks.swaps,
        cost=solution.cost + blocks.cost,
        lower_bound=bound,
        solver=solution.solver,
        objective=request.options.objective,
        commute=request.options.commute,
        layouts="all" if plan.free else "given",
        proven_within=None if blocks.cost else within,
        confined=request.path is not None,
        dynamic=blocks.cost > 0,
    )
