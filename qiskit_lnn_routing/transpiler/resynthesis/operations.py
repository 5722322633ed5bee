"""Qiskit's gates for those that a search has written."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from qiskit.circuit.library import (
    CXGate,
    CZGate,
    RZGate,
    SGate,
    SXdgGate,
    SXGate,
    TGate,
    XGate,
    ZGate,
)

from ...frames.gates import QUARTER, Angle, Gate
from ..reading.operations import Op
from .angles import value_of

EIGHTH = QUARTER / 2

_ABOUT_X = {-1: SXdgGate(), 1: SXGate(), 2: XGate()}
_ABOUT_Z = {1: TGate(), 2: SGate(), 4: ZGate()}
_ENTANGLERS = {"cx": CXGate(), "cz": CZGate()}


def ops_for(
    gates: Iterable[Gate], qubits: Sequence[int], has_angles: bool
) -> tuple[list[Op], float]:
    """On these physical qubits, and the global phase that is then missing."""
    ops, phase = [], 0.0
    for name, a, b, angle in _with_phases_joined(gates):
        if b >= 0:
            ops.append(Op(_ENTANGLERS[name], (qubits[a], qubits[b])))
        elif name == "rz" and has_angles:
            ops.append(Op(RZGate(value_of(angle)), (qubits[a],)))
        elif name == "rx":
            ops.append(Op(_ABOUT_X[round(value_of(angle) / QUARTER)], (qubits[a],)))
            phase -= value_of(angle) / 2
        else:
            eighths = round(value_of(angle) / EIGHTH)
            ops += [Op(gate, (qubits[a],)) for bit, gate in _ABOUT_Z.items() if eighths & bit]
            phase -= eighths * EIGHTH / 2
    return ops, math.remainder(phase, 2 * math.pi)


def _with_phases_joined(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Consecutive rotations about Z become one, except those with a parameter."""
    pending: dict[int, Angle] = {}
    for gate in gates:
        if gate.name == "rz" and isinstance(gate.angle, float):
            pending[gate.a] = pending.get(gate.a, 0.0) + gate.angle
            continue
        for qubit in (gate.a, gate.b) if gate.name != "rz" else ():
            if angle := pending.pop(qubit, 0.0):
                yield Gate("rz", qubit, -1, angle)
        yield gate
    yield from (Gate("rz", qubit, -1, angle) for qubit, angle in pending.items() if angle)
