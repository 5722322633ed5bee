"""The pass that shortens any routed circuit. It loads the search only when it runs."""

from __future__ import annotations

import math
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap, Target, TransformationPass, TranspilerError
from qiskit.transpiler.passes import GatesInBasis, Optimize1qGatesDecomposition

from ..model.options import checked_options
from .device.coupling import Device, device_of
from .device.finishing import QiskitStages
from .device.health import undirected
from .device.offers import has_coupling_limits, kept, offers_of
from .reading.angles import add_phase
from .reading.labels import run_around_labels
from .reading.operations import Op, fill_dag, flattened, pairs_in, read_dag
from .report import REPORT_KEY

_EXACT_LEVEL = 1  # Qiskit's higher levels round angles.


class ResynthesizeRouted(TransformationPass):
    """Take two-qubit gates out of a circuit that is routed already, by this package or another.

    The unitary, its global phase and the layouts stay as they are, and so does the circuit if
    nothing is gained. One that is in the gates of the target comes back in those.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.swap(0, 1), circuit.cx(1, 2), circuit.swap(0, 1)
    >>> ResynthesizeRouted(CouplingMap.from_line(3))(circuit).count_ops()["cx"]
    4
    """

    def __init__(
        self,
        coupling_map_or_target: CouplingMap | Target,
        *,
        objective: str = "two_qubit_gates",
        effort: int = 2,
        seed: int | None = None,
    ) -> None:
        """
        Args:
            coupling_map_or_target: The device.
            objective: ``"two_qubit_gates"``, ``"error"`` or ``"depth"``, by which it must gain.
            effort: The budget, from 0 to 3.
            seed: Varies the search. None is the same as 0.

        Raises:
            TranspilerError: If there is no coupling map, or an option is bad.
        """
        super().__init__()
        try:
            self._options = checked_options(objective=objective, effort=effort, seed=seed)
        except ValueError as error:
            raise TranspilerError(str(error)) from None
        self._has_limits = has_coupling_limits(coupling_map_or_target)
        self._coupling = (
            kept(coupling_map_or_target) if self._has_limits else coupling_map_or_target
        )

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        output = super().__call__(circuit, property_set)
        if output.layout is None:  # A pass manager does not look at that of its input.
            output._layout = circuit.layout
        return output

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the shorter circuit, or `dag`, which is left as it is."""
        from .resynthesis.windows import shortened

        ops = read_dag(dag)
        device = self._device_for(dag, ops)
        if (found := shortened(ops, device, self._options, is_hopeful=True)) is None:
            return dag
        new = fill_dag(dag.copy_empty_like(), found.ops)
        add_phase(new, found.phase)
        if (better := self._if_better(device, new, dag)) is None:
            return dag
        if report := (dag.metadata or {}).get(REPORT_KEY):
            report = _updated(report, better, device)
            better.metadata = {**dag.metadata, REPORT_KEY: report}
            self.property_set[REPORT_KEY] = dict(report)
        return better

    def _device_for(self, dag: DAGCircuit, ops: list[Op]) -> Device:
        pairs = {pair for op in ops for pair in pairs_in(op)}
        if not self._has_limits:
            return Device(dag.num_qubits(), frozenset(pairs), offers_of(self._coupling))
        device = device_of(self._coupling)
        if stray := sorted({undirected(*pair) for pair in pairs} - set(device.whole.links)):
            raise TranspilerError(
                f"A gate acts on the qubits {stray[0]}, which are not coupled. Route the circuit "
                "for this device first."
            )
        if dag.num_qubits() > device.size:
            raise TranspilerError(
                f"The circuit has {dag.num_qubits()} qubits, and the device only {device.size}. "
                "Give the device that it was routed for."
            )
        return device

    def _if_better(self, device: Device, new: DAGCircuit, old: DAGCircuit) -> DAGCircuit | None:
        from .contest.adoption import as_it_stands
        from .contest.finished import Finished, is_better

        objective = self._options.objective
        if objective.without_rates and not device.errors[0]:
            objective = objective.without_rates
        stages = QiskitStages(self._coupling, _EXACT_LEVEL, None).finishing
        circuits = [dag_to_circuit(dag, copy_operations=False) for dag in (new, old)]
        if stages is None or not device.offers:
            figures = (as_it_stands(device, read_dag(dag)) for dag in (new, old))
            joined = Optimize1qGatesDecomposition(["rz", "sx", "x"])
            is_gain = is_better(objective, *figures)
            return circuit_to_dag(run_around_labels(joined, circuits[0])) if is_gain else None
        try:
            circuits = [run_around_labels(stages.run, circuit) for circuit in circuits]
        except (QiskitError, TypeError):  # Nothing can be judged. The latter is for t - t.
            return None
        if not is_better(objective, *(Finished(one, device.health, 0, ()) for one in circuits)):
            return None
        check = GatesInBasis(target=self._coupling)
        check.run(old)
        return circuit_to_dag(circuits[0]) if check.property_set["all_gates_in_basis"] else new


def _updated(report: dict[str, Any], dag: DAGCircuit, device: Device) -> dict[str, Any]:
    """Its estimates were for other gates, and can be made anew only for native ones."""
    from .device.usage import usage_of

    report = {**report, "resynthesized": report.get("resynthesized") or "windows"}
    names = {op.operation.name for op in flattened(read_dag(dag))} - {"barrier"}
    if report.get("estimated_success") is not None:
        usage = usage_of(dag_to_circuit(dag), device.health)
        is_native = names <= {offer.name for offer in device.offers}
        report["estimated_success"] = usage.success() if is_native else None
        report["estimated_success_with_idling"] = math.exp(-usage.loss()) if is_native else None
    return report
