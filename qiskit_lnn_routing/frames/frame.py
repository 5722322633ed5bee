"""A Clifford, as the Paulis of the input that X and Z on each qubit now stand for."""

from __future__ import annotations

from .gates import Gate

X, Z, Y = 1, 2, 3
"""The axes. The product of two is their exclusive or, up to a sign."""

Pauli = tuple[int, int]
"""i^k X^x Z^z as (x | z << size, k)."""


class Frame:
    """For the Clifford C, the rows are C^-1 X C and C^-1 Z C."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.x: list[Pauli] = [(1 << qubit, 0) for qubit in range(size)]
        self.z: list[Pauli] = [(1 << size + qubit, 0) for qubit in range(size)]

    def turn(self, axis: int, qubit: int, quarters: int) -> None:
        own, other = (self.x, self.z) if axis == X else (self.z, self.x)
        if quarters & 1:
            other[qubit] = self._times(own[qubit], other[qubit], quarters)
        elif quarters & 2:
            other[qubit] = (other[qubit][0], other[qubit][1] ^ 2)

    def entangle(self, gate: Gate) -> None:
        x, z, a, b = self.x, self.z, gate.a, gate.b
        own, other = (x, z) if gate.name == "cx" else (z, x)
        x[a], other[b] = self._times(x[a], own[b]), self._times(z[a], other[b])

    def _times(self, p: Pauli, q: Pauli, k: int = 0) -> Pauli:
        """i^k p q."""
        return p[0] ^ q[0], k + p[1] + q[1] + 2 * (p[0] >> self.size & q[0]).bit_count() & 3


def signless_frame(start: list[int]) -> list[list[int]]:
    """[qubit, axis], as the bits of a Pauli. Qubit i of the input is on ``start[i]``."""
    size, own = len(start), {qubit: number for number, qubit in enumerate(start)}
    return [
        [0, 1 << own[q], 1 << size + own[q], 1 << own[q] | 1 << size + own[q]] for q in range(size)
    ]


def make_move(rows: list[list[int]], move: tuple[int, int, int, int]) -> None:
    a, p, b, q = move
    for row, axis, pauli in ((rows[a], p, rows[b][q]), (rows[b], q, rows[a][p])):
        row[axis % 3 + 1] ^= pauli
        row[(axis + 1) % 3 + 1] ^= pauli
