"""Whether two operations are the same.

Qiskit's `==` will not do: it takes matrices within 1e-5 for equal, rebinds the variable of a loop
that it compares, and draws a sample to define a QDrift gate.
"""

from __future__ import annotations

from numbers import Number
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlFlowOp,
    Instruction,
    QuantumCircuit,
    SwitchCaseOp,
)
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer

from ..transpiler.reading.algebra import is_standard
from ..transpiler.reading.operations import has_blocks
from .evolution import is_sampled

TOLERANCE = 1e-10


def same_operation(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if _kind(one) != _kind(other):
        return False
    if isinstance(one, ControlFlowOp):
        return same_header(one, other) and all(map(_same_circuit, one.blocks, other.blocks))
    if isinstance(one, AnnotatedOperation):
        return one.modifiers == other.modifiers and same_operation(one.base_op, other.base_op)
    if not isinstance(one, Instruction):
        return bool(one == other)
    if not _same_value(one.params, other.params):
        return False
    if isinstance(one, UnitaryGate):
        return True
    if is_standard(one) or is_standard(other):
        return one.name == other.name  # Open controls are in the name.
    if is_sampled(one) or is_sampled(other):
        return is_sampled(one) == is_sampled(other) and _recipe(one) == _recipe(other)
    # Names do not count here, since Qiskit numbers the parts of a definition anew each time.
    if (body := _definition(one)) is not None and (other_body := _definition(other)) is not None:
        return _same_circuit(body, other_body)
    return _same_value(_attributes(one), _attributes(other)) and body is _definition(other)


def same_header(one: ControlFlowOp, other: ControlFlowOp) -> bool:
    """All that defines a control-flow operation, but for the contents of its blocks."""
    return _header(one) == _header(other)


def _kind(operation: Any) -> tuple[Any, ...]:
    kind = getattr(operation, "base_class", type(operation))
    return kind, operation.num_qubits, operation.num_clbits


def _definition(operation: Instruction) -> QuantumCircuit | None:
    try:
        return operation.definition
    except Exception:  # Some, such as RVGate, need numbers, and each fails in its own way.
        if operation.is_parameterized():
            return None
        raise


def _attributes(operation: Instruction) -> list[tuple[str, Any]]:
    """Without a definition any of them may count, and `==` looks at the parameters alone."""
    return sorted((key, value) for key, value in vars(operation).items() if key != "_label")


def _header(operation: ControlFlowOp) -> list[Any]:
    header = [getattr(operation, key, None) for key in ("condition", "target", "duration", "unit")]
    # An annotation without an __eq__ of its own would differ from its copy.
    header += [
        (type(note), getattr(note, "__dict__", note))
        if type(note).__eq__ is object.__eq__
        else note
        for note in getattr(operation, "annotations", ())
    ]
    if isinstance(operation, SwitchCaseOp):
        header += [values for values, _ in operation.cases_specifier()]
    return header + [None if isinstance(p, QuantumCircuit) else [p] for p in operation.params]


def _recipe(gate: Any) -> tuple[Any, ...]:
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    return gate.synthesis.reps, [part.to_sparse_list() for part in parts]


def _same_value(one: Any, other: Any) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same_value, one, other))
    if isinstance(one, QuantumCircuit) and isinstance(other, QuantumCircuit):
        return _same_circuit(one, other)
    if isinstance(one, Instruction) and isinstance(other, Instruction):
        return same_operation(one, other)
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=0, atol=TOLERANCE)
    if isinstance(one, Number) and isinstance(other, Number):
        return bool(abs(one - other) <= TOLERANCE)  # type: ignore[operator]
    if isinstance(one, OneQubitEulerDecomposer) and type(one) is type(other):  # In an RVGate.
        return bool(one.basis == other.basis)
    return bool(one == other)


def _same_circuit(one: QuantumCircuit, other: QuantumCircuit) -> bool:
    if one is other:
        return True
    if (one.num_qubits, one.num_clbits, len(one)) != (
        other.num_qubits,
        other.num_clbits,
        len(other),
    ):
        return False
    wires = dict(zip([*one.qubits, *one.clbits], [*other.qubits, *other.clbits]))
    return _same_value(one.global_phase, other.global_phase) and all(
        [wires[bit] for bit in (*a.qubits, *a.clbits)] == [*b.qubits, *b.clbits]
        and (not has_blocks(a) or one.clbits == other.clbits)  # Conditions name their bits.
        and same_operation(a.operation, b.operation)
        for a, b in zip(one.data, other.data)
    )
