"""Chooses how each move is made of the device's gates, so that few one-qubit pulses are left.

A rotation about Z is free, and any other one-qubit gate takes one or two pulses. So all that counts
is which axis of the steps is *held* on a qubit's real Z. A rotation, a control and both ends of a
CZ hold their own axis. The target of a CX holds either of the others, and an ECR leaves the third.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from ..solvers.jit import Array, inline, kernel
from .frame import Z
from .gates import Unbound
from .program import Program, Step
from .site import Link, Site

_CHOICES = 4
_PASSES = 300
_LUCK = (-64 * np.log((np.arange(64) + 0.5) / 64)).astype(np.int64)
_HEAT = 48  # In 64ths of a pulse.


def held_axes(
    program: Program, steps: list[Step], site: Site, last: Sequence[int]
) -> list[list[int]]:
    """For each move, the axes that its qubits hold as it starts. They must end on `last`."""
    moves = [step for step in steps if step[2] >= 0]
    ends = 2 * len(moves)
    options = [_options(site.link(a, b), (a, b) in site.links, p, q) for a, p, b, q in moves]
    fixed = [[[axis, axis]] * _CHOICES for axis in (*[Z] * site.size, *last)]
    held = np.array([*(end for both in options for end in both), *fixed]).reshape(-1, _CHOICES, 2)
    previous, pulses = [0] * len(held), [_pulses((), False)] * len(held)
    latest = list(range(ends, ends + site.size))
    gaps: list[list[int]] = [[] for _ in latest]
    unbound = [False] * site.size

    def link(qubit: int, end: int) -> None:
        previous[end], latest[qubit] = latest[qubit], end
        if gaps[qubit]:
            pulses[end] = _pulses(tuple(gaps[qubit]), unbound[qubit])
            gaps[qubit], unbound[qubit] = [], False

    end = 0
    for a, p, b, q in steps:
        if b >= 0:
            link(a, end)
            link(b, end + 1)
            end += 2
        else:
            gaps[a].append(p)
            unbound[a] |= isinstance(program.rotations[q].angle, Unbound)
    for qubit in range(site.size):
        link(qubit, ends + site.size + qubit)
    following, linked = np.zeros(len(held), np.int64), np.r_[:ends, ends + site.size : len(held)]
    following[np.array(previous)[linked]] = linked
    chosen = np.zeros(len(held), np.int64)
    if any(link.gate != "cz" for link in site.links.values()):
        _anneal(held, np.array(previous), following, np.array(pulses), chosen, len(moves))
    return held[np.arange(ends), chosen[:ends], 0].reshape(-1, 2).tolist()


@cache
def _options(link: Link, is_along: bool, p: int, q: int) -> tuple[list[tuple[int, int]], ...]:
    """For each end and choice, the axes held before and after."""

    def as_target(axis: int, turn: int) -> tuple[int, int]:
        held = (axis + turn) % 3 + 1
        return held, held ^ axis if link.gate == "ecr" else held

    ways = [((p, p), as_target(q, turn)) for turn in (0, 1)]
    ways += [(as_target(p, turn), (q, q)) for turn in (0, 1)]
    if link.is_one_way:
        ways = 2 * (ways[:2] if is_along else ways[2:])
    if link.gate == "cz":
        ways = [((p, p), (q, q))] * _CHOICES
    return tuple(map(list, zip(*ways)))


@cache
def _pulses(rotations: tuple[int, ...], is_unbound: bool) -> tuple[int, ...]:
    """In a gap with rotations about these axes, for each axis held before it and after it."""
    ways = ((before, *rotations, after) for before in range(4) for after in range(4))
    changes = (sum(one != other for one, other in pairwise(way)) for way in ways)
    return tuple(count if is_unbound else min(count, 2) for count in changes)


@inline
def _pulses_around(
    held: Array, previous: Array, following: Array, pulses: Array, chosen: Array, end: int, way: int
) -> int:
    before, after = previous[end], following[end]
    coming = pulses[end, 4 * held[before, chosen[before], 1] + held[end, way, 0]]
    return coming + pulses[after, 4 * held[end, way, 1] + held[after, chosen[after], 0]]


@kernel
def _anneal(
    held: Array, previous: Array, following: Array, pulses: Array, chosen: Array, moves: int
) -> None:
    """Each move in turn takes its best choice, under noise that dies away."""
    random = 0
    for left in range(_PASSES - 1, -1, -1):
        for move in range(moves):
            random = random * 6364136223846793005 + 1442695040888963407
            best, least = 0, 1 << 40
            for way in range(_CHOICES):
                cost = -_LUCK[random >> 32 + 6 * way & 63] * _HEAT * left // _PASSES
                for end in range(2 * move, 2 * move + 2):
                    cost += (
                        _pulses_around(held, previous, following, pulses, chosen, end, way) << 12
                    )
                if cost < least:
                    best, least = way, cost
            chosen[2 * move] = chosen[2 * move + 1] = best
