"""Checks new gates against the old, and finds the global phase between them.

It shares nothing with the searches or the writer. It multiplies the old gates by the inverse of the
new. Each rotation joins the last one about its Pauli, unless one that anticommutes lies between,
and whole quarter turns go to a Clifford. If no rotation and no Clifford is left, the two are equal
for every value of their parameters.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..model.errors import InternalError
from .amplitude import CX, CZ, TURN_X, TURN_Z, Clifford, phase_of
from .gates import EXACT, QUARTER, Angle, Gate, Unbound

_NOISE = 1e-10  # Of adding up the same angles in another order.

_Row = tuple[int, int, int, int]
"""i^k X^x Z^z as (x, z, k), and a bit for each rotation so far that anticommutes with it."""


def phase_between(
    old: Sequence[Gate], new: Sequence[Gate], size: int, start: Sequence[int], end: Sequence[int]
) -> float:
    """The old gates equal the new times this phase. Their qubit i goes from start[i] to end[i].

    Raises:
        InternalError: If they differ in more.
    """
    product = _Product(size)
    product.extend(old, range(size), 1, EXACT)
    product.extend(reversed(new), [list(end).index(qubit) for qubit in range(size)], -1, _NOISE)
    origin = [list(start).index(qubit) for qubit in end]
    rows = [[row[:3] for row in side] for side in (product.x, product.z)]
    if product.alive or rows != [
        [(1 << q, 0, 0) for q in origin],
        [(0, 1 << q, 0) for q in origin],
    ]:
        raise InternalError("a resynthesized circuit differs from the one that it replaces")
    return phase_of(product.cliffords, size)


def _times(p: _Row, q: _Row, k: int = 0) -> _Row:
    k += p[2] + q[2] + 2 * (p[1] & q[0]).bit_count()
    return p[0] ^ q[0], p[1] ^ q[1], k & 3, p[3] ^ q[3]


class _Product:
    def __init__(self, size: int) -> None:
        self.x: list[_Row] = [(1 << wire, 0, 0, 0) for wire in range(size)]
        self.z: list[_Row] = [(0, 1 << wire, 0, 0) for wire in range(size)]
        self.cliffords: list[Clifford] = []
        self.alive = 0  # A bit for each rotation that is left.
        self._count = 0
        self._about: dict[tuple[int, int], list[tuple[int, int, Angle]]] = {}

    def extend(self, gates: Iterable[Gate], wire: Sequence[int], sign: int, noise: float) -> None:
        x, z = self.x, self.z
        for name, a, b, angle in gates:
            a = wire[a]
            if name == "cx":
                b = wire[b]
                x[a], z[b] = _times(x[a], x[b]), _times(z[a], z[b])
                self.cliffords.append((CX, a, b))
            elif name == "cz":
                b = wire[b]
                x[a], x[b] = _times(x[a], z[b]), _times(x[b], z[a])
                self.cliffords.append((CZ, a, b))
            else:
                self._rotate(name == "rx", a, angle if sign > 0 else -angle, noise)

    def _rotate(self, about_x: bool, wire: int, angle: Angle, noise: float) -> None:
        own, other = (self.x, self.z) if about_x else (self.z, self.x)
        quarters, rest = _split(angle, EXACT)
        if rest is not None:
            x, z, k, clashes = own[wire]
            twins = self._about.setdefault((x, z), [])
            if twins and not (clashes & self.alive) >> twins[-1][0]:
                number, twin_k, twin = twins.pop()
                self.alive ^= 1 << number
                quarters, rest = _split(angle + (twin if twin_k == k else -twin), noise)
        if rest is not None:
            twins.append((self._count, k, rest))
            self.alive |= 1 << self._count
            other[wire] = (*other[wire][:3], other[wire][3] ^ 1 << self._count)
            self._count += 1
        if quarters & 1:
            other[wire] = _times(own[wire], other[wire], quarters)
        elif quarters & 2:
            other[wire] = _times((0, 0, 2, 0), other[wire])
        if quarters:
            self.cliffords.append((TURN_X if about_x else TURN_Z, wire, quarters & 7))


def _split(angle: Angle, noise: float) -> tuple[int, Angle | None]:
    """Whole quarter turns and None, or else 0 and the angle."""
    if not isinstance(angle, Unbound):
        quarters = round(angle / QUARTER)
        if abs(angle - quarters * QUARTER) < noise:
            return quarters, None
    return 0, angle
