"""One step of the beam: list the SWAPs that its states could make, rank them, make the best."""

from __future__ import annotations

from ...core.graph import Graph, distance
from ...core.price_table import row_of_edge
from ...jit import Array, inline, widen
from .arrays import ALONE, INDEX_BITS, RESEATS, Beam
from .course import Course
from .states import (
    States,
    Window,
    advance_clocks,
    copy_state,
    depth_after,
    is_done,
    mergeable_gate,
    outlook_change,
    run_adjacent_gates,
    swap_price,
)


@inline
def _add_move(beam: Beam, count: int, slot: int, u: int, v: int, merged: int) -> int:
    move = beam.candidates[count]
    move.slot, move.u, move.v, move.merged = slot, u, v, merged
    return count + 1


@inline
def _is_fresh(course: Course, window: Window, states: States, slot: int, vertex: int) -> bool:
    """Whether what is there has had no gate. Two such could have started the other way round."""
    token = states.on[slot, vertex]
    if course.left[token] != course.totals[token]:
        return False
    done = 0
    for word in range(1, states.done.shape[1]):
        done |= window.gates_of[token, word] & states.done[slot, word]
    return done == 0


@inline
def _list_seats(
    graph: Graph,
    course: Course,
    window: Window,
    states: States,
    beam: Beam,
    count: int,
    slot: int,
    end: int,
    goal: int,
) -> int:
    """Reseat the token on `end` next to `goal` or, behind a neighbour that stays, a step away."""
    is_far = distance(graph, end, goal) > 2
    for near in range(graph.degrees[goal]):
        seat = widen(graph.neighbours[goal, near])
        if _is_fresh(course, window, states, slot, seat):
            count = _add_move(beam, count, slot, end, seat, RESEATS)
            continue
        for onward in range(graph.degrees[seat] if is_far else 0):
            behind = widen(graph.neighbours[seat, onward])
            if behind != goal and _is_fresh(course, window, states, slot, behind):
                count = _add_move(beam, count, slot, end, behind, RESEATS)
    return count


@inline
def list_moves(graph: Graph, course: Course, window: Window, states: States, beam: Beam) -> int:
    """Write each member's moves to the candidates, the guide's first. Return their number.

    Invariant: each move brings the pointer's tokens closer or gains, so a layer comes to an end.
    """
    status = beam.status[0]
    a, b = course.pairs[status.pointer, 0], course.pairs[status.pointer, 1]
    count = 0
    if status.guide >= 0:
        u = v = -1
        if status.guide_step < course.guide_steps[status.pointer]:
            u, v = (
                course.guide_swaps[status.guide_step, 0],
                course.guide_swaps[status.guide_step, 1],
            )
            status.guide_step += 1
        count = _add_move(beam, count, status.guide, u, v, ALONE)
    for member in range(status.members):
        slot = beam.members[member]
        u, v = states.at[slot, a], states.at[slot, b]
        apart = distance(graph, u, v)
        if is_done(states, slot, 64 + (status.pointer & 63)):
            if slot != status.guide:
                count = _add_move(beam, count, slot, -1, -1, ALONE)
            if apart == 1 and not states.info[slot].settled:
                count = _add_move(beam, count, slot, u, v, ALONE)
            states.info[slot].settled = True
            continue
        for end, goal in ((u, v), (v, u)):
            if _is_fresh(course, window, states, slot, end):
                count = _list_seats(graph, course, window, states, beam, count, slot, end, goal)
            for neighbour in range(graph.degrees[end]):
                ahead = widen(graph.neighbours[end, neighbour])
                if distance(graph, ahead, goal) >= apart:
                    continue
                count = _add_move(beam, count, slot, end, ahead, ALONE)
                # A token in the way may be better off if it first changes places with another.
                for onward in range(graph.degrees[ahead]):
                    beyond = widen(graph.neighbours[ahead, onward])
                    if beyond in (end, goal):
                        continue
                    status.work += 20 + 4 * states.done.shape[1]
                    if (
                        outlook_change(graph, window, states, slot, ahead, beyond)
                        < -course.detour_gain
                    ):
                        count = _add_move(beam, count, slot, ahead, beyond, ALONE)
    return count


