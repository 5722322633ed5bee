"""The gates of one run in their order, and the weights with which it looks ahead."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.encoded import EncodedProblem, Links
from ...jit import Array, brief_kernel, inline
from .arrays import UNIT
from .scoring import END_WEIGHT, Lookahead

_NO_GUIDE = np.zeros((0, 2), np.int32), np.zeros(0, np.int32)


class Course(NamedTuple):
    """Gates are numbered along the run's linear extension."""

    pairs: Array
    kinds: Array
    needs: Array  # [gate, word]: its ancestors in the words up to its own.
    tails: Array  # The depth that must follow the start of each gate.
    left: Array  # How many gates each token has from the pointer on,
    totals: Array  # and in all; -1 if it must keep its start.
    pulls: Array  # By that number: the weight of the token's end.
    by_index: Array  # A coming gate's weight is by_index[gates before it] ...
    by_rank: Array  # ... times by_rank[gates before it on its busier token].
    guide_swaps: Array
    guide_steps: Array
    forgets: bool  # Whether it makes no difference where a finished token is.
    reward: float
    detour_gain: int  # Positive, so that a layer cannot go on for ever.
    width: int


class _Nodes(NamedTuple):
    """Those of the problem, with scratch."""

    pairs: Array
    kinds: Array
    lengths: Array
    before: Links
    places: Array  # In the order; -1 for a node that is no gate.
    tops: Array  # The last word of its `needs`.
    needs: Array


def course_of(
    problem: EncodedProblem,
    order: Array,
    words: int,
    width: int,
    lookahead: Lookahead,
    guide: tuple[Array, Array] | None,
    keep_end: bool,
    is_free: bool,
) -> Course:
    size, gates = len(problem.pairs), len(order)
    scratch = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros((size, words), np.int64)
    guide_swaps, guide_steps = guide or _NO_GUIDE
    course = Course(
        np.empty((gates, 2), np.int32),
        np.empty(gates, np.int32),
        np.empty((gates, words), np.int64),
        np.empty(gates, np.int32),
        np.zeros(problem.num_vertices + 1, np.int64),
        np.zeros(problem.num_vertices + 1, np.int64),
        np.empty(24, np.int32),
        np.empty(64 * words),
        np.empty(64 * words),
        np.ascontiguousarray(guide_swaps, np.int32),
        np.ascontiguousarray(guide_steps, np.int32),
        not (keep_end or problem.end_matters),
        float(lookahead.reward),
        int(UNIT * lookahead.detour),
        width,
    )
    nodes = _Nodes(problem.pairs, problem.kinds, problem.lengths, problem.before, *scratch)
    horizon = _lay_out(nodes, order, Lookahead._make(map(float, lookahead)), is_free, course)
    return course._replace(by_index=course.by_index[:horizon])


@inline
def _find_ancestors(nodes: _Nodes) -> None:
    """Mark in `needs` each node's ancestors, by their places, in the words up to its top."""
    before, places, tops, words = nodes.before, nodes.places, nodes.tops, nodes.needs.shape[1]
    for node in range(len(places)):
        tops[node] = places[node] >> 6
        for link in range(before.starts[node], before.starts[node + 1]):
            tops[node] = max(tops[node], tops[before.targets[link]])
        for link in range(before.starts[node], before.starts[node + 1]):
            earlier = before.targets[link]
            shift = tops[node] - tops[earlier]
            for word in range(shift, words):
                nodes.needs[node, word - shift] |= nodes.needs[earlier, word]
            if places[earlier] >= 0 and shift < words:
                nodes.needs[node, words - 1 - shift] |= 1 << (places[earlier] & 63)


@inline
def _set_weights(lookahead: Lookahead, course: Course) -> int:
    """Returns how many gates ahead have one. Unlike pow(), a product rounds alike everywhere."""
    horizon, of_index, of_rank, pull = 0, 1.0, 1.0, 1.0
    for ahead in range(len(course.by_index)):
        course.by_index[ahead] = UNIT * lookahead.strength * of_index if ahead else UNIT
        course.by_rank[ahead] = of_rank if of_rank >= 0.02 else 0
        horizon += course.by_index[ahead] >= UNIT / 100
        if ahead < len(course.pulls):
            course.pulls[ahead] = int(END_WEIGHT * lookahead.pull * pull + 0.5)
        of_index *= lookahead.index_decay
        of_rank *= lookahead.rank_decay
        pull *= lookahead.pull
    return horizon


@brief_kernel
def _lay_out(
    nodes: _Nodes, order: Array, lookahead: Lookahead, is_free: bool, course: Course
) -> int:
    for node in range(len(nodes.places)):
        nodes.places[node] = -1
    for gate in range(len(order)):
        nodes.places[order[gate]] = gate
    _find_ancestors(nodes)
    clocks = course.totals  # From the end, as if the gates of each token ran without SWAPs.
    for gate in range(len(order) - 1, -1, -1):
        node = order[gate]
        a, b = nodes.pairs[node, 0], nodes.pairs[node, 1]
        course.pairs[gate, 0], course.pairs[gate, 1], course.kinds[gate] = a, b, nodes.kinds[node]
        for word in range(nodes.needs.shape[1]):
            course.needs[gate, word] = nodes.needs[node, word]
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + nodes.lengths[node]
        course.tails[gate] = int(clocks[a] * lookahead.stretch)
        course.left[a] += 1
        course.left[b] += 1
    for token in range(len(course.left)):
        course.totals[token] = course.left[token] if is_free else -1
    return _set_weights(lookahead, course)
