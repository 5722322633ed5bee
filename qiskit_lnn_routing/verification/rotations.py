"""A check for wide circuits that were rewritten: cancel their rotations against each other.

A circuit is some Pauli rotations followed by a Clifford. Take the original and then the inverse of
the routed circuit in that form. If no rotation and no Clifford is left, the two are equal.

Qiskit drops tiny rotations, so a tiny one may be left without a partner. It is excused unless it
could be what is left of a gate that Qiskit does not drop.
"""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Iterable

from .clifford import rotations_of
from .euler import ONE, after, simplest_turns
from .result import EQUIVALENT, UNCONFIRMED, Finding
from .rounding import TINY_ALONE, TINY_IN_BLOCK, droppable_angles
from .unitaries import Step, Unitaries

Pauli = tuple[int, int, int]  # i^k X^x Z^z as (k, x, z), with a bit of x and z for each wire.

_QUARTER = math.pi / 2
_NOISE = 1e-9
_LONGEST_RUN = 24
_DRIFT = 2e-3  # What excused angles may add up to. That bounds the infidelity by 1e-6.


def _times(p: Pauli, q: Pauli, k: int = 0) -> Pauli:
    """i^k p q."""
    return (k + p[0] + q[0] + 2 * (p[2] & q[1]).bit_count()) % 4, p[1] ^ q[1], p[2] ^ q[2]


def _clash(p: Pauli, q: Pauli) -> int:
    """1 if they anticommute."""
    return (p[1] & q[2] ^ p[2] & q[1]).bit_count() & 1


def _excused(rotations: list[tuple[str, float]], droppable: float) -> float:
    """How much may be left of each rotation of a one-qubit gate, so that its loss still shows."""
    a, b = 1 + 0j, 0j  # The first column of its matrix.
    for axis, angle in rotations:
        turn = cmath.exp(-0.5j * angle)
        if axis == "z":
            a, b = a * turn, b / turn
        else:
            a, b = turn.real * a + 1j * turn.imag * b, turn.real * b + 1j * turn.imag * a
    size = 2 * math.hypot(a.imag, abs(b)) + _NOISE
    return TINY_IN_BLOCK if size < droppable else min(size / (len(rotations) + 1), TINY_IN_BLOCK)


