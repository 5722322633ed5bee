"""One pass over the steps, which tries every window that starts at a move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.budget import SLICE
from ...solvers.jit import Array, inline, kernel, record
from ..site import Site
from .search import Search, roll, shortest_way
from .tolls import charge_move, charge_rotation, copy_way, held_after, toll_of, with_part
from .triples import MOST_MOVES, Triples, apply_move
from .window import A, B, P, Q, Window, grow, rewrite, state_task

_CURSOR = record(read=np.int64, written=np.int64)


class Manner(NamedTuple):
    most_moves: int  # In a window that is to get shorter,
    reshuffled_moves: int  # and in one that is rewritten at the same length; 0 for none.
    tidies: bool  # Whether that is for a lower toll, or for the next window to see something new.
    weighs_errors: bool  # Whether fewer moves are of use only if they have less error.


class _Pass(NamedTuple):
    steps: Array  # Those that are written, a gap, and those to read.
    cursor: Array  # One record.
    called: Array  # [qubit, axis]: how the written steps call an axis of those to read.
    clocks: Array
    held: Array  # As the written steps call it.
    neighbours: Array
    prices: Array
    hopeless: Array  # The shapes of some windows that are as short as the search can make them.


def sweep(
    tables: Triples,
    window: Window,
    search: Search,
    site: Site,
    steps: Array,
    hopeless: Array,
    manner: Manner,
) -> tuple[Array, Array]:
    """The new steps, and how these call the axes that the old ones had at their end."""
    called, clocks = np.tile(np.arange(4), (site.size, 1)), np.zeros(site.size, np.int64)
    cursor = np.zeros(1, _CURSOR)
    state = _Pass(
        steps.copy(), cursor, called, clocks, clocks * 0, site.neighbours, site.prices, hopeless
    )
    while cursor["read"][0] < len(steps):
        _advance(tables, window, search, state, manner, int(search.task["work"][0]) + SLICE)
    return state.steps[: cursor["written"][0]], called


@inline
def _price(state: _Pass, a: int, b: int) -> int:
    price = 0
    for slot in range(state.neighbours.shape[1]):
        price += state.prices[a, slot] * (state.neighbours[a, slot] == b)
    return price


@inline
def _choose_line(window: Window, state: _Pass, choice: int) -> bool:
    """The move's two qubits and a neighbour of one. False if there is no such choice."""
    step, line = state.steps[state.cursor[0].read], window.line
    line[0], line[1] = (step[A], step[B]) if choice & 1 else (step[B], step[A])
    line[2] = state.neighbours[line[1], choice >> 1]
    return line[2] >= 0 and line[2] != line[0]


@inline
def _set_tolls(window: Window, search: Search, state: _Pass) -> None:
    """Those at the start of the window, and at its end as it is."""
    task, line, images = search.task[0], window.line, window.new
    start, end = search.ways[0], search.ways[1]
    task.first_price, task.last_price = (
        _price(state, line[0], line[1]),
        _price(state, line[1], line[2]),
    )
    for wire in range(3):
        late = max(state.clocks[line[wire]] - state.clocks[line[1]] + MOST_MOVES, 0)
        start.clocks = with_part(start.clocks, wire, min(late, 2 * MOST_MOVES))
        start.held = with_part(start.held, wire, 0)
        for axis in range(1, 4):
            images[wire, axis] = window.old[wire, axis]
            if state.called[line[wire], axis] == state.held[line[wire]]:
                start.held = with_part(start.held, wire, images[wire, axis])
    copy_way(start, end)
    for index in range(window.extent[0].size):
        step = window.inside[index]
        if step[B] < 0:
            charge_rotation(end, step[A], images[step[A], step[P]])
            continue
        one, other = images[step[A], step[P]], images[step[B], step[Q]]
        lower = one if step[A] < step[B] else other
        charge_move(end, task, min(step[A], step[B]), lower, one ^ other ^ lower)
        apply_move(images, step[A], step[P], step[B], step[Q])
    task.held_at_end = end.held


@inline
def _improve(
    tables: Triples, window: Window, search: Search, state: _Pass, manner: Manner, shorter: bool
) -> bool:
    """Rewrite the window on the chosen line, if it gets `shorter`, or else may stay as long."""
    task, extent, cursor = search.task[0], window.extent[0], state.cursor[0]
    most_moves = manner.most_moves if shorter else manner.reshuffled_moves
    task.work += grow(window, state.steps, cursor.read, most_moves)
    place = extent.shape * 1442695040888963407 >> 32 & len(state.hopeless) - 1
    if extent.moves < 2 or (shorter and state.hopeless[place] == extent.shape):
        return False
    task.breaks_ties = shorter or manner.tidies
    task.work += 500
    state_task(tables, window, search)
    _set_tolls(window, search, state)
    goal = shortest_way(tables, search, extent.moves - shorter)
    if goal < 0:
        state.hopeless[place] = extent.shape
        return False
    new, old = search.states[goal], search.ways[1]
    if manner.weighs_errors and task.breaks_ties and new.price > old.price:
        return False
    if manner.tidies and not shorter and toll_of(new, task) >= toll_of(old, task):
        return False
    cursor.read = rewrite(tables, window, search, goal, state.steps, state.called)
    return True


@inline
def _pass_on(state: _Pass, is_cz: int) -> None:
    steps, cursor, clocks = state.steps, state.cursor[0], state.clocks
    a, p, b, q = (
        steps[cursor.read, A],
        steps[cursor.read, P],
        steps[cursor.read, B],
        steps[cursor.read, Q],
    )
    p, held = state.called[a, p], state.held
    if b >= 0:
        q = state.called[b, q]
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
        held[a], held[b], _ = held_after(held[a], held[b], p, q, is_cz)
    else:
        held[a] = p
    written = steps[cursor.written]
    written[A], written[P], written[B], written[Q] = a, p, b, q
    cursor.read += 1
    cursor.written += 1


@kernel
def _advance(
    tables: Triples, window: Window, search: Search, state: _Pass, manner: Manner, until: int
) -> None:
    """Each line is tried for a shorter form, anew after a gain. Then one is reshuffled."""
    task, cursor, choices = search.task[0], state.cursor[0], 2 * state.neighbours.shape[1]
    while cursor.read < len(state.steps) and task.work < until:
        lines, reshuffled, has_gained = 0, -1, False
        for attempt in range(choices + 1 if state.steps[cursor.read, B] >= 0 else 0):
            shorter = attempt < choices
            choice = attempt if shorter else reshuffled if manner.reshuffled_moves else -1
            if choice >= 0 and _choose_line(window, state, choice):
                lines += 1
                reshuffled = attempt if roll(task, lines) == 0 else reshuffled
                has_gained = _improve(tables, window, search, state, manner, shorter) and shorter
                if has_gained:
                    break
        if not has_gained:
            _pass_on(state, task.is_cz)
