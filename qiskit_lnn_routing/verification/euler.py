"""Products of rotations about three Paulis that anticommute, as unit quaternions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations

Quaternion = tuple[float, float, float, float]
Turn = tuple[int, float]  # An axis, from 1 to 3, and an angle.

ONE: Quaternion = (1.0, 0.0, 0.0, 0.0)
_EXACT = 1e-10


def after(q: Quaternion, axis: int, angle: float) -> Quaternion:
    """The rotation, and then `q`."""
    c, s, j, k = math.cos(angle / 2), math.sin(angle / 2), axis % 3 + 1, (axis + 1) % 3 + 1
    new = [c * q[0] - s * q[axis], 0.0, 0.0, 0.0]
    new[axis], new[j], new[k] = c * q[axis] + s * q[0], c * q[j] + s * q[k], c * q[k] - s * q[j]
    return new[0], new[1], new[2], new[3]


def simplest_turns(q: Quaternion) -> tuple[int, list[Turn]]:
    """In order of time, with the fewest that are no whole quarter turns; and how many those are."""
    counted = (
        (sum(abs(math.remainder(angle, math.pi / 2)) > _EXACT for _, angle in turns), turns)
        for turns in _euler_forms(q)
    )
    return min(counted, key=lambda form: form[0])


def _euler_forms(q: Quaternion) -> Iterator[list[Turn]]:
    """For every first and last axis."""
    for i, j, k in permutations((1, 2, 3)):
        if j == i % 3 + 1:
            yield _about(q, i, j, k, 1)
        yield [(j, math.pi / 2), *_about(after(q, j, -math.pi / 2), i, j, k, (j - i + 1) % 3 - 1)]


def _about(q: Quaternion, i: int, j: int, k: int, sign: int) -> list[Turn]:
    """The axes i, j and i. Where only their sum or difference matters, the first angle is 0."""
    own, other = math.hypot(q[0], q[i]), math.hypot(q[j], q[k])
    total, gap = math.atan2(q[i], q[0]), math.atan2(sign * q[k], q[j])
    if other < _EXACT / 100:
        gap = total
    elif own < _EXACT / 100:
        total = gap
    return [(i, total - gap), (j, 2 * math.atan2(other, own)), (i, total + gap)]