class _Product:
    def __init__(self, width: int) -> None:
        self.identity = {
            "x": [(0, 1 << w, 0) for w in range(width)],
            "z": [(0, 0, 1 << w) for w in range(width)],
        }
        # What X and Z on each wire are before the Clifford.
        self.frame = {axis: list(paulis) for axis, paulis in self.identity.items()}
        self.rotations: list[tuple[Pauli, float, float]] = []  # With the angle, and that excused.
        self.drift = 0.0

    def extend(self, steps: list[Step], sign: int, deadline: float) -> None:
        droppable = droppable_angles(wires for _, _, wires in steps)
        for step, angle in zip(steps[::sign], droppable[::sign]):
            self._apply(step, sign, angle)
            if time.monotonic() > deadline:
                raise TimeoutError

    def remainder(self) -> float:
        """The sum of the excused angles; infinite if anything else is left."""
        if self.frame != self.identity or any(abs(a) >= limit for _, a, limit in self.rotations):
            return math.inf
        return self.drift + sum(abs(angle) for _, angle, _ in self.rotations)

    def _apply(self, step: Step, sign: int, droppable: float) -> None:
        (name, angles, wires), x, z = step, self.frame["x"], self.frame["z"]
        a, b = wires[0], wires[-1]
        if name == "swap":
            x[a], x[b], z[a], z[b] = x[b], x[a], z[b], z[a]
        elif name == "cx":
            x[a], z[b] = _times(x[a], x[b]), _times(z[a], z[b])
        elif name == "cz":
            x[a], x[b] = _times(x[a], z[b]), _times(x[b], z[a])
        else:
            rotations = rotations_of(name, angles)
            excused = _excused(rotations, droppable)
            for axis, angle in rotations[::sign]:
                own, other = (x, z) if axis == "x" else (z, x)
                turns = round(sign * angle / _QUARTER)
                for _ in range(turns % 4):
                    other[a] = _times(own[a], other[a], 1)
                count, rest = len(self.rotations), sign * angle - turns * _QUARTER
                self._rotate(own[a], rest, excused)
                if sign < 0 and abs(rest) > _NOISE and len(self.rotations) >= count:
                    self._shorten_end()

    def _shorten_end(self) -> None:
        """Qiskit writes a run of one-qubit gates with new angles, which cancel only as a whole."""
        axes, run = self._last_run()
        product, gain, found = ONE, 0, None
        for length, (_, axis, angle) in enumerate(run, 1):
            product = after(product, axis, angle)
            count, turns = simplest_turns(product) if length > 2 else (length, [])
            if count < 3 and length - count > gain:  # Any product has a form with 3.
                gain, found = length - count, (length, turns)
        if found is not None:
            excused = min(self.rotations.pop(index)[2] for index, _, _ in run[: found[0]])
            for axis, angle in found[1]:
                self._rotate(axes[axis - 1], angle, excused, axes)

    def _last_run(self) -> tuple[list[Pauli], list[tuple[int, int, float]]]:
        """Three Paulis like X, Y and Z, and the last rotations about those, from the end.

        Each is given by its index, axis and angle, and commutes with all later ones but these.
        """
        earlier = range(len(self.rotations) - 1, -1, -1)
        paulis = (self.rotations[index][0] for index in earlier)
        last = next(paulis, None)
        other = next((pauli for pauli in paulis if last and _clash(pauli, last)), None)
        if last is None or other is None:
            return [], []
        axes, run = [last, other, _times(last, other, 3)], []
        free = {pauli[1:]: (axis, pauli) for axis, pauli in enumerate(axes, 1)}
        for index in earlier:
            pauli, angle, _ = self.rotations[index]
            if pauli[1:] in free:
                axis, own = free[pauli[1:]]
                run.append((index, axis, angle if pauli == own else -angle))
            else:
                free = {bits: one for bits, one in free.items() if not _clash(one[1], pauli)}
            if not free or len(run) == _LONGEST_RUN:
                break
        return axes, run

    def _rotate(self, pauli: Pauli, angle: float, excused: float, *coming: list[Pauli]) -> None:
        """Join it with the last rotation about that Pauli, if all those between commute with it.

        Its whole quarter turns go to the Clifford, past the rotations that are `coming`.
        """
        if self._drops(angle, _NOISE):
            return
        k, x, z = pauli
        for index in reversed(range(len(self.rotations))):
            (other_k, other_x, other_z), earlier, limit = self.rotations[index]
            if (other_x, other_z) == (x, z):
                angle += earlier if other_k == k else -earlier
                excused = min(excused, limit)
                del self.rotations[index]
                break
            if (x & other_z ^ z & other_x).bit_count() & 1:
                if not self._drops(earlier, limit * (abs(angle) >= excused)):
                    break
                del self.rotations[index]
        turns = round(angle / _QUARTER)
        for paulis in [*self.frame.values(), *coming] * (turns % 4):
            for wire, other in enumerate(paulis):
                if _clash(pauli, other):
                    paulis[wire] = _times(pauli, other, 1)
        if not self._drops(angle := angle - turns * _QUARTER, _NOISE):
            self.rotations.append((pauli, angle, excused))

    def _drops(self, angle: float, limit: float) -> bool:
        self.drift += abs(angle) * (abs(angle) < limit)
        return abs(angle) < limit


def cancel_rotations(
    pair: Unitaries, deadline: float, composites: Iterable[tuple[int, list[Step]]] = ()
) -> Finding:
    """Never finds a difference: what does not cancel here may do so in another way.

    `composites` has the width and steps of each wide gate, whose many rotations may all be tiny.
    """
    try:
        left = _remainder(pair.width, pair.original, pair.routed, deadline)
        if left > _DRIFT:
            return UNCONFIRMED, "the two circuits do not cancel"
        for width, steps in composites if left > TINY_ALONE / 2 else ():
            if TINY_ALONE <= _remainder(width, steps, [], deadline) <= 2 * left:
                return UNCONFIRMED, f"tiny angles are left, which could be a gate on {width} qubits"
    except TimeoutError:
        return UNCONFIRMED, "the time ran out"
    but = f", but for tiny angles of {left:.1g} in all" if left > TINY_ALONE / 2 else ""
    return EQUIVALENT, f"all Pauli rotations cancel on {pair.width} qubits{but}"


def _remainder(width: int, one: list[Step], other: list[Step], deadline: float) -> float:
    product = _Product(width)
    product.extend(one, 1, deadline)
    product.extend(other, -1, deadline)
    return product.remainder()