@inline
def rank_moves(
    graph: Graph, course: Course, window: Window, states: States, beam: Beam, count: int
) -> int:
    """Score the candidates, and list the best of each key. Returns 0 if none makes a SWAP."""
    status = beam.status[0]
    size, swaps, mask = 0, 0, len(beam.table) - 1
    for number in range(count):
        move = beam.candidates[number]
        slot, u, v = move.slot, widen(move.u), widen(move.v)
        info = states.info[slot]
        move.score, move.key, delay = info.score, info.key, 0
        if u >= 0:
            a, b = states.on[slot, u], states.on[slot, v]
            move.row = 0
            if move.merged != RESEATS:
                move.merged = mergeable_gate(window, states, slot, a, b)
                move.row = row_of_edge(graph, window.prices, u, v)
            price = swap_price(window, move)
            move.score += price.swap + outlook_change(graph, window, states, slot, u, v)
            depth = depth_after(window, states, slot, a, b, price.added)
            delay = max(depth - info.depth, 0) * window.depth_price
            shift = window.vertex_keys[v] - window.vertex_keys[u]
            move.key += (window.token_keys[a] - window.token_keys[b]) * shift
            swaps += 1
        if number == 0 and status.guide >= 0:
            continue
        # The table is never cleared: a stale entry fails to match, and a missed twin does no harm.
        rank, bucket = move.score + delay << INDEX_BITS | number, move.key >> 32 & mask
        twin = beam.table[bucket]
        if twin < size and beam.candidates[_number(beam.ranking[twin])].key == move.key:
            beam.ranking[twin] = min(beam.ranking[twin], rank)
        else:
            beam.table[bucket], beam.ranking[size] = size, rank
            size += 1
    status.work += 60 + 26 * count + swaps * (20 + 4 * states.done.shape[1])
    return size + 1 if swaps else 0


@inline
def _number(rank: int) -> int:
    return rank & ((1 << INDEX_BITS) - 1)


@inline
def partition(values: Array, size: int, wanted: int) -> None:
    """Move the `wanted` smallest of some distinct values to the front."""
    low, high = 0, size
    while low < wanted < high:
        middle = (low + high) >> 1
        pivot, values[middle] = values[middle], values[high - 1]
        split = low
        for index in range(low, high - 1):
            value = values[index]
            values[index], values[split] = values[split], value
            split += value < pivot
        values[high - 1], values[split] = values[split], pivot
        if split < wanted:
            low = split + 1
        else:
            high = split


@inline
def make_moves(graph: Graph, window: Window, states: States, beam: Beam, count: int) -> None:
    """Turn the first `count` candidates in the ranking into the new members."""
    status = beam.status[0]
    for index in range(count):
        number = _number(beam.ranking[index])
        move = beam.candidates[number]
        slot = move.slot
        if move.u >= 0:
            status.free -= 1
            slot = beam.free[status.free]
            copy_state(states, move.slot, slot)
            info, step = states.info[slot], beam.trail[status.trail]
            step.previous, step.u = info.trail, move.u
            step.v = ~move.v if move.merged == RESEATS else move.v
            price = swap_price(window, move)
            info.cost += price.swap
            info.score, info.key, info.trail = move.score, move.key, status.trail
            status.trail += 1
            a, b = widen(states.on[slot, move.u]), widen(states.on[slot, move.v])
            states.on[slot, move.u], states.on[slot, move.v] = b, a
            states.at[slot, a], states.at[slot, b] = move.v, move.u
            if move.merged >= 0:
                states.mergeable[slot, move.merged >> 6] ^= 1 << (move.merged & 63)
            advance_clocks(window, states, slot, a, b, widen(price.added))
            run_adjacent_gates(graph, window, states, slot, a, b)
            status.work += 130 + 4 * states.done.shape[1] + states.on.shape[1] // 4
            status.work += 0 if graph.is_line else 12 * graph.neighbours.shape[1]
        if number == 0 and status.guide >= 0:
            status.guide = slot
        beam.ranking[index], beam.stays[slot] = slot, True
    for member in range(status.members):
        if not beam.stays[beam.members[member]]:
            beam.free[status.free] = beam.members[member]
            status.free += 1
    status.members = count
    for member in range(count):
        beam.members[member] = beam.ranking[member]
        beam.stays[beam.members[member]] = False
