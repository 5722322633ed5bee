"""Operations of the user's own, whose name, class, matrix and definition need not agree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlFlowOp,
    ControlledGate,
    Delay,
    Gate,
    Measure,
    QuantumCircuit,
    Reset,
    Store,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from .evolution import is_from_library, is_sampled
from .result import CannotCheckError

_MAX_MATRIX_QUBITS = 10


def operations_in(circuit: QuantumCircuit) -> Iterator[Any]:
    """With those in blocks, under controls and in the definitions of the user's own."""
    for instruction in circuit.data:
        yield from _with_parts(instruction.operation)


def _with_parts(operation: Any) -> Iterator[Any]:
    yield operation
    if isinstance(operation, AnnotatedOperation):
        yield from _with_parts(operation.base_op)
    elif isinstance(operation, ControlledGate) and not _is_subclassed(operation):
        yield from _with_parts(operation.base_gate)
    elif isinstance(operation, ControlFlowOp):
        for block in operation.blocks:
            yield from operations_in(block)
    elif (body := own_definition(operation)) is not None:
        yield from operations_in(body)


def own_definition(operation: Any) -> QuantumCircuit | None:
    """None for those of the library, which Qiskit synthesizes in its own ways."""
    if is_from_library(operation) or is_sampled(operation):
        return None
    return getattr(operation, "definition", None)


def _is_subclassed(operation: Any) -> bool:
    return not getattr(operation, "base_class", type(operation)).__module__.startswith("qiskit.")


def is_ambiguous(operation: Any) -> bool:
    """Qiskit goes now by the parent class, now by the matrix and now by the definition."""
    if not _is_subclassed(operation):
        return False
    body = own_definition(operation)
    if isinstance(operation, Barrier | Delay | Measure | Reset | Store):
        return body is not None
    matrices = _matrices_of(operation)
    if matrices and body is not None:
        try:
            matrices.append(Operator(body).data)
        except (QiskitError, TypeError):
            return True
    return not all(np.allclose(matrix, matrices[0], rtol=0, atol=1e-9) for matrix in matrices)


def _matrices_of(operation: Any) -> list[np.ndarray]:
    """Those that a gate of the user's own class gives, and those that it inherits."""
    if not isinstance(operation, Gate) or operation.num_qubits > _MAX_MATRIX_QUBITS:
        return []
    if any(getattr(value, "parameters", None) for value in operation.params):
        return []
    return [
        np.asarray(vars(kind)[method](operation), complex)
        for kind in type(operation).__mro__
        for method in ("to_matrix", "__array__")
        if kind is not Gate and method in vars(kind)
    ]


def without_names(operation: Any) -> Any:
    """The same operation, with nothing in it that transpile() could take for another."""
    if isinstance(operation, AnnotatedOperation):
        return AnnotatedOperation(without_names(operation.base_op), operation.modifiers)
    if (body := own_definition(operation)) is None:
        if not (is_from_library(operation) or isinstance(operation, Barrier | Delay | Clifford)):
            raise CannotCheckError(f"'{operation.name}' has no definition")
        return operation
    gate, renamed = Gate("unnamed", operation.num_qubits, []), body.copy_empty_like()
    for instruction in body.data:
        renamed.append(without_names(instruction.operation), instruction.qubits, instruction.clbits)
    gate.definition = renamed
    return gate
