"""Recognises syndrome extraction, in which the order of the gates decides how errors spread."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import ControlFlowOp, Gate
from qiskit.quantum_info import pauli_basis

from .algebra import is_standard, matrix_of, remembered
from .angles import is_symbolic
from .operations import Op, flattened, is_directive, read_circuit, rounds_of

_PAULIS = pauli_basis(2).to_matrix(array=True)
_TOLERANCE = 1e-5  # A file may give a quarter turn to a few decimals.


def extracts_syndromes(ops: Sequence[Op]) -> bool:
    """Tell whether a circuit has only Clifford gates, and uses some qubit after measuring it."""
    gates = (op for op in flattened(ops) if isinstance(op.operation, Gate) and op.qubits)
    return _reuses_measured_qubit(ops) and all(_may_be_clifford([gate]) for gate in gates)


def _reuses_measured_qubit(ops: Iterable[Op]) -> bool:
    measured: set[int] = set()
    for op in _with_loops_twice(ops):
        if op.clbits:
            measured.update(op.qubits)
        if measured and not measured.isdisjoint(op.qubits) and _changes_its_qubits(op):
            return True
    return False


def _changes_its_qubits(op: Op) -> bool:
    name = op.operation.name
    return "reset" in name or not (op.clbits or name == "delay" or is_directive(op))


def _with_loops_twice(ops: Iterable[Op]) -> Iterator[Op]:
    for op in ops:
        if not isinstance(op.operation, ControlFlowOp):
            yield op
            continue
        for block in op.operation.blocks:
            body = list(_with_loops_twice(read_circuit(block, op.qubits)))
            yield from body * min(rounds_of(op.operation), 2)


@remembered
def _may_be_clifford(block: Sequence[Op]) -> bool:
    """Tell whether a gate takes Paulis to Paulis. An opaque one, such as a marker, may do so."""
    gate, qubits = block[0].operation, block[0].qubits
    if len(qubits) > 2:
        return not is_standard(gate)
    if (matrix := matrix_of(block, qubits[0])) is None:
        return not any(map(is_symbolic, gate.params))
    overlaps = np.abs(np.einsum("aij,bji->ab", matrix @ _PAULIS @ matrix.conj().T, _PAULIS)) / 4
    return bool(np.minimum(overlaps, 1 - overlaps).max() < _TOLERANCE)
