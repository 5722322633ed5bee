"""Evolution gates, which a transpiler may rightly turn into more than one operator."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qiskit.circuit import AnnotatedOperation, ControlFlowOp, ControlledGate, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import QDrift


def is_sampled(operation: Any) -> bool:
    """Asking for such a gate's definition draws from the random generator of the caller's gate."""
    return isinstance(operation, PauliEvolutionGate) and isinstance(operation.synthesis, QDrift)


def is_inexact(gate: PauliEvolutionGate) -> bool:
    """Whether its product formula, which synthesis uses, may differ from its matrix."""
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    terms = SparsePauliOp.sum(
        [
            p if isinstance(p, SparsePauliOp) else SparsePauliOp.from_sparse_observable(p)
            for p in parts
        ]
    ).paulis
    return is_sampled(gate) or not all(terms.commutes(term).all() for term in terms)


def evolutions_in(circuit: QuantumCircuit) -> Iterator[PauliEvolutionGate]:
    for instruction in circuit.data:
        if not instruction.is_standard_gate():
            yield from _evolutions_of(instruction.operation)


def _evolutions_of(operation: Any) -> Iterator[PauliEvolutionGate]:
    if isinstance(operation, PauliEvolutionGate):
        yield operation
    elif isinstance(operation, AnnotatedOperation):
        yield from _evolutions_of(operation.base_op)
    elif isinstance(operation, ControlledGate):
        yield from _evolutions_of(operation.base_gate)
    elif isinstance(operation, ControlFlowOp):
        for block in operation.blocks:
            yield from evolutions_in(block)
    elif not is_from_library(operation) and getattr(operation, "definition", None) is not None:
        yield from evolutions_in(operation.definition)


def is_from_library(operation: Any) -> bool:
    kind = getattr(operation, "base_class", type(operation))
    return kind.__module__.startswith("qiskit.circuit.library")
