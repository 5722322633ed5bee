"""The SWAPs of all states, stored as a tree in which they share their past."""

from __future__ import annotations

import numpy as np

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


def read_trail(states: States, beam: Beam, slot: int) -> Array:
    """The SWAPs of one member. It is the only one afterwards."""
    beam.members[0], beam.status["members"] = slot, 1
    compact_trail(states, beam, np.zeros(beam.status[0]["trail"], np.int32))
    steps = beam.trail[1 : beam.status[0]["trail"]]
    return np.stack([steps["u"], steps["v"]], axis=1).astype(np.int32)
