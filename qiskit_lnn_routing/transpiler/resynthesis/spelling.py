"""Spells Qiskit's gates in rotations, CX and CZ, with their global phase."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import CXGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitBasisDecomposer

from ...frames.gates import EXACT, QUARTER, Gate
from ..reading.algebra import exact_definition, is_standard, matrix_of
from ..reading.angles import phase_sum, reduced
from ..reading.operations import Op, is_labelled, read_circuit
from .angles import angle_of


class Spelling(NamedTuple):
    gates: Sequence[Gate]  # On the qubits 0 and 1.
    phase: Any = 0.0  # Anything that `phase_sum` takes.


def spelling_of(operation: Any) -> Spelling | None:
    """None for what has to stay as it is: a gate that is labelled, opaque or wide, or no gate."""
    if not isinstance(operation, QiskitGate) or is_labelled(operation):
        return None
    try:
        if is_standard(operation) and not operation.params:
            return _fixed(operation.base_class)
        return _spelled(operation) if operation.num_qubits <= 2 else None
    except TypeError:  # An angle is no real number.
        return None


@cache
def _fixed(kind: type) -> Spelling | None:
    return _spelled(kind()) if kind().num_qubits <= 2 else None


def _spelled(gate: QiskitGate) -> Spelling | None:
    if is_standard(gate) and gate.name in _RULES:
        return _RULES[gate.name](*map(reduced, gate.params))
    if type(gate) is UnitaryGate:
        return _of_matrix(np.asarray(gate.params[0], complex).tobytes())
    if is_standard(gate) and gate.num_qubits == 1 and not gate.params:
        return _euler(gate.to_matrix())
    definition = exact_definition(gate)
    if definition is None:
        return None
    return _joined(read_circuit(definition), definition.global_phase)


def _joined(ops: Iterable[Op], phase: Any) -> Spelling | None:
    gates, phases = list[Gate](), [phase]
    for op in ops:
        if (part := spelling_of(op.operation)) is None:
            return None
        gates += placed(part.gates, op.qubits)
        phases.append(part.phase)
    return Spelling(gates, phase_sum(phases))


def placed(gates: Iterable[Gate], qubits: Sequence[int]) -> list[Gate]:
    return [Gate(name, qubits[a], b if b < 0 else qubits[b], angle) for name, a, b, angle in gates]


def _rx(angle: Any, qubit: int = 0) -> Gate:
    return Gate("rx", qubit, -1, angle_of(angle))


def _rz(angle: Any, qubit: int = 0) -> Gate:
    return Gate("rz", qubit, -1, angle_of(angle))


def _ry(angle: Any) -> list[Gate]:
    return [_rz(-QUARTER), _rx(angle), _rz(QUARTER)]


def _rzz(angle: Any) -> list[Gate]:
    return [_CX, _rz(angle, 1), _CX]


_CX = Gate("cx", 0, 1)
_RULES: dict[str, Callable[..., Spelling]] = {
    "rx": lambda t: Spelling([_rx(t)]),
    "ry": lambda t: Spelling(_ry(t)),
    "rz": lambda t: Spelling([_rz(t)]),
    "p": lambda t: Spelling([_rz(t)], t / 2),
    "u": lambda t, phi, lam: Spelling([_rz(lam), *_ry(t), _rz(phi)], phase_sum([phi / 2, lam / 2])),
    "cx": lambda: Spelling([_CX]),
    "cz": lambda: Spelling([Gate("cz", 0, 1)]),
    "rzz": lambda t: Spelling(_rzz(t)),
    "cp": lambda t: Spelling([_rz(t / 2), *_rzz(-t / 2), _rz(t / 2, 1)], t / 4),
    "global_phase": lambda t: Spelling([], t),
}
_RULES |= {"u1": _RULES["p"], "u3": _RULES["u"], "cu1": _RULES["cp"]}


def _euler(matrix: np.ndarray) -> Spelling:
    """As rotations about Z, X and Z. Where only their sum matters, one of them is 0."""
    phase = cmath.phase(np.linalg.det(matrix)) / 2
    a, b = matrix[:, 0] * cmath.exp(-1j * phase)
    total, gap = -2 * cmath.phase(a), 2 * cmath.phase(1j * b)
    if abs(b) < EXACT / 4:
        gap = total
    elif abs(a) < EXACT / 4:
        total = gap
    gates = [_rz((total - gap) / 2), _rx(2 * math.atan2(abs(b), abs(a))), _rz((total + gap) / 2)]
    return Spelling([gate for gate in gates if gate.angle], phase)


@cache
def _decomposer() -> TwoQubitBasisDecomposer:
    return TwoQubitBasisDecomposer(CXGate(), euler_basis="U", pulse_optimize=False)


@lru_cache(maxsize=1024)
def _of_matrix(entries: bytes) -> Spelling | None:
    """Qiskit's synthesis rounds a gate that is nearly special. Such a gate stays as it is."""
    matrix = np.frombuffer(entries, complex)
    if len(matrix) == 4:
        is_unitary = abs(matrix.reshape(2, 2) @ matrix.reshape(2, 2).conj().T - np.eye(2)).max()
        return _euler(matrix.reshape(2, 2)) if is_unitary < EXACT else None
    try:
        circuit = _decomposer()(matrix.reshape(4, 4).copy(), approximate=False)
    except QiskitError:
        return None
    ops = read_circuit(circuit)
    product = np.exp(1j * circuit.global_phase) * np.ravel(matrix_of(ops, 0))  # type: ignore[arg-type]
    is_exact = abs(product - matrix).max() < EXACT
    return _joined(ops, circuit.global_phase) if is_exact else None
