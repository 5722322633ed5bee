"""Recognises a ZZ rotation between one-qubit gates, by what a block does and not by its names."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..reading.algebra import expand, is_standard, matrix_of
from ..reading.angles import is_symbolic, phase_sum, reduced
from ..reading.operations import Op, is_labelled
from ..reading.shapes import shape_of

TOLERANCE = 1e-11
Frames = tuple[np.ndarray | None, np.ndarray | None]

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_TURNS = {
    "rz": (1, 0, 0, 0),
    "p": (1, 0, 0, 0.5),
    "u1": (1, 0, 0, 0.5),
    "rzz": (0, 0, 1, 0),
    "crz": (0, 0.5, -0.5, 0),
    "cp": (0.5, 0.5, -0.5, 0.25),
    "cu1": (0.5, 0.5, -0.5, 0.25),
}
"""Per unit of the gate's angle, which may be unbound: that of ZI, IZ and ZZ, and the phase."""


class Coupling(NamedTuple):
    """The one-qubit gates `before`; RZ on each qubit, RZZ and a phase; and the gates `after`."""

    z: tuple[Any, Any]
    zz: Any
    phase: Any  # Anything that `phase_sum` takes.
    before: Frames = (None, None)
    after: Frames = (None, None)

    @property
    def cx_count(self) -> int:
        if is_symbolic(self.zz):
            return 2
        quarters = float(self.zz) / (math.pi / 2)
        return round(quarters) % 2 if abs(quarters - round(quarters)) < TOLERANCE else 2


def coupling_of(block: Sequence[Op]) -> Coupling | None:
    """For gates on the qubits of the first. With one qubit, only a diagonal gate is one."""
    if any(is_labelled(op.operation) for op in block):
        return None
    if (found := _term_by_term(block)) is not None or len(block[0].qubits) == 1:
        return found
    weyl = shape_of(block).weyl
    if weyl is None or any(weyl[1:]) or (matrix := matrix_of(block, block[0].qubits[0])) is None:
        return None
    # A CX is a coupling too, between Hadamards, but there is nothing to gain from that.
    return _from_diagonal(matrix) or (_in_own_frames(matrix) if weyl[0] == 1 else None)


def _term_by_term(block: Sequence[Op]) -> Coupling | None:
    """Follow the parity that each wire holds through CX gates, and add up the angles of each."""
    if (expanded := expand(block)) is None:
        return None
    parity = first = dict(zip(block[0].qubits, (1, 2)))
    angles: dict[int, Any] = dict.fromkeys((1, 2, 3), 0.0)  # By parity.
    phases = [expanded[1]]
    for op in expanded[0]:
        gate, held = op.operation, [parity[qubit] for qubit in op.qubits]
        if gate.name == "cx" and is_standard(gate):
            parity = {**parity, op.qubits[1]: held[0] ^ held[1]}
            continue
        if not held or (terms := _terms_of(op)) is None:
            return None
        for index, angle in zip(
            (held[0], held[-1], held[0] ^ held[-1])[: 2 * len(held) - 1], terms
        ):
            angles[index] += angle
        phases.append(terms[-1])
    if parity != first:
        return None
    return Coupling((angles[1], angles[2]), angles[3], phase_sum(phases))


def _terms_of(op: Op) -> Sequence[Any] | None:
    gate = op.operation
    if gate.name in _TURNS and is_standard(gate):
        return [factor and factor * reduced(gate.params[0]) for factor in _TURNS[gate.name]]
    matrix = matrix_of([op], op.qubits[0])
    found = None if matrix is None else _from_diagonal(matrix)
    return found and (*found.z, found.zz, found.phase)


def is_diagonal(matrix: np.ndarray) -> bool:
    return bool(np.abs(matrix - np.diag(matrix.diagonal())).max() < TOLERANCE)


def _from_diagonal(matrix: np.ndarray) -> Coupling | None:
    if not is_diagonal(matrix):
        return None
    a, b, c, d = np.angle(matrix.diagonal()).tolist()
    return Coupling(
        ((b + d - a - c) / 2, (c + d - a - b) / 2), (b + c - a - d) / 2, (a + b + c + d) / 4
    )


def _in_own_frames(matrix: np.ndarray) -> Coupling | None:
    """Find on each qubit the axis that the gate keeps to that qubit, and turn it to Z."""
    before, after = [], []
    for side in range(2):
        wide = [np.kron(np.eye(2), p) if side == 0 else np.kron(p, np.eye(2)) for p in _PAULIS]
        images = matrix @ np.array(wide) @ matrix.conj().T
        staying = np.einsum("aij,bji->ab", images, wide).real / 4
        leaving = (images - np.tensordot(staying, wide, 1)).reshape(3, -1)
        axis = np.linalg.svd(np.hstack([leaving.real, leaving.imag]))[0][:, -1]
        axis *= np.sign(axis[np.abs(axis).round(6).argmax()])
        before.append(_from_z(axis).conj().T)
        after.append(_from_z(axis @ staying))
    inner = np.kron(*after[::-1]).conj().T @ matrix @ np.kron(*before[::-1]).conj().T
    found = _from_diagonal(inner)
    return found and found._replace(before=(before[0], before[1]), after=(after[0], after[1]))


def _from_z(axis: np.ndarray) -> np.ndarray:
    """A unitary that turns Z to this axis."""
    return np.linalg.eigh(-np.tensordot(axis, _PAULIS, 1))[1]
