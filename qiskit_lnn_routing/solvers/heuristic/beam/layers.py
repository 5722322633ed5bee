"""The kernel of the beam search: one layer per gate, in which the states bring its tokens together.

A layer proceeds one SWAP at a time, and keeps the best states after each. One state may be a guide
that replays a known route and is never dropped. Whenever another state reaches the guide's
placement for less, it takes over. A guided run thus keeps every local gain, and ends no worse than
it began.
"""

from __future__ import annotations

from ...core.graph import Graph, distance
from ...jit import inline, kernel, widen
from .arrays import UNIT, Beam
from .course import Course
from .moves import list_moves, make_moves, partition, rank_moves
from .states import (
    States,
    Window,
    is_done,
    outlook,
    run_adjacent_gates,
)
from .trail import compact_trail


@inline
def _slide_window(course: Course, window: Window, states: States, beam: Beam) -> None:
    """Move the window on by one word, so that the pointer is at the start of its second word."""
    status, words = beam.status[0], states.done.shape[1]
    for member in range(status.members):
        slot = beam.members[member]
        for word in range(words):
            last = word + 1 == words
            states.done[slot, word] = 0 if last else states.done[slot, word + 1]
            states.mergeable[slot, word] = 0 if last else states.mergeable[slot, word + 1]
    for token in range(len(window.gates_of)):
        for word in range(words):
            window.gates_of[token, word] = 0
    first = status.pointer - 64
    for bit in range(max(-first, 0), min(64 * words, len(course.pairs) - first)):
        window.kinds[bit] = course.kinds[first + bit]
        if len(window.tails):
            window.tails[bit] = course.tails[first + bit]
        for side in range(2):
            window.pairs[bit, side] = course.pairs[first + bit, side]
            window.gates_of[window.pairs[bit, side], bit >> 6] |= 1 << (bit & 63)
        for word in range((bit >> 6) + 1):
            window.needs[bit, word] = course.needs[first + bit, word + words - 1 - (bit >> 6)]


@inline
def _weigh_coming_gates(course: Course, window: Window, beam: Beam) -> int:
    """Set the weights for this layer, and return how many gates have one."""
    pointer, words = beam.status[0].pointer, len(window.weighted)
    first = 64 + (pointer & 63)
    count = min(len(course.by_index), len(course.pairs) - pointer, 64 * words - first)
    for word in range(words):
        window.weighted[word] = 0
    for bit in range(first, first + count):
        beam.ranks[window.pairs[bit, 0]] = beam.ranks[window.pairs[bit, 1]] = 0
    weighted = 0
    for index in range(count):
        bit = first + index
        a, b = window.pairs[bit, 0], window.pairs[bit, 1]
        weight = int(course.by_index[index] * course.by_rank[max(beam.ranks[a], beam.ranks[b])])
        beam.ranks[a] += 1
        beam.ranks[b] += 1
        window.weights[bit] = weight
        window.rewards[bit] = int(weight * course.reward) if index else 0
        if weight:
            window.weighted[bit >> 6] |= 1 << (bit & 63)
            weighted += 1
    for token in range(len(window.end_costs)):
        window.end_weights[token] = course.pulls[min(course.left[token], len(course.pulls) - 1)]
    beam.status[0].work += 4 * count
    return weighted + len(window.end_costs)


@inline
def _enter_layer(graph: Graph, course: Course, window: Window, states: States, beam: Beam) -> None:
    status = beam.status[0]
    if status.pointer & 63 == 0:
        _slide_window(course, window, states, beam)
    weighted = _weigh_coming_gates(course, window, beam)
    for member in range(status.members):
        slot = beam.members[member]
        info = states.info[slot]
        info.score, info.settled = info.cost + outlook(graph, window, states, slot), False
        if not is_done(states, slot, 64 + (status.pointer & 63)):
            a, b = course.pairs[status.pointer, 0], course.pairs[status.pointer, 1]
            if distance(graph, states.at[slot, a], states.at[slot, b]) == 1:
                run_adjacent_gates(graph, window, states, slot, widen(a), widen(b))
    status.entered = status.pointer
    status.work += status.members * (15 + 3 * weighted // 2)


@inline
def _leave_layer(course: Course, window: Window, states: States, beam: Beam) -> None:
    """Forget where finished tokens are, and hand the guide's role to a cheaper twin."""
    status = beam.status[0]
    for side in range(2):
        token = course.pairs[status.pointer, side]
        course.left[token] -= 1
        if course.left[token] == 0 and course.forgets:
            for member in range(status.members):
                slot = beam.members[member]
                vertex_key = window.vertex_keys[states.at[slot, token]]
                states.info[slot].key -= window.token_keys[token] * vertex_key
            window.token_keys[token] = 0
    for member in range(status.members if status.guide >= 0 else 0):
        slot, guide = beam.members[member], states.info[status.guide]
        if states.info[slot].key == guide.key and states.info[slot].cost < guide.cost:
            lost = 0
            for word in range(states.done.shape[1]):
                lost |= states.mergeable[status.guide, word] & ~states.mergeable[slot, word]
            if lost == 0 or 2 * (guide.cost - states.info[slot].cost) > UNIT:
                status.guide = slot
    status.pointer += 1


@kernel
def advance(
    graph: Graph, course: Course, window: Window, states: States, beam: Beam, work: int
) -> bool:
    """Search on until the last gate is done or `work` is spent. True if the trail must grow."""
    status = beam.status[0]
    stop = status.work + work
    while status.pointer < len(course.pairs) and status.work < stop:
        if status.trail + course.width >= len(beam.trail):
            compact_trail(states, beam)
            if 4 * status.trail > 3 * len(beam.trail):
                return True
        if status.entered < status.pointer:
            _enter_layer(graph, course, window, states, beam)
        count = list_moves(graph, course, window, states, beam)
        size = rank_moves(graph, course, window, states, beam, count) - 1
        if size < 0:
            _leave_layer(course, window, states, beam)
            continue
        partition(beam.ranking, size, course.width)
        size = min(size, course.width)
        beam.ranking[size] = 0
        make_moves(graph, window, states, beam, size + (status.guide >= 0))
    return False
