"""The exact check for Clifford circuits: pull each final observable back to the start."""

from __future__ import annotations

import math

from .result import DIFFERENT, EQUIVALENT, UNCONFIRMED, CannotCheckError, Finding
from .unitaries import Step, Unitaries

_QUARTER = math.pi / 2
# The one-qubit gates as rotations, in order of time, up to a phase.
_FIXED = {"h": "zxz", "x": "xx", "sx": "x"}
_ROTATIONS = {
    "rz": lambda t: [("z", t)],
    "p": lambda t: [("z", t)],
    "t": lambda: [("z", _QUARTER / 2)],
    "tdg": lambda: [("z", -_QUARTER / 2)],
    "rx": lambda t: [("x", t)],
    "ry": lambda t: _euler(t, 0, 0),
    "u2": lambda p, q: _euler(_QUARTER, p, q),
    "u3": lambda t, p, q: _euler(t, p, q),
    "u": lambda t, p, q: _euler(t, p, q),
}


def compare_cliffords(pair: Unitaries, zero_input: bool) -> Finding:
    """The observables are Z on each wire, and X on each that is neither measured nor an ancilla."""
    rows = 2 ** (2 * pair.width) - 1
    for wire in (*pair.measured, *pair.ancillas):
        rows &= ~(1 << wire)
    one, other = (_pulled_back(steps, pair, rows) for steps in (pair.original, pair.routed))
    if one == other:
        return EQUIVALENT, f"the Clifford tableaus agree on {pair.width} qubits"
    if zero_input:
        return UNCONFIRMED, "the Clifford tableaus differ, though perhaps not on the zero state"
    return DIFFERENT, "the Clifford tableaus differ"


def _euler(theta: float, phi: float, lam: float) -> list[tuple[str, float]]:
    return [("z", lam - _QUARTER), ("x", theta), ("z", phi + _QUARTER)]


def rotations_of(name: str, angles: list[float]) -> list[tuple[str, float]]:
    """A one-qubit gate as rotations about X and Z, in order of time."""
    if name in _FIXED:
        return [(axis, _QUARTER) for axis in _FIXED[name]]
    if name not in _ROTATIONS:
        raise CannotCheckError(f"'{name}' is not known as rotations")
    return _ROTATIONS[name](*angles)  # type: ignore[operator]


def _quarter_turns(name: str, angles: list[float]) -> str:
    """The axis of each quarter turn that undoes the gate, in order of time."""
    rotations = rotations_of(name, angles)
    if any(abs(math.remainder(angle, _QUARTER)) > 1e-10 for _, angle in rotations):
        raise CannotCheckError("not all gates are Clifford gates")
    return "".join(axis * (-round(angle / _QUARTER) % 4) for axis, angle in reversed(rotations))


def _pulled_back(steps: list[Step], pair: Unitaries, rows: int) -> list[int]:
    """A tableau by columns, with a bit for each observable. Qiskit's takes far longer to build."""
    x = [rows & 1 << wire for wire in range(pair.width)]
    z = [1 << pair.width + wire for wire in range(pair.width)]
    sign = 0
    for name, angles, wires in reversed(steps):
        a, b = wires[0], wires[-1]
        if name == "swap":
            x[a], x[b], z[a], z[b] = x[b], x[a], z[b], z[a]
        elif name == "cx":
            sign ^= x[a] & z[b] & ~(x[b] ^ z[a])
            x[b], z[a] = x[b] ^ x[a], z[a] ^ z[b]
        elif name == "cz":
            sign ^= x[a] & x[b] & (z[a] ^ z[b])
            z[a], z[b] = z[a] ^ x[b], z[b] ^ x[a]
        else:
            for axis in _quarter_turns(name, angles):
                if axis == "z":
                    sign, z[a] = sign ^ x[a] & z[a], z[a] ^ x[a]
                else:
                    sign, x[a] = sign ^ z[a] & ~x[a], x[a] ^ z[a]
    for wire in pair.ancillas:  # They start in 0, where Z is 1.
        z[wire] = 0
    return [sign, *x, *z]
