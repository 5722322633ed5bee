"""Breadth first over (frame, rotations to do), for the fewest moves that do a window's task.

A rotation runs as soon as it acts on one qubit and waits for none, which never costs a move. A
state is dropped if the goal or one of its rotations is out of reach, or if an earlier one in its
frame has no more to do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solvers.jit import Array, Record, inline, lowest_bit, popcount, record, widen
from .tolls import FIELDS, RATES, charge_move, charge_return, charge_rotation, copy_way, toll_of
from .triples import GOAL, MOST_MOVES, MOVES, Triples

MOST_ROTATIONS = 48

_STATE = record(
    todo=np.int64,
    paulis=np.int64,  # Of the rotations to do.
    rank=np.int32,
    parent=np.int32,
    next_in_frame=np.int32,
    frame=np.int32,
    move=np.int32,
    **FIELDS,
)
_TASK = record(
    frame=np.int64,
    rotations=np.int64,
    held_at_end=np.int64,
    breaks_ties=np.int64,  # Otherwise they are left to chance.
    states=np.int64,
    random=np.int64,
    work=np.int64,
    **RATES,
)


class Search(NamedTuple):
    task: Array  # One record.
    codes: Array  # Of each rotation, in the frame at the end of the window.
    waits_for: Array
    ways: Array  # The tolls at the start of the window, and at its end as it is.
    states: Array
    latest: Array  # The last state in each frame, or -1.
    level: Array  # The best states of one level.


def new_search(width: int, frames: int, seed: int) -> Search:
    task = np.zeros(1, _TASK)
    task["random"] = seed
    codes, waits_for = np.zeros((2, MOST_ROTATIONS + 1), np.int64)
    states, ways = np.zeros(2 + MOST_MOVES * width * MOVES, _STATE), np.zeros(2, _STATE)
    latest, level = np.full(frames, -1, np.int32), np.zeros(width, np.int64)
    return Search(task, codes, waits_for, ways, states, latest, level)


@inline
def roll(task: Record, sides: int) -> int:
    task.random = task.random * 6364136223846793005 + 1442695040888963407
    return (task.random >> 40 & 0xFFFF) * sides >> 16


@inline
def _run_rotations(tables: Triples, search: Search, state: Record) -> None:
    rest, state.paulis = state.todo, 0
    while rest:
        number = lowest_bit(rest)
        rest &= rest - 1
        pauli = 1 << search.codes[number]
        if tables.single[state.frame] & pauli and not search.waits_for[number] & state.todo:
            state.todo ^= 1 << number
            charge_rotation(
                state, tables.wires[state.frame, search.codes[number]], search.codes[number]
            )
        else:
            state.paulis |= pauli


@inline
def _offer(tables: Triples, search: Search, level_start: int, moves_left: int) -> None:
    """Keep the state after the last one, if it is of use."""
    task, states = search.task[0], search.states
    state = states[task.states]
    frame = widen(state.frame)
    if state.paulis & tables.single[frame]:
        _run_rotations(tables, search, state)
    if state.paulis & ~tables.on_way[moves_left, frame]:
        return
    if frame == GOAL and not state.todo:
        charge_return(state, task.held_at_end)
    index = widen(search.latest[frame])
    while index >= 0:
        other = states[index]
        if not other.todo & ~state.todo:
            is_twin = index >= level_start and other.todo == state.todo
            if is_twin and task.breaks_ties and toll_of(state, task) < toll_of(other, task):
                other.parent, other.move = state.parent, state.move
                copy_way(state, other)
            return
        index = widen(other.next_in_frame)
    state.rank = (popcount(state.todo) << 4 | tables.distances[frame]) << 8 | roll(task, 256)
    state.next_in_frame, search.latest[frame] = search.latest[frame], task.states
    task.states += 1


@inline
def _choose_level(search: Search, start: int, stop: int) -> int:
    """Those with the fewest rotations left come first, so ways that run them early win ties."""
    level, size = search.level, 0
    for index in range(start, stop):
        place, rank = size, search.states[index].rank
        size = min(size + 1, len(level))
        while place and rank < search.states[level[place - 1]].rank:
            if place < size:
                level[place] = level[place - 1]
            place -= 1
        if place < size:
            level[place] = index
    return size


@inline
def shortest_way(tables: Triples, search: Search, most_moves: int) -> int:
    """The state at the goal, or -1."""
    task, states = search.task[0], search.states
    for index in range(task.states):
        search.latest[states[index].frame] = -1
    task.states, root = 0, states[0]
    root.frame, root.todo, root.paulis = task.frame, (1 << task.rotations) - 1, -1
    root.parent = -1
    copy_way(search.ways[0], root)
    if tables.on_way[most_moves, task.frame]:
        _offer(tables, search, 0, most_moves)
    start = 0
    for moves_left in range(most_moves - 1, -2, -1):
        size, start = _choose_level(search, start, task.states), task.states
        if size == 0:
            break
        if states[search.level[0]].frame == GOAL and states[search.level[0]].todo == 0:
            return search.level[0]
        task.work += 250 * size
        for place in range(size if moves_left >= 0 else 0):
            parent = states[search.level[place]]
            for move in range(MOVES):
                frame = tables.onward[parent.frame, move]
                if tables.distances[frame] <= moves_left:
                    child = states[task.states]
                    child.frame, child.parent, child.move = frame, search.level[place], move
                    child.todo, child.paulis = parent.todo, parent.paulis
                    copy_way(parent, child)
                    if task.breaks_ties:
                        codes = tables.codes[parent.frame, move]
                        charge_move(child, task, move // 9, codes[0], codes[1])
                    _offer(tables, search, start, moves_left)
    return -1
