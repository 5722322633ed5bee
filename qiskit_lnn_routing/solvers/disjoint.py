"""Section 4 of the paper: on a line, disjoint pairs need exactly gap - cross SWAPs."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable

import numpy as np

from .instance import Instance
from .route import Route, schedule


def has_disjoint_pairs(instance: Instance) -> bool:
    """Whether each token has one partner. Repeats are harmless: all pairs end up adjacent."""
    return 2 * len(instance.distinct_pairs) == instance.num_tokens


def gap_minus_cross(spans: Iterable[tuple[int, int]]) -> int:
    """The paper's value for pairs that sit on the vertices ``(left, right)``, all different."""
    value = 0
    rights: list[int] = []
    for left, right in sorted(spans):
        crossing = bisect_left(rights, right) - bisect_left(rights, left)
        value += right - left - 1 - crossing
        insort(rights, right)
    return value


def route_disjoint_pairs(instance: Instance) -> Route:
    """Take the left tokens from right to left, and carry each to its partner."""
    pairs = np.array(instance.distinct_pairs)
    if instance.start is None:
        return schedule(instance, np.argsort(pairs.ravel()), np.zeros((0, 2)), "disjoint")
    # Tokens are named by the vertex that they start on.
    line = list(range(instance.num_vertices))
    lefts: list[int] = []
    for left, partner in sorted(np.sort(instance.start[pairs]).tolist(), reverse=True):
        stop = line.index(partner, left) - 1
        line[left : stop + 1] = [*line[left + 1 : stop + 1], left]
        lefts.extend(range(left, stop))
    return schedule(instance, instance.start, np.array(lefts)[:, None] + [0, 1], "disjoint")
