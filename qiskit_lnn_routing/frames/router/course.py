"""One run of the beam: through all rotations, then to the final Clifford up to a permutation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.budget import SLICE
from ...model.errors import InternalError
from ...solvers.jit import Array
from .beam import SLOTS, UNIT, Beam, advance, new_beam
from .columns import ANCHORS, COLUMNS, LEFT, SCORE, SPENT, TARGET, TRAIL, WATCHED, Tree

MOST_QUBITS = 32

Move = tuple[int, int, int, int]

_PATIENCE = 8  # Moves that bring the final Clifford no nearer, after which a qubit is set apart.
_MOST_RECALLED = 300  # Rotations.
_FINAL_WEIGHT = UNIT // 3
_X_SLOT, _Z_SLOT = 61, 62
_PINNED_X, _PINNED_Z = 2**31, 2**22  # Each outweighs all below it.


class Tuning(NamedTuple):
    width: int
    first: float = 0.36  # The weight of the next rotation, in moves. Each later one has less.
    decay: float = 0.92
    anchor: float = 0.12
    aims: int = 4
    reach: int = 60


class Task(NamedTuple):
    """Paulis are given by their anchors: bit k for X of the final qubit k, and 32 + k for Z."""

    rotations: Array
    frame: Array  # [qubit, (x, z)]: the anchors that act on each qubit with an X, and with a Z.


class Course(NamedTuple):
    moves: list[Move]
    spent: int
    ends: list[list[int]]  # For each final qubit, where it is, and the axes of its X and Z there.
    work: int


def course_of(task: Task, parents: Array, prices: Array, tuning: Tuning) -> Course:
    """A task has no angles, so the bindings of an ansatz share one search."""
    search = recalled if len(task.rotations) <= _MOST_RECALLED else _search
    return search(tuning, *(a.astype(np.int64).tobytes() for a in (*task, parents, prices)))


def _search(tuning: Tuning, *arrays: bytes) -> Course:
    rotations, frame, parents, prices = (np.frombuffer(one, np.int64).copy() for one in arrays)
    task, size = Task(rotations, frame.reshape(-1, 2)), len(parents)
    scratch = (np.zeros((2, size), np.int64) for _ in range(3))
    ahead = UNIT * tuning.first * np.cumprod([1, *[tuning.decay] * (SLOTS - 1)])
    weights = _weights(ahead, UNIT * tuning.anchor)
    tree = Tree(parents, prices, np.zeros(size, np.int64), weights, *scratch)
    beam = new_beam(task.rotations, size, tuning.width, tuning.aims, tuning.reach)
    run = _Run(tree, beam)
    return run.finish(run.rotate(task))


recalled = lru_cache(maxsize=256)(_search)


def _weights(watched: Sequence[float] | Array, anchor: float) -> Array:
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    by_byte = np.rint(watched).astype(np.int64).reshape(8, 8) @ bits.T
    return np.vstack([by_byte, np.full(256, round(anchor))])


_FINAL_WEIGHTS = _weights([_FINAL_WEIGHT] * SLOTS, _FINAL_WEIGHT)
_PINNED_WEIGHTS = _weights([*[_FINAL_WEIGHT] * _X_SLOT, _PINNED_X, _PINNED_Z, 0], _FINAL_WEIGHT)


def bits_of(words: Array) -> Array:
    """With one more axis, of 64."""
    return words[..., None] >> np.arange(64) & 1


def words_of(bits: Array) -> Array:
    return np.bitwise_or.reduce(bits << np.arange(bits.shape[-1]), axis=-1, initial=0)


def _is_home(states: Array) -> Array:
    supports = np.bitwise_or.reduce(_columns(states, ANCHORS), axis=2)
    return bits_of(supports).sum(axis=(1, 2)) == 2 * supports.shape[1]


def _easiest(tree: Tree, acts: Array) -> tuple[int, int, int, int]:
    """A leaf, the final qubit that is nearest to it, its edge, and the moves that this takes."""
    size, edges = len(acts), np.flatnonzero(tree.prices)
    below = np.eye(size, dtype=np.int64)
    for qubit in range(size - 1, 0, -1):
        below[tree.parents[qubit]] |= below[qubit]
    degrees = np.bincount([*edges, *tree.parents[edges]], minlength=size)
    leaves, finals = (
        np.flatnonzero(degrees == 1),
        np.flatnonzero(acts[degrees > 0, :32].any(axis=0)),
    )
    sides = (below[edges], 1 - below[edges])
    inside, outside = ((side @ acts)[:, None] + side[:, leaves, None] > 0 for side in sides)
    moves = 2 * (inside & outside).sum(axis=0) + 1 - acts.sum(axis=0)
    both = moves[:, finals] + moves[:, 32 + finals]
    row, column = np.unravel_index(both.argmin(), both.shape)
    edge = next(edge for edge in edges if leaves[row] in (edge, tree.parents[edge]))
    return int(leaves[row]), int(finals[column]), int(edge), both.min()


def _columns(states: Array, word: int) -> Array:
    """A view as [state, qubit, (x, z)]."""
    return states[:, COLUMNS:].reshape(len(states), -1, 2, 2)[:, :, word]


@dataclass
class _Run:
    tree: Tree
    beam: Beam

    def rotate(self, task: Task) -> Array:
        """The best states that have run all rotations."""
        first, progress = self.beam.settled[:1], self.beam.progress[0]
        _columns(first, WATCHED)[:] = words_of(
            bits_of(task.frame) @ bits_of(task.rotations[:SLOTS]).T & 1
        )
        _columns(first, ANCHORS)[:] = task.frame
        first[0, TRAIL], progress["settled"] = -1, 1
        while progress["walkers"] or progress["done"] < len(task.rotations):
            self._advance(int(progress["work"]) + SLICE)
        return self.beam.settled[: progress["settled"]].copy()

    def finish(self, states: Array) -> Course:
        """Descend towards the goal. When that stalls, finish one qubit and go on without it."""
        anchors = _columns(states, ANCHORS)
        _columns(states, WATCHED)[:] = (anchors ^ anchors >> 32) & 2**32 - 1  # Each Y.
        states[:, [TARGET, LEFT]] = 0
        while not _is_home(best := self._descend(states))[0]:
            states = self._set_apart(best)
        entry, moves = int(best[0, TRAIL]), []
        while entry >= 0:
            entry, move = self.beam.trail[entry].tolist()
            a, axes = divmod(move, 9)
            moves.append((a, axes // 3 + 1, int(self.tree.parents[a]), axes % 3 + 1))
        axes = np.dot([1, 2], bits_of(_columns(best, ANCHORS)[0]))[:, : 32 + len(anchors[0])]
        ends = [
            (q, axes[q, k], axes[q, 32 + k])
            for k in range(len(axes))
            for q in np.flatnonzero(axes[:, k])
        ]
        work = int(self.beam.progress["work"][0])
        return Course(moves[::-1], int(best[0, SPENT]), np.array(ends).tolist(), work)

    def _descend(self, states: Array) -> Array:
        """The cheapest state at the goal, or else the nearest."""
        self.tree.weights[:] = _FINAL_WEIGHTS
        home = states[_is_home(states)]
        best = home[home[:, SPENT].argsort(kind="stable")[:1]] if len(home) else None
        rank, idle = (0, best[0, SPENT]) if best is not None else (math.inf, 0), 0
        for layer in self._layers(states):
            far = layer[:, SCORE] - layer[:, SPENT]
            nearest, idle = np.lexsort((layer[:, SPENT], far))[0], idle + 1
            if (far[nearest], layer[nearest, SPENT]) < rank:
                best, rank, idle = layer[[nearest]], (far[nearest], layer[nearest, SPENT]), 0
            if idle >= _PATIENCE or (rank[0] == 0 and layer[:, SPENT].min() >= rank[1] - UNIT):
                break
        return states[:1] if best is None else best

    def _set_apart(self, state: Array) -> Array:
        """Gather X of one final qubit on a leaf, and then its Z. Some move always helps."""
        tree, columns = self.tree, _columns(state, ANCHORS)[0]
        acts = bits_of(columns[:, 0] | columns[:, 1])
        leaf, final, edge, moves = _easiest(tree, acts)
        pinned = (columns >> final & 1) << _X_SLOT | (columns >> 32 + final & 1) << _Z_SLOT
        _columns(state, WATCHED)[0] |= pinned
        tree.pins[leaf], tree.weights[:] = 1 << _X_SLOT | 1 << _Z_SLOT, _PINNED_WEIGHTS
        for layer in self._layers(state) if moves else ():
            if len(state := layer[layer[:, SCORE] - layer[:, SPENT] < _PINNED_Z]):
                break
        if not len(state):
            raise InternalError("no moves gather a qubit on a leaf")
        _columns(state, WATCHED)[:] &= 2**32 - 1
        tree.pins[leaf] = tree.prices[edge] = 0
        return state

    def _layers(self, states: Array) -> Iterator[Array]:
        """The beam after each further move."""
        progress = self.beam.progress[0]
        self.beam.seen[:] = 0
        self.beam.walkers[: len(states)], progress["walkers"] = states, len(states)
        self._advance(-1)
        while progress["walkers"]:
            yield self.beam.walkers[: progress["walkers"]]
            self._advance(-1)

    def _advance(self, until: int) -> None:
        trail = self.beam.trail
        if self.beam.progress["trail"][0] + len(self.beam.children) > len(trail):
            self.beam = self.beam._replace(trail=np.concatenate([trail, trail]))
        advance(self.tree, self.beam, until)
