"""The 6,720 frames of three qubits in a line, up to one-qubit Cliffords and signs.

A Pauli is a *code* of two bits for each wire, and a set of them has a bit for each code. A move is
told by the codes of its two Paulis, which do not depend on how the axes are called.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...solvers.jit import Array, inline
from ..frame import X, Y, Z

MOST_MOVES = 14
MOVES = 18
GOAL = 0  # The identity.


class Triples(NamedTuple):
    onward: Array  # [frame, move]
    codes: Array  # [frame, move, end]: the Paulis on its two wires.
    wires: Array  # [frame, code]: on which a Pauli acts, if it acts on one.
    single: Array  # For each frame, the Paulis that act on one qubit there.
    on_way: Array  # [d, frame]: those that do somewhere on a way of up to d moves to the goal.
    distances: Array  # To the goal.


@cache
def triples() -> Triples:
    frames = level = np.array([[[axis << 2 * wire for axis in range(4)] for wire in range(3)]])
    while len(level):
        reached = _after_moves(level)[0].reshape(-1, 3, 4)
        keys, firsts = np.unique(_keys(reached), return_index=True)
        level = reached[firsts[~np.isin(keys, _keys(frames))]]
        frames = np.concatenate([frames, level])
    (reached, codes), order = _after_moves(frames), np.argsort(_keys(frames))
    onward = order[np.searchsorted(_keys(frames)[order], _keys(reached))].astype(np.int16)
    single = np.bitwise_or.reduce(1 << frames.reshape(-1, 12), axis=1)
    on_way = [np.where(np.arange(len(frames)) == GOAL, single, 0)]
    for _ in range(MOST_MOVES):
        paulis = on_way[-1] | np.bitwise_or.reduce(on_way[-1][onward], axis=1)
        on_way.append(np.where(paulis != 0, paulis | single, 0))
    distances = (np.array(on_way) == 0).sum(axis=0).astype(np.uint8)
    wires = np.zeros((len(frames), 64), np.uint8)
    wires[np.arange(len(frames))[:, None, None], frames] = np.arange(3)[:, None]
    return Triples(onward, codes.astype(np.uint8), wires, single, np.array(on_way), distances)


def _after_moves(frames: Array) -> tuple[Array, Array]:
    """Frames are [wire, axis]. The first nine moves are on the wires 0 and 1."""
    reached = np.repeat(frames[:, None], MOVES, axis=1)
    codes = np.empty((len(frames), MOVES, 2), np.int64)
    for move, (wire, p, q) in enumerate(product((0, 1), (X, Z, Y), (X, Z, Y))):
        one, other = frames[:, wire, p], frames[:, wire + 1, q]
        for turn in (1, 2):
            reached[:, move, wire, (p + turn - 1) % 3 + 1] ^= other
            reached[:, move, wire + 1, (q + turn - 1) % 3 + 1] ^= one
        codes[:, move, 0], codes[:, move, 1] = one, other
    return reached, codes


def _keys(frames: Array) -> Array:
    wires = frames[..., 1:].min(axis=-1) << 6 | frames[..., 1:].max(axis=-1)
    return wires[..., 0] << 24 | wires[..., 1] << 12 | wires[..., 2]


@inline
def start_at_goal(images: Array) -> None:
    for wire in range(3):
        for axis in range(4):
            images[wire, axis] = axis << 2 * wire


@inline
def apply_move(images: Array, a: int, p: int, b: int, q: int) -> None:
    one, other = images[a, p], images[b, q]
    for axis in range(1, 4):
        images[a, axis] ^= other * (axis != p)
        images[b, axis] ^= one * (axis != q)


@inline
def anticommute(one: int, other: int) -> int:
    clashes = (one & other >> 1 ^ one >> 1 & other) & 0b010101
    return (clashes ^ clashes >> 2 ^ clashes >> 4) & 1
