"""Evolution gates, which a transpiler may rightly turn into more than one operator."""

from __future__ import annotations

from typing import Any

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


def is_from_library(operation: Any) -> bool:
    kind = getattr(operation, "base_class", type(operation))
    return kind.__module__.startswith("qiskit.circuit.library")
