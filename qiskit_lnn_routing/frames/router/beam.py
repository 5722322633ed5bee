"""A beam over frames, with one layer for each number of rotations done.

Each state of a layer *aims* at a few of its ready rotations. These *walkers* then make only moves
that bring their target nearer, in a beam of their own, so every layer ends. A state is scored by
what it has spent, and by how far its next rotations and its anchors are from one qubit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solvers.jit import Array, copy_row, inline, kernel, popcount, record
from .columns import (
    ANCHORS,
    COLUMNS,
    KEY,
    LEFT,
    SCORE,
    SPENT,
    TARGET,
    TRAIL,
    WATCHED,
    Tree,
    crossing,
    distance,
    effect,
    key_of,
    make_move,
    place,
    support,
    survey,
    weight_of,
)  # fmt: skip

UNIT = 1024
"""The score of a typical move."""

SLOTS = 64
_INDEX_BITS = 22
_PROGRESS = record(
    done=np.int64,  # The layer that the walkers are to reach.
    settled=np.int64,
    walkers=np.int64,
    trail=np.int64,
    work=np.int64,
    reach=np.int64,  # How many of the watched rotations may be aimed at.
)


class Beam(NamedTuple):
    progress: Array  # One record.
    rotations: Array  # Each as the anchors whose product it is.
    settled: Array  # States.
    walkers: Array
    children: Array
    aims: Array
    heap: Array
    seen: Array  # [hash, (key, spent)]
    trail: Array  # [entry, (the entry before it, move)]


def new_beam(rotations: Array, size: int, width: int, aims: int, reach: int) -> Beam:
    progress = np.zeros(1, _PROGRESS)
    progress["reach"] = reach
    states = [
        np.zeros((rows, COLUMNS + 4 * size), np.int64) for rows in (width, aims * width, width)
    ]
    heap, seen = (
        np.zeros(9 * size * aims * width, np.int64),
        np.zeros((256 << width.bit_length(), 2), np.int64),
    )
    trail = np.zeros((4096 + 8 * width * len(rotations), 2), np.int32)
    return Beam(
        progress,
        rotations,
        states[0],
        states[1],
        states[2],
        np.zeros(aims, np.int64),
        heap,
        seen,
        trail,
    )


@inline
def _rank_ready(tree: Tree, beam: Beam, state: Array) -> int:
    """List the nearest ready rotations as aims. One that needs no move is the only one."""
    size, aims, count = len(tree.parents), beam.aims, 0
    unblocked = support(state, WATCHED, 0) | tree.below[WATCHED, 0]
    for slot in range(beam.progress[0].reach):
        if unblocked >> slot == 0:
            break
        blocks, moves, is_ready = 0, 1, unblocked >> slot & 1
        for qubit in range(size):
            x, z = state[place(WATCHED, qubit)], state[place(WATCHED, qubit) + 1]
            blocks ^= z & -(x >> slot & 1) ^ x & -(z >> slot & 1)
        for qubit in range(size if is_ready else 0):
            moves -= support(state, WATCHED, qubit) >> slot & 1
            moves += 2 * (crossing(tree, state, WATCHED, qubit) >> slot & 1) if qubit else 0
        unblocked &= ~blocks
        if is_ready:
            aim, index, count = moves * SLOTS + slot, count, min(count + 1, len(aims))
            while index and aim < aims[index - 1]:
                if index < count:
                    aims[index] = aims[index - 1]
                index -= 1
            if index < count:
                aims[index] = aim
            if moves == 0:
                return 1
    return count


@inline
def _aim(tree: Tree, beam: Beam) -> None:
    progress = beam.progress[0]
    for row in range(progress.settled):
        survey(tree, beam.settled[row])
        for index in range(_rank_ready(tree, beam, beam.settled[row])):
            copy_row(beam.settled, row, beam.walkers, progress.walkers)
            walker, aim = beam.walkers[progress.walkers], beam.aims[index]
            walker[TARGET], walker[LEFT] = 1 << aim % SLOTS, aim // SLOTS
            progress.walkers += 1
    progress.work += 100 * len(tree.parents) * progress.settled
    progress.settled, progress.done = 0, progress.done + 1


@inline
def _run_target(beam: Beam, walker: Array, size: int) -> None:
    """The rotations after it move up, and the next one that is not yet watched comes in."""
    earlier, number = walker[TARGET] - 1, beam.progress[0].done + SLOTS - 1
    anchors = beam.rotations[number] if number < len(beam.rotations) else 0
    for qubit in range(size):
        for half in range(2):
            word, frame = walker[place(WATCHED, qubit) + half], walker[place(ANCHORS, qubit) + half]
            word = word & earlier | word >> 1 & ~earlier & (1 << SLOTS - 2) * 2 - 1
            walker[place(WATCHED, qubit) + half] = word | popcount(frame & anchors) << SLOTS - 1


@inline
def _settle(beam: Beam, row: int) -> None:
    """In place of its twin or, if there is no room, of the worst."""
    progress, settled, walker = beam.progress[0], beam.settled, beam.walkers[row]
    rival, is_twin = 0, False
    for other in range(progress.settled):
        if not is_twin:
            is_twin = settled[other, KEY] == walker[KEY]
            rival = other if is_twin or settled[other, SCORE] > settled[rival, SCORE] else rival
    if not is_twin and progress.settled < len(settled):
        rival, progress.settled = progress.settled, progress.settled + 1
    elif settled[rival, SCORE] <= walker[SCORE]:
        return
    copy_row(beam.walkers, row, settled, rival)


@inline
def _list_moves(tree: Tree, beam: Beam, row: int, count: int) -> int:
    """Add them to the heap. A walker without a target may make any."""
    walker, heap = beam.walkers[row], beam.heap
    target, base = walker[TARGET], walker[SCORE] + UNIT * walker[LEFT]
    for a in range(1, len(tree.parents)):
        is_near = target == 0 or target & crossing(tree, walker, WATCHED, a) != 0
        for axes in range(9 if is_near and tree.prices[a] else 0):
            score = base + tree.prices[a]
            for word in range(2):
                nearer, further = effect(tree, walker, word, a, axes // 3 + 1, axes % 3 + 1)
                if word == WATCHED and target & ~nearer:
                    break
                score += weight_of(tree, word, further) - weight_of(tree, word, nearer)
                if word == ANCHORS:
                    entry, index = (
                        score << _INDEX_BITS | (row * len(tree.parents) + a) * 9 + axes,
                        count,
                    )
                    while index and entry < heap[index - 1 >> 1]:
                        heap[index], index = heap[index - 1 >> 1], index - 1 >> 1
                    heap[index], count = entry, count + 1
    return count


@inline
def _pop(heap: Array, count: int) -> int:
    """The least entry, after which the heap has `count`."""
    least, entry, index = heap[0], heap[count], 0
    while 2 * index + 1 < count:
        child = 2 * index + 1
        child += child + 1 < count and heap[child + 1] < heap[child]
        if entry <= heap[child]:
            break
        heap[index], index = heap[child], child
    heap[index] = entry
    return least


@inline
def _make_best_moves(tree: Tree, beam: Beam, count: int) -> None:
    progress, size, children = beam.progress[0], len(tree.parents), 0
    while count and children < len(beam.children):
        count -= 1
        entry = _pop(beam.heap, count)
        index, child = entry & (1 << _INDEX_BITS) - 1, beam.children[children]
        a, axes = index // 9 % size, index % 9
        copy_row(beam.walkers, index // 9 // size, beam.children, children)
        make_move(child, a, axes // 3 + 1, tree.parents[a], axes % 3 + 1)
        child[SPENT] += tree.prices[a]
        key = key_of(child, size, child[TARGET] + progress.done)
        seen = beam.seen[key >> 32 & len(beam.seen) - 1]
        if seen[0] != key or child[SPENT] < seen[1]:
            seen[0], seen[1] = key, child[SPENT]
            child[SCORE] = (entry >> _INDEX_BITS) - UNIT * child[LEFT]
            child[LEFT] -= child[TARGET] != 0
            beam.trail[progress.trail, 0], beam.trail[progress.trail, 1] = (
                child[TRAIL],
                a * 9 + axes,
            )
            child[TRAIL], progress.trail, children = (
                progress.trail,
                progress.trail + 1,
                children + 1,
            )
    for row in range(children):
        copy_row(beam.children, row, beam.walkers, row)
    progress.walkers = children


@kernel
def advance(tree: Tree, beam: Beam, until: int) -> None:
    """One move for all walkers, and more until the work, the rotations or the trail run out."""
    progress, size = beam.progress[0], len(tree.parents)
    while progress.trail + len(beam.children) <= len(beam.trail):
        if progress.walkers == 0:
            if progress.done == len(beam.rotations):
                return
            _aim(tree, beam)
        count = 0
        for row in range(progress.walkers):
            walker = beam.walkers[row]
            has_arrived = walker[TARGET] != 0 and walker[LEFT] == 0
            if has_arrived:
                _run_target(beam, walker, size)
            survey(tree, walker)
            if has_arrived or walker[TARGET] == 0:
                walker[SCORE] = walker[SPENT] + distance(tree, walker)
            if has_arrived:
                walker[KEY] = key_of(walker, size, 0)
                _settle(beam, row)
            else:
                count = _list_moves(tree, beam, row, count)
        progress.work += 60 * size * progress.walkers + 40 * count
        _make_best_moves(tree, beam, count)
        if progress.work > until:
            return
