"""-ln of the chance that a transpiled circuit succeeds, by Qiskit's scheduler and the target."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ControlFlowOp
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, TimeUnitConversion


def as_run(output: QuantumCircuit) -> QuantumCircuit:
    """With barriers for the edges of each body, for loops unrolled, and some measurement."""
    flat = output.copy_empty_like()
    _unroll(output, flat)
    if "measure" not in flat.count_ops():  # As the Estimator would.
        ends = output.layout.final_index_layout()
        flat.add_register(bits := ClassicalRegister(len(ends), "estimated"))
        flat.measure(ends, bits)
    return flat


def _unroll(circuit: QuantumCircuit, into: QuantumCircuit) -> None:
    for step in circuit.data:
        if not isinstance(step.operation, ControlFlowOp):
            into.append(step, copy=False)
            continue
        rounds = len(step.operation.params[0]) if step.name == "for_loop" else 1
        into.barrier(step.qubits)
        for block in rounds * step.operation.blocks:
            body = into.copy_empty_like().compose(block, step.qubits, step.clbits)
            _unroll(body, into)
            into.barrier(step.qubits)


def _error_rates(circuit: QuantumCircuit, target: Target) -> Iterator[float]:
    number = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    steps = (step for step in circuit.data if step.name in target)
    found = (target[step.name].get(tuple(number[q] for q in step.qubits)) for step in steps)
    return (getattr(properties, "error", None) or 0 for properties in found)


def gate_loss(circuit: QuantumCircuit, target: Target) -> float:
    """Of gates, measurements and resets, outside of control flow."""
    return math.fsum(-math.log(max(1 - rate, 1e-9)) for rate in _error_rates(circuit, target))


def can_run(circuit: QuantumCircuit, target: Target) -> bool:
    """Tell whether no operation outside of control flow has an error rate of 1."""
    return all(rate < 1 for rate in _error_rates(circuit, target))


def waiting_loss(circuit: QuantumCircuit, target: Target) -> float:
    """Of thermal relaxation between each qubit's first operation and its last."""
    scheduler = PassManager(
        [TimeUnitConversion(target=target), ALAPScheduleAnalysis(target=target)]
    )
    scheduler.run(circuit)
    number, durations = {q: i for i, q in enumerate(circuit.qubits)}, target.durations()
    busy: dict[int, list[tuple[int, int]]] = {}
    for node, start in scheduler.property_set["node_start_time"].items():
        if node.name not in ("barrier", "delay"):
            qubits = [number[qubit] for qubit in node.qargs]
            for qubit in qubits:
                busy.setdefault(qubit, []).append((start, start + durations.get(node.name, qubits)))
    t1, t2 = (_times(target, name) for name in ("t1", "t2"))
    total = 0.0
    for qubit, spans in busy.items():
        spans.sort()
        for (_, end), (start, _) in pairwise(spans):
            wait = (start - end) * target.dt
            total -= math.log(
                0.5 + math.exp(-wait / t1[qubit]) / 6 + math.exp(-wait / t2[qubit]) / 3
            )
    return total


def _times(target: Target, name: str) -> list[float]:
    given = [getattr(qubit, name) for qubit in target.qubit_properties]
    usual = median(filter(None, given))
    return [time or usual for time in given]


def whole_loss(output: QuantumCircuit, target: Target) -> float:
    circuit = as_run(output)
    return gate_loss(circuit, target) + waiting_loss(circuit, target)
