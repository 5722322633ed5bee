"""Exact facts about gates on one pair of qubits: their matrix, and what commutes with them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import (
    PauliEvolutionGate,
    PermutationGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
)
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter, synth_permutation_basic

from ...model.order import Basis
from .angles import GlobalPhase, is_symbolic, phase_sum
from .operations import Op

Bases = tuple[str | Basis | None, ...]
Fact = TypeVar("Fact")

SWAP = np.eye(4)[[0, 2, 1, 3]]
_STANDARD = {
    name: gate.base_class
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate)
}
ROTATIONS = {"rx", "ry", "rz", "p", "u1", "cp", "cu1"}
ROTATIONS |= {"rxx", "ryy", "rzz", "rzx", "crx", "cry", "crz"}
"""Each is exp(i t H), with eigenvalues of H less than 2 pi apart. So what commutes with the gate at
t = 1 commutes with H, and with the gate at every t."""

_REMEMBERED = 20_000
_TOLERANCE = 1e-12
_UNITARY, _NEARLY_UNITARY = 1e-14, 1e-3  # A UnitaryGate may be 1e-5 off, and a block has several.
_PAULIS = {
    "z": np.diag([1, -1]),
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
}


def is_standard(operation: Any) -> bool:
    """By class, since a custom gate may borrow a standard name."""
    return _STANDARD.get(getattr(operation, "name", None), False) is getattr(
        operation, "base_class", None
    )


def is_swap(operation: Any) -> bool:
    if operation.name == "unitary" and isinstance(operation, UnitaryGate):
        return operation.num_qubits == 2 and bool((operation.params[0] == SWAP).all())
    return operation.name == "swap" and is_standard(operation)


def _is_unbound(gate: Gate) -> bool:
    """Gate.is_parameterized overlooks the parameters of controlled gates."""
    return any(map(is_symbolic, gate.params))


def remembered(fact: Callable[[Sequence[Op]], Fact]) -> Callable[[Sequence[Op]], Fact]:
    """Work out a fact once for all blocks that are alike, as most blocks of a circuit are."""
    known: dict[Hashable, Fact] = {}

    @wraps(fact)
    def recall(block: Sequence[Op]) -> Fact:
        if (key := _likeness(block)) is None:
            return fact(block)
        if (found := known.get(key)) is None:
            if len(known) > _REMEMBERED:
                known.clear()
            found = known[key] = fact(block)
        return found

    return recall


def _likeness(block: Sequence[Op]) -> Hashable | None:
    """Equal for blocks that differ only in their qubits, or in what makes no special case."""
    key: list[Hashable] = []
    first = block[0].qubits[0]
    for op in block:
        gate = op.operation
        values: Hashable
        if is_standard(gate):
            values = tuple([None if is_symbolic(v) else float(v) for v in gate.params])
            if len(block) == 1 and gate.name in ROTATIONS and _is_ordinary(values[0]):
                values = "ordinary"
        elif type(gate) is UnitaryGate:
            values = gate.params[0].tobytes()
        else:
            return None
        key += (gate.name, op.qubits[:1] == (first,), values)
    return tuple(key)


def _is_ordinary(angle: float | None) -> bool:
    """Rotations by about a multiple of a quarter turn are the special ones."""
    return angle is not None and abs(math.sin(2 * angle)) > 1e-3


def _has_matrix(operation: Any) -> bool:
    return is_standard(operation) or isinstance(operation, UnitaryGate)


def exact_definition(operation: Any) -> QuantumCircuit | None:
    if not isinstance(operation, Gate):
        return None
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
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
) -> tuple[list[Op], GlobalPhase] | None:
    """Replace gates by their definitions, down to leaves. Returns those and the global phase."""
    leaves: list[Op] = []
    phases: list[Any] = []
    for op in ops:
        if is_leaf(op.operation):
            leaves.append(op)
            continue
        definition = exact_definition(op.operation)
        if definition is None:
            return None
        wires = dict(zip(definition.qubits, op.qubits))
        parts = (Op(i.operation, tuple(wires[q] for q in i.qubits)) for i in definition.data)
        if (expanded := expand(parts, is_leaf)) is None:
            return None
        leaves += expanded[0]
        phases += expanded[1], definition.global_phase
    return leaves, phase_sum(phases)


def as_cx(block: Sequence[Op]) -> tuple[list[Op], GlobalPhase] | None:
    """The block as one-qubit gates and at least one CX, and the global phase."""
    if expand(block) is None:
        return None
    expanded = expand(
        block, lambda gate: gate.num_qubits < 2 or (gate.name == "cx" and is_standard(gate))
    )
    return expanded if expanded and any(len(op.qubits) == 2 for op in expanded[0]) else None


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
    if expanded[1].terms:  # Only the phase has a parameter.
        return None
    product = np.exp(1j * expanded[1].constant) * np.eye(4)
    for op in expanded[0]:
        product = _on_pair(op.operation.to_matrix(), op.qubits, first) @ product
    return nearest_unitary(product)


def nearest_unitary(matrix: np.ndarray) -> np.ndarray | None:
    """Remove the rounding errors of a matrix; None if it is far from any unitary.

    Qiskit's gates accept rounded entries, and large angles round them, but its two-qubit
    decomposition refuses such a matrix.
    """
    error = np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if error < _UNITARY:
        return matrix
    if not error < _NEARLY_UNITARY:
        return None
    left, _, right = np.linalg.svd(matrix)
    return left @ right


_PROBES = np.array([_on_pair(pauli, [wire], 0) for wire in (0, 1) for pauli in _PAULIS.values()])


@remembered
def bases_of(ops: Sequence[Op]) -> Bases:
    """For each qubit of the first gate, a Pauli on it that commutes with all the gates, or None."""
    return _push_paulis(ops, ops[0].qubits)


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
        gate = _STANDARD[op.operation.name](1.0) if unbound else op.operation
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
