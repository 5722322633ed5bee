"""One run of a pass: the circuit, or a rewriting of it that routes better, from DAG to DAG."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager

from .device.success import estimated_success
from .planning.claims import Claim, claim
from .planning.plan import Plan
from .planning.request import Request
from .reading.circuit import Circuit
from .reading.operations import fill_dag
from .reading.reordering import reordered
from .reading.unrolling import UnrollWideGates
from .report import Report
from .rewriting.fusion import rewritings
from .writing.layouts import LayoutRecord
from .writing.output import write
from .writing.wide_gates import OffSiteError

Planner = Callable[[Request], list[Plan]]
LaterStages = Callable[[], PassManager | None]


class Outcome:
    """A routed circuit, with its layouts and its report."""

    def __init__(
        self,
        request: Request,
        planner: Planner,
        record: LayoutRecord,
        later: LaterStages,
        bound: int | None = None,  # If it is known from another order of the same gates.
    ) -> None:
        self._later_stages, self.record = later, copy.copy(record)
        native = set(request.device.wide_gates)
        while True:
            try:
                plans = planner(request)
                # A route below that bound shows that it does not hold for these blocks.
                is_known = bound is not None and bound <= plans[0].solution.cost
                self.claim = Claim(bound or 0) if is_known else claim(request, plans[0])
                self.routed, self.report = write(request, plans, self.claim, self.record)
                break
            except OffSiteError as off_site:
                native.remove(off_site.args[0])
                dag = UnrollWideGates(native).run(copy.deepcopy(request.circuit.dag))
                request = replace(request, circuit=Circuit(dag, request.options))
        self.request = request

    @cached_property
    def _finished(self) -> QuantumCircuit | None:
        """After Qiskit's later stages; None if there is no basis, or they refuse the circuit."""
        try:
            stages = self._later_stages()
            return None if stages is None else stages.run(dag_to_circuit(self.routed))
        except QiskitError:
            return None

    @cached_property
    def success(self) -> float | None:
        finished = self._finished
        return None if finished is None else estimated_success(finished, self.request.device.health)

    def beats(self, other: Outcome) -> bool:
        """Under the objective, for the whole circuit and not just for what routing has added."""
        if self.request.options.objective == "swaps":
            return self.report.cost < other.report.cost
        if other._finished is None:
            return self._predicted() < other._predicted()
        return self._finished is not None and self._measured() < other._measured()

    def _predicted(self) -> int:
        objective, problem = self.request.options.objective, self.request.problem
        kinds = problem.prices.kinds.values() if objective != "depth" else ()
        return self.report.cost + sum(problem.prices.cheapest_gate(objective, k) for k in kinds)

    def _measured(self) -> tuple[float, int]:
        objective, finished = self.request.options.objective, self._finished or QuantumCircuit()
        gates = finished.num_nonlocal_gates()
        if objective == "depth":
            return finished.depth(
                lambda step: len(step.qubits) == 2 and not step.is_directive()
            ), gates
        return -(self.success or 0) if objective == "error" else gates, gates


def _in_better_order(
    written: Outcome, planner: Planner, record: LayoutRecord, later: LaterStages
) -> Outcome:
    request, (bound, _, order) = written.request, written.claim
    if not order:
        return written
    dag = fill_dag(request.circuit.dag.copy_empty_like(), reordered(request.circuit.poset, order))
    other = Outcome(
        replace(request, circuit=Circuit(dag, request.options)), planner, record, later, bound
    )
    other.report = replace(other.report, gate_order=order)
    # Splitting a block can add gates that the cost does not count.
    is_better = other.report.cost < written.report.cost and not written.beats(other)
    return other if is_better else written


def route(
    request: Request,
    planner: Planner,
    record: LayoutRecord,
    later: LaterStages,
) -> tuple[DAGCircuit, Report, LayoutRecord]:
    as_written = Outcome(request, planner, record, later)
    best = plain = _in_better_order(as_written, planner, record, later)
    circuit, options = plain.request.circuit, request.options
    for dag in (
        rewritings(circuit.dag, circuit.ops, circuit.poset.blocks) if options.rewrite else ()
    ):
        rewritten = Outcome(replace(request, circuit=Circuit(dag, options)), planner, record, later)
        best = rewritten if rewritten.beats(best) else best
    success = best.success if options.objective == "error" else None
    report = replace(best.report, rewritten=best is not plain, estimated_success=success)
    return best.routed, report, best.record
