"""Section 4 of the paper: on a line, disjoint pairs need exactly gap - cross SWAPs."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.route import Route, schedule


def has_disjoint_pairs(problem: EncodedProblem) -> bool:
    """Whether each token has one partner. Repeats are harmless: all pairs end up adjacent."""
    return 2 * len(problem.distinct_pairs) == problem.num_tokens


def gap_minus_cross(spans: Iterable[tuple[int, int]]) -> int:
    """The paper's value for pairs that sit on the vertices ``(left, right)``, all different."""
    value = 0
    rights: list[int] = []
    for left, right in sorted(spans):
        crossing = bisect_left(rights, right) - bisect_left(rights, left)
        value += right - left - 1 - crossing
        insort(rights, right)
    return value


def route_disjoint_pairs(problem: EncodedProblem) -> Route:
    """Take the left tokens from right to left, and carry each to its partner."""
    pairs = np.array(problem.distinct_pairs)
    if problem.start is None:
        return schedule(problem, np.argsort(pairs.ravel()), np.zeros((0, 2)), "disjoint")
    # Tokens are named by the vertex that they start on.
    line = list(range(problem.num_vertices))
    lefts: list[int] = []
    for left, partner in sorted(np.sort(problem.start[pairs]).tolist(), reverse=True):
        stop = line.index(partner, left) - 1
        line[left : stop + 1] = [*line[left + 1 : stop + 1], left]
        lefts.extend(range(left, stop))
    return schedule(problem, problem.start, np.array(lefts)[:, None] + [0, 1], "disjoint")
