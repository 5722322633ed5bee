"""What a SWAP adds to the block of gates before it, and the two written as one.

Qiskit's later stages merge them only at levels 2 and 3, and never around an unbound parameter.
A device without `rotations`, such as Clifford+T, never gets a unitary: approximating one takes
hundreds of gates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qiskit.circuit.library import CXGate, UnitaryGate
from qiskit.synthesis import two_qubit_cnot_decompose

from ...model.problem import LONE_SWAP_COST
from ..reading.algebra import ROTATIONS, SWAP, expand, is_standard, is_swap, matrix_of
from ..reading.operations import Op

_CONTROLLED = ROTATIONS | {"cx", "cy", "cz", "ch", "ecr"}
"""Common gates that a SWAP is known to add one CX to, which saves a decomposition."""


def merge_cost(block: Sequence[Op], rotations: bool) -> int:
    """The two-qubit gates that a SWAP adds. A SWAP that would save some counts as free."""
    operation = block[0].operation
    if len(block) == 1 and operation.name in _CONTROLLED and is_standard(operation):
        return 1
    if is_swap(operation):
        return 0
    matrix = matrix_of(block, block[0].qubits[0]) if rotations else None
    if matrix is None:
        return LONE_SWAP_COST if _as_cx(block) is None else 1
    count = two_qubit_cnot_decompose.num_basis_gates
    return max(count(SWAP @ matrix) - count(matrix), 0)


def merged_form(block: Sequence[Op], rotations: bool) -> tuple[list[Op], Any] | None:
    """Gates, and a global phase, that equal the block and then a SWAP; None if it is opaque."""
    if is_swap(block[0].operation):
        return [], 0.0
    pair = block[0].qubits
    matrix = matrix_of(block, pair[0]) if rotations else None
    has_unitary = any(isinstance(op.operation, UnitaryGate) and len(op.qubits) == 2 for op in block)
    decomposed = None if has_unitary and matrix is not None else _as_cx(block)
    if matrix is not None:
        merged = SWAP @ matrix
        as_written = sum(len(op.qubits) == 2 for op in decomposed[0]) if decomposed else 3
        if two_qubit_cnot_decompose.num_basis_gates(merged) <= as_written:
            return [Op(UnitaryGate(merged, check_input=False), pair)], 0.0
    if decomposed is None:
        return None
    ops, phase = decomposed
    # The last CX cancels the first of the SWAP's three, and later gates change sides.
    last = max(index for index, op in enumerate(ops) if len(op.qubits) == 2)
    other = {pair[0]: pair[1], pair[1]: pair[0]}
    later = [Op(op.operation, tuple(other[q] for q in op.qubits)) for op in ops[last + 1 :]]
    return [*ops[:last], Op(CXGate(), ops[last].qubits[::-1]), ops[last], *later], phase


def _as_cx(block: Sequence[Op]) -> tuple[list[Op], Any] | None:
    """The block as one-qubit gates and at least one CX."""
    if expand(block) is None:
        return None
    expanded = expand(
        block, lambda gate: gate.num_qubits < 2 or (gate.name == "cx" and is_standard(gate))
    )
    return expanded if expanded and any(len(op.qubits) == 2 for op in expanded[0]) else None
