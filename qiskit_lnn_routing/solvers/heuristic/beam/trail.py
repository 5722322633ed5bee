"""The SWAPs of all states, stored as a tree in which they share their past."""

from __future__ import annotations

from ...jit import Array, kernel
from .arrays import Beam
from .states import States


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


@kernel
def read_trail(beam: Beam, entry: int, swaps: Array) -> int:
    """Write the SWAPs that lead to `entry`, last first, and return their number."""
    count = 0
    while entry > 0:
        step = beam.trail[entry]
        swaps[count, 0], swaps[count, 1], entry = step.u, step.v, step.previous
        count += 1
    return count
