"""Cuts a window out of the steps, states its task, and puts another form of it back.

Two steps are taken to commute if they have the same axis on every qubit that they share.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solvers.jit import Array, copy_row, inline, record, widen
from .search import MOST_ROTATIONS, Search
from .triples import GOAL, MOST_MOVES, Triples, anticommute, apply_move, start_at_goal

A, P, B, Q = range(4)
"""The columns of a step."""

_BEFORE, _INSIDE, _AFTER = range(3)
_HORIZON = 1000
_EXTENT = record(start=np.int64, stop=np.int64, size=np.int64, moves=np.int64, shape=np.int64)


class Window(NamedTuple):
    """The steps from its start to its stop equal those before, those inside, and those after."""

    extent: Array  # One record.
    line: Array  # The qubits that are its three wires.
    wires: Array  # Of each qubit; -1 off the line.
    sides: Array
    inside: Array  # Those steps, on wires.
    seen: Array  # [side, qubit]: a bit for each axis.
    names: Array  # [wire, axis], and in place of axis 0 a count.
    old: Array  # [wire, axis]: the frame at the start, from that at the end.
    new: Array
    spare: Array  # Room for steps.


def new_window(size: int) -> Window:
    longest = MOST_MOVES + MOST_ROTATIONS + 1
    shapes = (_HORIZON, (longest, 4), (3, size), (3, 4), (3, 4), (3, 4), (_HORIZON, 4))
    tables = (np.zeros(shape, np.int64) for shape in shapes)
    return Window(np.zeros(1, _EXTENT), np.zeros(3, np.int64), np.full(size + 1, -1), *tables)


@inline
def _clashes(seen: Array, side: int, a: int, p: int, b: int, q: int) -> bool:
    return bool(seen[side, a] & ~(1 << p) or (b >= 0 and seen[side, b] & ~(1 << q)))


@inline
def _is_shut(window: Window, wire: int) -> bool:
    axes = window.seen[_AFTER, window.line[wire]]
    return bool(axes & axes - 1)


@inline
def _name(names: Array, wire: int, axis: int) -> int:
    """Axes are numbered as they first appear, so that windows of one shape look alike."""
    if names[wire, axis] == 0:
        names[wire, 0] += 1
        names[wire, axis] = names[wire, 0]
    return 4 * wire + names[wire, axis]


@inline
def grow(window: Window, steps: Array, start: int, most_moves: int) -> int:
    """Gather what can be brought together, from the move at `start` on. Returns the work."""
    extent, seen, wires = window.extent[0], window.seen, window.wires
    extent.start, extent.moves, size, shape, index = start, 0, 0, 0, start
    for wire in range(3):
        wires[window.line[wire]] = wire
        for axis in range(4):
            window.names[wire, axis] = 0
    while index < min(len(steps), start + _HORIZON):
        a, p, b, q = steps[index, A], steps[index, P], steps[index, B], steps[index, Q]
        u, v = wires[a], wires[b]
        fits, side = u >= 0 and (b < 0 or (v >= 0 and abs(u - v) == 1)), _AFTER
        if not _clashes(seen, _AFTER, a, p, b, q):
            if not (fits and b >= 0) and not _clashes(seen, _INSIDE, a, p, b, q):
                side = _BEFORE
            elif fits:
                side = _INSIDE
        window.sides[index - start] = side
        index += 1
        seen[side, a] |= 1 << p
        if b >= 0:
            seen[side, b] |= 1 << q
        if side == _INSIDE:
            inside = window.inside
            inside[size, A], inside[size, P], inside[size, B], inside[size, Q] = u, p, v, q
            size += 1
            one, other = _name(window.names, u, p), _name(window.names, v, q) if b >= 0 else 0
            shape = (
                (shape ^ shape >> 29) * 6364136223846793005 + 16 * min(one, other) + max(one, other)
            )
            if b >= 0:  # A window ends with a move.
                extent.stop, extent.size, extent.shape = index, size, shape
                extent.moves += 1
            if extent.moves == most_moves or size - extent.moves == MOST_ROTATIONS:
                break
        elif _is_shut(window, 1) or (_is_shut(window, 0) and _is_shut(window, 2)):
            break
    for other in range(start, index):
        for side in range(3):
            seen[side, steps[other, A]] = seen[side, max(steps[other, B], 0)] = 0
    for wire in range(3):
        wires[window.line[wire]] = -1
    return 100 + 12 * (index - start)


@inline
def state_task(tables: Triples, window: Window, search: Search) -> None:
    """It is written in the frame at the end of the window, so that the goal is the identity."""
    extent, images, task = window.extent[0], window.old, search.task[0]
    frame, number = GOAL, extent.size - extent.moves
    task.rotations = number
    start_at_goal(images)
    for index in range(extent.size - 1, -1, -1):
        step = window.inside[index]
        if step[B] < 0:
            number -= 1
            search.codes[number] = images[step[A], step[P]]
            continue
        code, move = images[step[A], step[P]] ^ images[step[B], step[Q]], 0
        while tables.codes[frame, move, 0] ^ tables.codes[frame, move, 1] != code:
            move += 1
        frame = widen(tables.onward[frame, move])
        apply_move(images, step[A], step[P], step[B], step[Q])
    task.frame = frame
    for later in range(task.rotations):
        search.waits_for[later] = 0
        for earlier in range(later):
            clash = anticommute(search.codes[earlier], search.codes[later])
            search.waits_for[later] |= clash << earlier


@inline
def _axis_of(images: Array, wire: int, code: int) -> int:
    """0 if none of the wire's axes stands for that Pauli."""
    found = 0
    for axis in range(1, 4):
        found += axis * (images[wire, axis] == code)
    return found


