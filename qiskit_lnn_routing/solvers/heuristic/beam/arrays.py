"""What one run of the beam is given, and the arrays in which it works."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit import Array, record

CANDIDATE = record(
    score=np.int64,
    key=np.int64,
    slot=np.int32,
    merged=np.int16,  # The bit of the gate that it merges with, ALONE or RESEATS.
    row=np.int16,  # Of its edge, in the prices.
    u=np.int16,  # The SWAP to make; -1 to stay as is.
    v=np.int16,
)
ALONE, RESEATS = -1, -2
"""To reseat is to exchange what has had no gate yet. It is no SWAP, but a change of the start."""

TRAIL = record(previous=np.int32, u=np.int16, v=np.int16)  # With ~v in place of v to reseat.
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
UNIT = 3 * 4096
"""The price of a typical lone SWAP, leaving room below for tie-breaks and for fractions of it."""

INDEX_BITS = 20
"""A candidate is ranked by one word: its score, then its number."""


class Beam(NamedTuple):
    members: Array  # The slots in use.
    free: Array
    candidates: Array
    ranking: Array
    table: Array  # Finds a candidate with the same key.
    stays: Array  # Per slot: whether it is among the next members.
    ranks: Array  # Scratch for the weights.
    trail: Array
    numbers: Array  # Scratch, as long as the trail.
    status: Array
