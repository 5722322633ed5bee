"""Exact facts about gates on one pair of qubits: their matrix, and what commutes with them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ..model.order import Basis
from .operations import Op

Bases = tuple[str | Basis | None, ...]

SWAP = np.eye(4)[[0, 2, 1, 3]]
_STANDARD = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
ROTATIONS = {"rx", "ry", "rz", "p", "u1", "cp", "cu1"}
ROTATIONS |= {"rxx", "ryy", "rzz", "rzx", "crx", "cry", "crz"}
"""Each is exp(i t H), with eigenvalues of H less than 2 pi apart. So what commutes with the gate at
t = 1 commutes with H, and with the gate at every t."""

_TOLERANCE = 1e-12
_PAULIS = {
    "z": np.diag([1, -1]),
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
}


def is_standard(operation: Any) -> bool:
    """By class, since a custom gate may borrow a standard name."""
    return isinstance(operation, Gate) and _STANDARD.get(operation.name) is operation.base_class


def is_swap(operation: Any) -> bool:
    return operation.name == "swap" and is_standard(operation)


def _is_unbound(gate: Gate) -> bool:
    """Gate.is_parameterized overlooks the parameters of controlled gates."""
    return any(getattr(value, "parameters", None) for value in gate.params)


def _has_matrix(operation: Any) -> bool:
    return is_standard(operation) or isinstance(operation, UnitaryGate)


def _exact_definition(operation: Any) -> QuantumCircuit | None:
    if not isinstance(operation, Gate):
        return None
    if isinstance(operation, PauliEvolutionGate) and not _formula_is_exact(operation):
        return None
    try:
        return operation.definition
    except Exception:  # Some, such as RVGate, need numbers, and each fails in its own way.
        if _is_unbound(operation):
            return None
        raise


def _formula_is_exact(evolution: PauliEvolutionGate) -> bool:
    """A Trotter formula is exact if the terms commute. QDrift, a random sample, never is."""
    terms = evolution.operator
    return (
        type(evolution.synthesis) in (LieTrotter, SuzukiTrotter)
        and isinstance(terms, SparsePauliOp)
        and len(terms.group_commuting()) <= 1
    )


def expand(
    ops: Iterable[Op], is_leaf: Callable[[Any], bool] = _has_matrix
) -> tuple[list[Op], Any] | None:
    """Replace gates by their definitions, down to leaves. Returns those and the global phase."""
    leaves: list[Op] = []
    phase = 0.0
    for op in ops:
        if is_leaf(op.operation):
            leaves.append(op)
            continue
        definition = _exact_definition(op.operation)
        if definition is None:
            return None
        wires = dict(zip(definition.qubits, op.qubits))
        parts = (Op(i.operation, tuple(wires[q] for q in i.qubits)) for i in definition.data)
        if (expanded := expand(parts, is_leaf)) is None:
            return None
        leaves += expanded[0]
        phase += expanded[1] + definition.global_phase
    return leaves, phase


def _on_pair(matrix: np.ndarray, qubits: Sequence[int], first: int) -> np.ndarray:
    """As a 4 x 4 matrix in which the qubit `first` is the least significant."""
    if not qubits:
        return matrix[0, 0] * np.eye(4)
    if len(qubits) == 2:
        return matrix if qubits[0] == first else SWAP @ matrix @ SWAP
    wide = np.zeros((4, 4), complex)
    if qubits[0] == first:
        wide[:2, :2] = wide[2:, 2:] = matrix
    else:
        wide[::2, ::2] = wide[1::2, 1::2] = matrix
    return wide


def matrix_of(ops: Iterable[Op], first: int) -> np.ndarray | None:
    """The product of the gates; None if one is opaque or has an unbound parameter."""
    expanded = expand(ops)
    if expanded is None or any(_is_unbound(op.operation) for op in expanded[0]):
        return None
    try:
        product = np.exp(1j * float(expanded[1])) * np.eye(4)
    except TypeError:  # Only the phase has a parameter.
        return None
    for op in expanded[0]:
        product = _on_pair(op.operation.to_matrix(), op.qubits, first) @ product
    return product


_PROBES = np.array([_on_pair(pauli, [wire], 0) for wire in (0, 1) for pauli in _PAULIS.values()])


def bases_of(ops: Sequence[Op], qubits: Sequence[int]) -> Bases:
    """For each of one or two qubits, a Pauli on it that commutes with the gates, or None."""
    operation = ops[0].operation
    if len(ops) == 1 and is_standard(operation) and _is_generic(operation):
        return _standard_bases(operation.name)
    return _push_paulis(ops, qubits)


def _is_generic(gate: Gate) -> bool:
    """Whether its name tells what commutes with it. After a full turn, a rotation does less."""
    if not gate.params or gate.name not in ROTATIONS:
        return not gate.params
    return _is_unbound(gate) or abs(math.sin(float(gate.params[0]) / 2)) > 1e-9


def _generic(name: str) -> Gate:
    return _STANDARD[name](1.0) if name in ROTATIONS else _STANDARD[name]()


@cache
def _standard_bases(name: str) -> Bases:
    qubits = tuple(range(_generic(name).num_qubits))
    return _push_paulis([Op(_generic(name), qubits)], qubits)


def _push_paulis(ops: Sequence[Op], qubits: Sequence[int]) -> Bases:
    """Conjugate each Pauli by gate after gate. It must pass a gate with a parameter unchanged."""
    expanded = expand(ops)
    if expanded is None:
        return (None,) * len(qubits)
    paulis, intact = _PROBES, np.ones(len(_PROBES), bool)
    for op in expanded[0]:
        unbound = _is_unbound(op.operation)
        if unbound and op.operation.name not in ROTATIONS:
            return (None,) * len(qubits)
        gate = _generic(op.operation.name) if unbound else op.operation
        matrix = _on_pair(gate.to_matrix(), op.qubits, qubits[0])
        before, paulis = paulis, matrix @ paulis @ matrix.conj().T
        if unbound:
            intact &= _equal(before, paulis)
    intact &= _equal(_PROBES, paulis)
    rows = intact.reshape(2, -1)[: len(qubits)]
    return tuple(
        Basis.ANY if row.all() else list(_PAULIS)[row.argmax()] if row.any() else None
        for row in rows
    )


def _equal(ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(ones - others).max(axis=(1, 2)) < _TOLERANCE