@inline
def _put(steps: Array, index: int, a: int, p: int, b: int, q: int) -> None:
    steps[index, A], steps[index, P], steps[index, B], steps[index, Q] = a, p, b, q


@inline
def _put_way(
    tables: Triples, window: Window, search: Search, goal: int, steps: Array, stop: int
) -> int:
    """Write the way to the goal backwards from `stop`. Returns where it starts."""
    images, line, index = window.new, window.line, goal
    start_at_goal(images)
    while index >= 0:
        state = search.states[index]
        index = widen(state.parent)
        done, number = (
            (search.states[index].todo if index >= 0 else -1) & ~state.todo,
            search.task[0].rotations,
        )
        for place in range(window.extent[0].size - 1, -1, -1):
            number -= window.inside[place, B] < 0
            if window.inside[place, B] < 0 and done >> number & 1:
                wire = tables.wires[state.frame, search.codes[number]]
                axis = _axis_of(images, wire, search.codes[number])
                stop -= 1
                _put(steps, stop, line[wire], axis, -1, window.inside[place, Q])
        if index >= 0:
            parent, wire = search.states[index].frame, state.move // 9
            p = _axis_of(images, wire, tables.codes[parent, state.move, 0])
            q = _axis_of(images, wire + 1, tables.codes[parent, state.move, 1])
            stop -= 1
            _put(steps, stop, line[wire], p, line[wire + 1], q)
            apply_move(images, wire, p, wire + 1, q)
    return stop


@inline
def rewrite(
    tables: Triples, window: Window, search: Search, goal: int, steps: Array, called: Array
) -> int:
    """Replace the window, which gets no longer. Returns where the steps that are left now start.

    The new form fits the axes of the later steps, and may call those at its start otherwise. So the
    steps before it are renamed, and `called` tells how those that are behind us call each axis.
    """
    extent, spare, stop, waiting = window.extent[0], window.spare, window.extent[0].stop, 0
    for index in range(extent.stop - 1, extent.start - 1, -1):
        if window.sides[index - extent.start] == _AFTER:
            stop -= 1
            _put(steps, stop, steps[index, A], steps[index, P], steps[index, B], steps[index, Q])
        elif window.sides[index - extent.start] == _BEFORE:
            copy_row(steps, index, spare, waiting)
            waiting += 1
    stop = _put_way(tables, window, search, goal, steps, stop)
    for wire in range(3):
        qubit, names = window.line[wire], window.names
        for axis in range(1, 4):
            names[wire, axis] = called[qubit, _axis_of(window.old, wire, window.new[wire, axis])]
        for axis in range(1, 4):
            called[qubit, axis] = names[wire, axis]
        for index in range(waiting):
            for column in range(A, Q, 2):
                if spare[index, column] == qubit:
                    pauli = window.old[wire, spare[index, column + 1]]
                    spare[index, column + 1] = _axis_of(window.new, wire, pauli)
    for index in range(waiting):
        copy_row(spare, index, steps, stop - 1 - index)
    return stop - waiting
