"""The kernel of the beam search: one layer per gate, in which the states bring its tokens together.

A layer proceeds one SWAP at a time, and keeps the best states after each. One state may be a guide
that replays a known route and is never dropped. Whenever another state reaches the guide's
placement for less, it takes over. A guided run thus keeps every local gain, and ends no worse than
it began.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.problem import LONE_SWAP_COST
from ..graph import Graph, distance
from ..instance import Links
from ..jit import Array, inline, kernel, record, widen
from .states import (
    States,
    Window,
    advance_clocks,
    copy_state,
    is_done,
    mergeable_gate,
    outlook,
    outlook_change,
    run_adjacent_gates,
)

CANDIDATE = record(
    score=np.int64,
    key=np.int64,
    slot=np.int32,
    merged=np.int16,
    gates=np.int16,
    u=np.int16,  # The SWAP to make; -1 to stay as is.
    v=np.int16,
)
TRAIL = record(previous=np.int32, u=np.int16, v=np.int16)
STATUS = record(
    pointer=np.int64,
    entered=np.int64,  # The last pointer for which the window and the scores were set up.
    members=np.int64,
    free=np.int64,
    trail=np.int64,
    guide=np.int64,  # The guide's slot, or -1.
    guide_step=np.int64,
    work=np.int64,
)
INDEX_BITS = 20
"""A candidate is ranked by one word: its score, then its number."""


class Plan(NamedTuple):
    """One run. Gates are numbered along its linear extension."""

    pairs: Array
    merge_costs: Array
    needs: Array  # [gate, word]: its ancestors in the words up to its own.
    last_gate: Array  # Of each token.
    by_index: Array  # A coming gate's weight is by_index[gates before it] ...
    by_rank: Array  # ... times by_rank[gates before it on its busier token].
    reward: float
    detour_gain: int  # Positive, so that a layer cannot go on for ever.
    guide_swaps: Array
    guide_steps: Array
    width: int


class Beam(NamedTuple):
    members: Array  # The slots in use.
    free: Array
    candidates: Array
    ranking: Array
    table: Array  # Finds a candidate with the same key.
    stays: Array  # Per slot: whether it is among the next members.
    ranks: Array  # Scratch for the weights.
    trail: Array
    status: Array


@kernel
def find_ancestors(before: Links, places: Array, tops: Array, needs: Array) -> None:
    """Mark in `needs` each node's ancestors, by their `places`, in the words up to `tops`."""
    words = needs.shape[1]
    for node in range(len(places)):
        tops[node] = places[node] >> 6
        for link in range(before.starts[node], before.starts[node + 1]):
            tops[node] = max(tops[node], tops[before.targets[link]])
        for link in range(before.starts[node], before.starts[node + 1]):
            earlier = before.targets[link]
            shift = tops[node] - tops[earlier]
            for word in range(shift, words):
                needs[node, word - shift] |= needs[earlier, word]
            if places[earlier] >= 0 and shift < words:
                needs[node, words - 1 - shift] |= 1 << (places[earlier] & 63)


@kernel
def compact_trail(states: States, beam: Beam, numbers: Array) -> None:
    """Drop the SWAPs that lead to no member. `numbers` is zeroed scratch."""
    status = beam.status[0]
    for member in range(status.members):
        numbers[states.info[beam.members[member]].trail] = 1
    for entry in range(status.trail - 1, 0, -1):
        numbers[beam.trail[entry].previous] |= numbers[entry]
    size, numbers[0] = 1, 0
    for entry in range(1, status.trail):
        if numbers[entry]:
            beam.trail[size] = beam.trail[entry]
            beam.trail[size].previous = numbers[beam.trail[size].previous]
            numbers[entry] = size
            size += 1
    for member in range(status.members):
        info = states.info[beam.members[member]]
        info.trail = numbers[info.trail]
    status.trail = size


@inline
def _slide_window(plan: Plan, window: Window, states: States, beam: Beam) -> None:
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
    for bit in range(max(-first, 0), min(64 * words, len(plan.pairs) - first)):
        window.merge_costs[bit] = plan.merge_costs[first + bit]
        for side in range(2):
            window.pairs[bit, side] = plan.pairs[first + bit, side]
            window.gates_of[window.pairs[bit, side], bit >> 6] |= 1 << (bit & 63)
        for word in range((bit >> 6) + 1):
            window.needs[bit, word] = plan.needs[first + bit, word + words - 1 - (bit >> 6)]


@inline
def _weigh_coming_gates(plan: Plan, window: Window, beam: Beam) -> int:
    """Set the weights for this layer, and return how many gates have one."""
    pointer, words = beam.status[0].pointer, len(window.weighted)
    first = 64 + (pointer & 63)
    count = min(len(plan.by_index), len(plan.pairs) - pointer, 64 * words - first)
    for word in range(words):
        window.weighted[word] = 0
    for bit in range(first, first + count):
        beam.ranks[window.pairs[bit, 0]] = beam.ranks[window.pairs[bit, 1]] = 0
    weighted = 0
    for index in range(count):
        bit = first + index
        a, b = window.pairs[bit, 0], window.pairs[bit, 1]
        weight = int(plan.by_index[index] * plan.by_rank[max(beam.ranks[a], beam.ranks[b])])
        beam.ranks[a] += 1
        beam.ranks[b] += 1
        window.weights[bit] = weight
        window.rewards[bit] = int(weight * plan.reward) if index else 0
        if weight:
            window.weighted[bit >> 6] |= 1 << (bit & 63)
            weighted += 1
    beam.status[0].work += 4 * count
    return weighted


