"""The global phase of a Clifford circuit that does nothing else to the zero state.

It follows one amplitude that is not 0, and the stabilizers, which tell how the others relate to it.
Invariant: a stabilizer that flips any qubit has a *pivot*, a qubit that no other stabilizer flips.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..solvers.jit import Array, inline, kernel

TURN_X, TURN_Z, CZ, CX = range(4)

Clifford = tuple[int, int, int]
"""A kind and a qubit; then the other qubit, or the number of quarter turns."""

_BATCH = 5000


class _State(NamedTuple):
    x: Array  # [qubit, stabilizer]. Each is i^k X^x Z^z.
    z: Array
    k: Array
    owners: Array  # The stabilizer whose pivot each qubit is, or -1.
    pivots: Array  # Of each stabilizer, or -1.
    bits: Array  # The basis state that is followed,
    eighths: Array  # and the phase of its amplitude, in one entry.


def phase_of(cliffords: Sequence[Clifford], size: int) -> float:
    none = np.full(size, -1)
    x, z = np.zeros((size, size), np.uint8), np.eye(size, dtype=np.uint8)
    state = _State(x, z, none * 0, none.copy(), none.copy(), none * 0, np.zeros(1, np.int64))
    table = np.array(cliffords, np.int64).reshape(-1, 3)
    for first in range(0, len(table), _BATCH):
        _apply(state, table[first : first + _BATCH])
    return math.pi / 4 * (int(state.eighths[0]) % 8)


@inline
def _make_pivot(state: _State, row: int, qubit: int) -> None:
    x, z = state.x, state.z
    state.owners[qubit], state.pivots[row] = row, qubit
    for other in range(len(x)):
        if x[qubit, other] and other != row:
            k = state.k[other] + state.k[row]
            for wire in range(len(x)):
                k += 2 * (z[wire, other] & x[wire, row])
                x[wire, other] ^= x[wire, row]
                z[wire, other] ^= z[wire, row]
            state.k[other] = k & 3


@inline
def _release(state: _State, qubit: int) -> int:
    """Make the qubit no pivot. Returns the stabilizer that flips it alone, or -1."""
    row, state.owners[qubit] = state.owners[qubit], -1
    if row >= 0:
        state.pivots[row] = -1
        for wire in range(len(state.x)):
            if state.x[wire, row] and wire != qubit:
                _make_pivot(state, row, wire)
                return -1
    return row


@inline
def _quarter_about_x(state: _State, qubit: int) -> None:
    """The amplitude a becomes (a - i b) / sqrt(2), where b is that with the qubit flipped."""
    x, z = state.x, state.z
    row = _release(state, qubit)
    if row >= 0:  # Then b = i^ratio a.
        ratio = state.k[row]
        for wire in range(len(x)):
            ratio += 2 * (z[wire, row] & state.bits[wire])
        ratio &= 3
        state.bits[qubit] ^= ratio == 3  # It would vanish.
        state.eighths[0] += -1 if ratio == 0 else 1 if ratio == 2 else -2 if ratio == 3 else 0
    spare = -1
    for other in range(len(x)):
        state.k[other] += 3 * z[qubit, other]
        x[qubit, other] ^= z[qubit, other]
        if x[qubit, other] and state.pivots[other] < 0:
            spare = other
    if spare >= 0:
        _make_pivot(state, spare, qubit)


@kernel
def _apply(state: _State, cliffords: Array) -> None:
    x, z, k, bits = state.x, state.z, state.k, state.bits
    for index in range(len(cliffords)):
        kind, a, b = cliffords[index, 0], cliffords[index, 1], cliffords[index, 2]
        if kind == TURN_X:
            for _ in range(b & 3):
                _quarter_about_x(state, a)
            state.eighths[0] += b & 4
        elif kind == TURN_Z:
            state.eighths[0] += b * (2 * bits[a] - 1)
            for row in range(len(x)):
                k[row] += b * x[a, row]
                z[a, row] ^= x[a, row] & b & 1
        elif kind == CZ:
            state.eighths[0] += 4 * (bits[a] & bits[b])
            for row in range(len(x)):
                k[row] += 2 * (x[a, row] & x[b, row])
                z[a, row] ^= x[b, row]
                z[b, row] ^= x[a, row]
        else:
            alone = _release(state, b)  # It still flips just that qubit afterwards.
            bits[b] ^= bits[a]
            for row in range(len(x)):
                x[b, row] ^= x[a, row]
                z[a, row] ^= z[b, row]
            if alone >= 0:
                _make_pivot(state, alone, b)
