"""What one run of the beam is given, and the arrays in which it works."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.encoded import Links
from ...jit import Array, kernel, record

CANDIDATE = record(
    score=np.int64,
    key=np.int64,
    slot=np.int32,
    merged=np.int16,
    row=np.int16,  # Of its edge, in the prices.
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
UNIT = 3 * 4096
"""The price of a typical lone SWAP, leaving room below for tie-breaks and for fractions of it."""

INDEX_BITS = 20
"""A candidate is ranked by one word: its score, then its number."""


class Course(NamedTuple):
    """One run. Gates are numbered along its linear extension."""

    pairs: Array
    kinds: Array
    needs: Array  # [gate, word]: its ancestors in the words up to its own.
    forgets: bool  # Whether it makes no difference where a finished token is.
    tails: Array  # The depth that must follow the start of each gate.
    left: Array  # How many gates each token has from the pointer on.
    pulls: Array  # By that number: the weight of the token's end.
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
