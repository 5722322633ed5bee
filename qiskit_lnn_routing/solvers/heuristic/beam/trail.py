"""The SWAPs of all states, stored as a tree in which they share their past."""

from __future__ import annotations

from ...jit import Array, brief_kernel, inline
from .arrays import Beam
from .scoring import END_WEIGHT
from .states import States, Window


@inline
def compact_trail(states: States, beam: Beam) -> None:
    """Drop the SWAPs that lead to no member."""
    status, numbers = beam.status[0], beam.numbers
    for entry in range(status.trail):
        numbers[entry] = 0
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


@brief_kernel
def read_best(
    window: Window, states: States, beam: Beam, keep_end: bool, ends: Array, swaps: Array
) -> int:
    """Write the best member's start and end to the rows of `ends`, and its SWAPs from the last.

    Returns their number. Reseating moves nothing, so to undo just the SWAPs leads to the start.
    """
    status = beam.status[0]
    best, least = status.guide, 2**62
    for member in range(0 if keep_end else status.members):
        slot = beam.members[member]
        total = states.info[slot].cost
        for token in range(len(window.end_costs)):
            total += END_WEIGHT * window.end_costs[token, states.at[slot, token]]
        if total < least:
            best, least = slot, total
    at, on, entry, count = states.at[best], states.on[best], states.info[best].trail, 0
    for token in range(ends.shape[1]):
        ends[1, token] = at[token]
    while entry:
        u, v, entry = beam.trail[entry].u, beam.trail[entry].v, beam.trail[entry].previous
        if v >= 0:
            swaps[count, 0], swaps[count, 1], count = u, v, count + 1
            on[u], on[v] = on[v], on[u]
            at[on[u]], at[on[v]] = u, v
    for token in range(ends.shape[1]):
        ends[0, token] = at[token]
    return count
