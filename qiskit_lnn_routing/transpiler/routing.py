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
from .planning.claims import claim
from .planning.plan import Plan
from .planning.request import Request
from .reading.circuit import Circuit
from .reading.operations import copy_of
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
    ) -> None:
        self._later_stages, self.record = later, copy.copy(record)
        native = set(request.device.wide_gates)
        while True:
            try:
                plans = planner(request)
                self.routed, self.report = write(
                    request, plans, claim(request, plans[0]), self.record
                )
                break
            except OffSiteError as off_site:
                native.remove(off_site.args[0])
                dag = UnrollWideGates(native).run(copy_of(request.circuit.dag))
                request = replace(request, circuit=Circuit(dag, request.options))
        self.request = request

    @cached_property
    def _finished(self) -> QuantumCircuit | None:
        """After Qiskit's later stages; None if there is no basis, or they refuse the circuit."""
        try:
            stages = self._later_stages()
            return None if stages is None else stages.run(dag_to_circuit(self.routed))
        except (QiskitError, TypeError):  # Level 3 cannot copy an angle that cancels.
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


def route(
    request: Request,
    planner: Planner,
    record: LayoutRecord,
    later: LaterStages,
) -> tuple[DAGCircuit, Report, LayoutRecord]:
    best = plain = Outcome(request, planner, record, later)
    circuit, options = plain.request.circuit, request.options
    # A discrete basis would have to approximate the new angles, with many T gates each.
    rewrites = options.rewrite and all(sort.has_angles for sort in request.device.sorts)
    for dag in rewritings(circuit.dag, circuit.ops, circuit.poset.blocks) if rewrites else ():
        rewritten = Outcome(replace(request, circuit=Circuit(dag, options)), planner, record, later)
        best = rewritten if rewritten.beats(best) else best
    success = best.success if options.objective == "error" else None
    report = replace(best.report, rewritten=best is not plain, estimated_success=success)
    return best.routed, report, best.record
