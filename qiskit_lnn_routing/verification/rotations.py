"""A check for wide circuits that were rewritten: cancel their rotations against each other.

A circuit is some Pauli rotations followed by a Clifford. Take the original and then the inverse of
the routed circuit in that form. If no rotation and no Clifford is left, the two are equal.
"""

from __future__ import annotations

import math
import time

from .clifford import rotations_of
from .result import EQUIVALENT, UNCONFIRMED, Finding
from .unitaries import Step, Unitaries

Pauli = tuple[int, int, int]  # i^k X^x Z^z as (k, x, z), with a bit of x and z for each wire.

_QUARTER = math.pi / 2
_NOISE = 1e-9
_TINY = 1e-4  # Qiskit drops tiny rotations, so those that are left without a partner are excused.
_DRIFT = 2e-3  # What such angles may add up to. That bounds the infidelity by 1e-6.


def _times(p: Pauli, q: Pauli, k: int = 0) -> Pauli:
    """i^k p q."""
    return (k + p[0] + q[0] + 2 * (p[2] & q[1]).bit_count()) % 4, p[1] ^ q[1], p[2] ^ q[2]


class _Product:
    def __init__(self, width: int) -> None:
        self.identity = {
            "x": [(0, 1 << w, 0) for w in range(width)],
            "z": [(0, 0, 1 << w) for w in range(width)],
        }
        # What X and Z on each wire are before the Clifford.
        self.frame = {axis: list(paulis) for axis, paulis in self.identity.items()}
        self.rotations: list[tuple[Pauli, float]] = []
        self.drift = 0.0

    def apply(self, step: Step, sign: int) -> None:
        (name, angles, wires), x, z = step, self.frame["x"], self.frame["z"]
        a, b = wires[0], wires[-1]
        if name == "swap":
            x[a], x[b], z[a], z[b] = x[b], x[a], z[b], z[a]
        elif name == "cx":
            x[a], z[b] = _times(x[a], x[b]), _times(z[a], z[b])
        elif name == "cz":
            x[a], x[b] = _times(x[a], z[b]), _times(x[b], z[a])
        else:
            for axis, angle in rotations_of(name, angles)[::sign]:
                own, other = (x, z) if axis == "x" else (z, x)
                turns = round(sign * angle / _QUARTER)
                for _ in range(turns % 4):
                    other[a] = _times(own[a], other[a], 1)
                self._rotate(own[a], sign * angle - turns * _QUARTER)

    def _rotate(self, pauli: Pauli, angle: float) -> None:
        """Join it with the last rotation about that Pauli, if all those between commute with it."""
        if self._drops(angle, _NOISE):
            return
        k, x, z = pauli
        for index in reversed(range(len(self.rotations))):
            (other_k, other_x, other_z), earlier = self.rotations[index]
            if (other_x, other_z) == (x, z):
                angle += earlier if other_k == k else -earlier
                del self.rotations[index]
                break
            if (x & other_z ^ z & other_x).bit_count() & 1:
                if not self._drops(earlier, _TINY * (abs(angle) >= _TINY)):
                    break
                del self.rotations[index]
        turns = round(angle / _QUARTER)
        for paulis in [*self.frame.values()] * (turns % 4):
            for wire, other in enumerate(paulis):
                if (x & other[2] ^ z & other[1]).bit_count() & 1:
                    paulis[wire] = _times(pauli, other, 1)
        if not self._drops(angle := angle - turns * _QUARTER, _NOISE):
            self.rotations.append((pauli, angle))

    def _drops(self, angle: float, limit: float) -> bool:
        self.drift += abs(angle) * (abs(angle) < limit)
        return abs(angle) < limit


def cancel_rotations(pair: Unitaries, deadline: float) -> Finding:
    """Never finds a difference: what does not cancel here may do so in another way."""
    product = _Product(pair.width)
    for steps, sign in ((pair.original, 1), (pair.routed, -1)):
        for step in steps[::sign]:
            product.apply(step, sign)
            if time.monotonic() > deadline:
                return UNCONFIRMED, "the time ran out"
    left = [abs(angle) for _, angle in product.rotations]
    if (
        max(left, default=0) >= _TINY
        or product.drift + sum(left) > _DRIFT
        or product.frame != product.identity
    ):
        return UNCONFIRMED, "the two circuits do not cancel"
    return EQUIVALENT, f"all Pauli rotations cancel on {pair.width} qubits"
