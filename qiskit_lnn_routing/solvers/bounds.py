"""Lower bounds on the SWAPs that need no search. docs/exactness.md has the arguments."""

from __future__ import annotations

import numpy as np

from ..model.problem import LONE_SWAP_COST
from .instance import Instance
from .jit import Array

_MAX_PAIRS = 20_000  # Beyond this, only the widest pairs are considered for a matching.


def quick_bound(instance: Instance) -> int:
    """The best of the bounds here, in units of the objective."""
    swaps = max(new_neighbours_bound(instance), matching_bound(instance))
    return cost_of_swaps(instance, swaps)


def cost_of_swaps(instance: Instance, swaps: int) -> int:
    """The least that so many SWAPs can cost. Each gate can merge with only one."""
    if not instance.count_gates:
        return swaps
    merged = np.sort(instance.merge_costs[instance.gates])[:swaps]
    return int(merged.sum()) + LONE_SWAP_COST * (swaps - len(merged))


def _gaps(instance: Instance, ends: Array) -> Array:
    if instance.graph.is_line:
        return np.abs(ends[:, 0] - ends[:, 1]).astype(np.int64) - 1
    return instance.graph.distances[ends[:, 0], ends[:, 1]].astype(np.int64) - 1


def new_neighbours_bound(instance: Instance) -> int:
    """A SWAP gives each of its two tokens at most degree - 1 new neighbours, and others one."""
    pairs = np.array(instance.distinct_pairs)
    degree = int(instance.graph.degrees.max())
    gain = max(degree - 1, 1)
    if instance.start is None:
        edges = min(int(instance.graph.degrees.sum()), instance.num_tokens * degree) // 2
        missing, missing_of_one = len(pairs) - edges, np.bincount(pairs.ravel()).max() - degree
    else:
        apart = pairs[_gaps(instance, instance.start[pairs]) > 0]
        missing, missing_of_one = len(apart), np.bincount(apart.ravel()).max(initial=0)
    return int(max(-(-missing // (2 * gain)), -(-missing_of_one // gain), 0))


def matching_bound(instance: Instance) -> int:
    """What some gates on disjoint pairs need: gap - cross on a line, half their gaps elsewhere."""
    if instance.start is None:
        return 0
    ends = np.sort(instance.start[np.array(instance.distinct_pairs)])
    ends = ends[np.argsort(-_gaps(instance, ends), kind="stable")[:_MAX_PAIRS]]
    gains = _gaps(instance, ends)
    widest, total = int(gains[0]), 0
    lefts, rights = ends.T.copy()
    while gains.max() > 0:
        chosen = gains.argmax()
        total += int(gains[chosen])
        left, right = ends[chosen]
        if instance.graph.is_line:
            gains -= ((left < lefts) & (lefts < right)) != ((left < rights) & (rights < right))
        gains[(lefts == left) | (lefts == right) | (rights == left) | (rights == right)] = 0
    return total if instance.graph.is_line else max(widest, (total + 1) // 2)