@inline
def _enter_layer(graph: Graph, plan: Plan, window: Window, states: States, beam: Beam) -> None:
    status = beam.status[0]
    if status.pointer & 63 == 0:
        _slide_window(plan, window, states, beam)
    weighted = _weigh_coming_gates(plan, window, beam)
    for member in range(status.members):
        slot = beam.members[member]
        info = states.info[slot]
        info.score, info.settled = info.cost + outlook(graph, window, states, slot), False
        if not is_done(states, slot, 64 + (status.pointer & 63)):
            a, b = plan.pairs[status.pointer, 0], plan.pairs[status.pointer, 1]
            if distance(graph, states.at[slot, a], states.at[slot, b]) == 1:
                run_adjacent_gates(graph, window, states, slot, widen(a), widen(b))
    status.entered = status.pointer
    status.work += status.members * (15 + 3 * weighted // 2)


@inline
def _leave_layer(plan: Plan, window: Window, states: States, beam: Beam) -> None:
    """Forget where finished tokens are, and hand the guide's role to a cheaper twin."""
    status = beam.status[0]
    for side in range(2):
        token = plan.pairs[status.pointer, side]
        if plan.last_gate[token] == status.pointer:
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
            if lost == 0 or 2 * (guide.cost - states.info[slot].cost) > window.swap_prices[-1]:
                status.guide = slot
    status.pointer += 1


@inline
def _list_moves(graph: Graph, plan: Plan, window: Window, states: States, beam: Beam) -> int:
    """Write each member's moves to the candidates, the guide's first. Return their number."""
    status = beam.status[0]
    a, b = plan.pairs[status.pointer, 0], plan.pairs[status.pointer, 1]
    count = 0
    if status.guide >= 0:
        move = beam.candidates[0]
        move.slot, move.u, count = status.guide, -1, 1
        if status.guide_step < plan.guide_steps[status.pointer]:
            move.u, move.v = plan.guide_swaps[status.guide_step]
            status.guide_step += 1
    for member in range(status.members):
        slot = beam.members[member]
        u, v = states.at[slot, a], states.at[slot, b]
        apart = distance(graph, u, v)
        if is_done(states, slot, 64 + (status.pointer & 63)):
            if slot != status.guide:
                beam.candidates[count].slot, beam.candidates[count].u = slot, -1
                count += 1
            if apart == 1 and not states.info[slot].settled:
                move = beam.candidates[count]
                move.slot, move.u, move.v = slot, u, v
                count += 1
            states.info[slot].settled = True
            continue
        for end, goal in ((u, v), (v, u)):
            for neighbour in range(graph.degrees[end]):
                ahead = widen(graph.neighbours[end, neighbour])
                if distance(graph, ahead, goal) >= apart:
                    continue
                move = beam.candidates[count]
                move.slot, move.u, move.v = slot, end, ahead
                count += 1
                # A token in the way may be better off if it first changes places with another.
                for onward in range(graph.degrees[ahead]):
                    beyond = widen(graph.neighbours[ahead, onward])
                    if beyond in (end, goal):
                        continue
                    status.work += 20 + 4 * states.done.shape[1]
                    if (
                        outlook_change(graph, window, states, slot, ahead, beyond)
                        < -plan.detour_gain
                    ):
                        move = beam.candidates[count]
                        move.slot, move.u, move.v = slot, ahead, beyond
                        count += 1
    return count


@inline
def _rank_moves(
    graph: Graph, plan: Plan, window: Window, states: States, beam: Beam, count: int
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
            move.merged = mergeable_gate(window, states, slot, a, b)
            move.gates = LONE_SWAP_COST if move.merged < 0 else window.merge_costs[move.merged]
            move.score += window.swap_prices[move.gates]
            move.score += outlook_change(graph, window, states, slot, u, v)
            clock = max(states.clocks[slot, a], states.clocks[slot, b]) + move.gates
            delay = max(clock - info.depth, 0) * window.depth_price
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
def _partition(values: Array, size: int, wanted: int) -> None:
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
def _make_moves(graph: Graph, window: Window, states: States, beam: Beam, count: int) -> None:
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
            step.previous, step.u, step.v = info.trail, move.u, move.v
            info.cost += window.swap_prices[move.gates]
            info.score, info.key, info.trail = move.score, move.key, status.trail
            status.trail += 1
            a, b = widen(states.on[slot, move.u]), widen(states.on[slot, move.v])
            states.on[slot, move.u], states.on[slot, move.v] = b, a
            states.at[slot, a], states.at[slot, b] = move.v, move.u
            if move.merged >= 0:
                states.mergeable[slot, move.merged >> 6] ^= 1 << (move.merged & 63)
            advance_clocks(window, states, slot, a, b, widen(move.gates))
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


@kernel
def advance(
    graph: Graph, plan: Plan, window: Window, states: States, beam: Beam, work: int
) -> None:
    """Search on until the last gate is done, `work` is spent, or the trail is full."""
    status = beam.status[0]
    stop = status.work + work
    while status.pointer < len(plan.pairs) and status.work < stop:
        if status.trail + plan.width >= len(beam.trail):
            return
        if status.entered < status.pointer:
            _enter_layer(graph, plan, window, states, beam)
        count = _list_moves(graph, plan, window, states, beam)
        size = _rank_moves(graph, plan, window, states, beam, count) - 1
        if size < 0:
            _leave_layer(plan, window, states, beam)
            continue
        _partition(beam.ranking, size, plan.width)
        size = min(size, plan.width)
        beam.ranking[size] = 0
        _make_moves(graph, window, states, beam, size + (status.guide >= 0))


@kernel
def read_trail(beam: Beam, entry: int, swaps: Array) -> int:
    """Write the SWAPs that lead to `entry`, last first, and return their number."""
    count = 0
    while entry > 0:
        step = beam.trail[entry]
        swaps[count, 0], swaps[count, 1], entry = step.u, step.v, step.previous
        count += 1
    return count
