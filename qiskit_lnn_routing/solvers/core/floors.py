"""Lower bounds on what the remaining gates of a downset cost, from any placement."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, kernel


class Floors(NamedTuple):
    """Windows of consecutive gates. The bounds of windows that do not overlap add up."""

    starts: Array  # The windows that begin at gate i are those from starts[i] to starts[i + 1].
    ends: Array
    values: Array
    suffixes: Array  # [i]: the best sum for the gates from i on.


def floors_from(windows: Iterable[tuple[int, int, int]], num_gates: int) -> Floors:
    """From the first gate, the gate after the last, and the bound of each window."""
    firsts, ends, values = np.array(sorted(windows), np.int32).reshape(-1, 3).T.copy()
    starts = np.searchsorted(firsts, np.arange(num_gates + 1))
    floors = Floors(starts, ends, values, np.zeros(num_gates + 1, np.int32))
    if len(firsts):
        _fill_suffixes(floors)
    return floors


@inline
def best_sum_from(floors: Floors, gate: int, limit: int, sums: Array) -> int:
    """The best sum from `gate` on, given the later `sums`; no window from here passes `limit`."""
    best = sums[gate + 1]
    for window in range(floors.starts[gate], floors.starts[gate + 1]):
        if floors.ends[window] <= limit:
            best = max(best, floors.values[window] + sums[floors.ends[window]])
    return best


@kernel
def _fill_suffixes(floors: Floors) -> None:
    total = len(floors.suffixes) - 1
    for gate in range(total - 1, -1, -1):
        floors.suffixes[gate] = best_sum_from(floors, gate, total, floors.suffixes)
