"""Reads gates as Pauli rotations followed by one Clifford, and as the steps that make those.

A *move* is the gate that applies the Pauli Q on one qubit if another is in the -1 state of
P: CX is (Z, X), and CZ is (Z, Z). A step is a move, or a rotation about an axis of one qubit. Steps
have no signs and no one-qubit Cliffords between them. The writer works those out again.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from .frame import Frame, Pauli, X, Z
from .gates import EXACT, QUARTER, Angle, Gate, Unbound

Step = tuple[int, int, int, int]
"""(a, P, b, Q) for a move, and (a, P, -1, number) for a rotation."""


class Rotation(NamedTuple):
    pauli: Pauli
    angle: Angle
    waits_for: int  # A bit for each earlier rotation that anticommutes with it.


class Program(NamedTuple):
    rotations: dict[int, Rotation]  # By rising numbers, which have gaps.
    frame: Frame
    steps: list[Step]


def program_of(gates: Iterable[Gate], size: int) -> Program:
    """Two rotations about one Pauli fold into the later, if all between commute with it."""
    frame, rotations, steps = Frame(size), dict[int, Rotation](), list[Step]()
    last_about: dict[int, list[int]] = {}
    axes = {X: [X] * size, Z: [Z] * size}  # What the steps call X and Z of each qubit.
    clashes = {X: [0] * size, Z: [0] * size}  # The rotations that anticommute with each row.
    alive = count = 0
    for gate in gates:
        name, a, b, angle = gate
        axis = X if name in ("rx", "cx") else Z
        other = X + Z - axis
        if b >= 0:
            steps.append((a, axes[Z][a], b, axes[axis][b]))
            frame.entangle(gate)
            clashes[X][a] ^= clashes[axis][b]
            clashes[other][b] ^= clashes[Z][a]
            continue
        if (quarters := _quarters(angle)) is None:
            pauli = (frame.x if axis == X else frame.z)[a]
            twins, waits_for = last_about.setdefault(pauli[0], []), clashes[axis][a] & alive
            if twins and not waits_for >> twins[-1]:
                twin = rotations[twins[-1]]
                if (total := _sum(angle, twin.angle, twin.pauli == pauli)) is not None:
                    alive ^= 1 << twins[-1]
                    del rotations[twins.pop()]
                    angle, quarters = total, _quarters(total)
        if quarters is None:
            rotations[count] = Rotation(pauli, angle, waits_for)
            steps.append((a, axes[axis][a], -1, count))
            twins.append(count)
            alive |= 1 << count
            clashes[other][a] ^= 1 << count
            count += 1
            continue
        frame.turn(axis, a, quarters)
        if quarters & 1:
            axes[other][a] ^= axes[axis][a]
            clashes[other][a] ^= clashes[axis][a]
    rotations = {n: r._replace(waits_for=r.waits_for & alive) for n, r in rotations.items()}
    return Program(rotations, frame, [s for s in steps if s[2] >= 0 or s[3] in rotations])


def _quarters(angle: Angle) -> int | None:
    if isinstance(angle, Unbound):
        return None
    quarters = round(angle / QUARTER)
    return quarters if abs(angle - quarters * QUARTER) < EXACT else None


def _sum(one: Angle, other: Angle, same_sign: bool) -> Angle | None:
    """None if a parameter would drop out, since the user will want to bind it."""
    total = one + (other if same_sign else -other)
    if not (isinstance(one, Unbound) and isinstance(other, Unbound)):
        return total
    keeps_all = isinstance(total, Unbound) and total.terms.keys() == {*one.terms, *other.terms}
    return total if keeps_all and one.is_plain and other.is_plain else None
