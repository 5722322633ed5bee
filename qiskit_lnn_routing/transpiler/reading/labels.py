"""Runs Qiskit's passes around the labelled gates of a circuit, since they ignore labels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit

from .operations import has_blocks, is_labelled


def run_around_labels(
    passes: Callable[[QuantumCircuit], QuantumCircuit], circuit: QuantumCircuit
) -> QuantumCircuit:
    """Run the passes with a barrier in the place of each labelled gate, and put the gates back."""
    hidden: dict[str, Any] = {}

    def hide(step: CircuitInstruction) -> Any:
        if not (step.label is not None and step.qubits and is_labelled(step.operation)):
            return None
        hidden[label := f"{__name__}.{len(hidden)}"] = step.operation
        return Barrier(len(step.qubits), label=label)

    without_labels = _with_replaced(circuit, hide)
    output = passes(without_labels if hidden else circuit)
    return _with_replaced(output, lambda step: hidden.get(step.label)) if hidden else output


def _with_replaced(
    circuit: QuantumCircuit, replacement: Callable[[CircuitInstruction], Any]
) -> QuantumCircuit:
    copy = circuit.copy_empty_like()
    for step in circuit.data:
        if has_blocks(step):
            blocks = [_with_replaced(block, replacement) for block in step.operation.blocks]
            operation = step.operation.replace_blocks(blocks)
        else:
            operation = replacement(step)
        copy._append(step if operation is None else step.replace(operation=operation))
    return copy
