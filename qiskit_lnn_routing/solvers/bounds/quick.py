"""Lower bounds that need no search. docs/exactness.md has the arguments."""

from __future__ import annotations

import numpy as np

from ..core.depth import tails_of
from ..core.encoded import EncodedProblem
from ..jit import Array

_MAX_PAIRS = 20_000  # Beyond this, only the widest pairs are considered for a matching.


def quick_bound(problem: EncodedProblem) -> int:
    """The best of the bounds here, in units of the objective."""
    swaps = max(new_neighbours_bound(problem), matching_bound(problem)) if len(problem.gates) else 0
    swaps = max(swaps, way_home_bound(problem))
    if not problem.objective.adds_up:
        return depth_bound(problem, problem.cost_of_swaps(swaps))
    return problem.cost_of_swaps(swaps)


def way_home_bound(problem: EncodedProblem) -> int:
    """A SWAP takes at most two tokens one step nearer to their homes."""
    if problem.homes is None or problem.start is None:
        return 0
    ends = np.stack([problem.start, problem.start[problem.homes]], axis=1)
    return int((_gaps(problem, ends) + 1).sum() + 1) // 2


def depth_bound(problem: EncodedProblem, added: int) -> int:
    """The longest chain, the busiest token, or all gates side by side on half of the vertices."""
    gates, entries = problem.gates, problem.prices.entries
    lengths = (entries["gates"] + entries["added"].clip(max=0)).min(axis=0)[problem.kinds]
    # Where a SWAP cancels a gate, nothing is written, and its tokens go on from each other's wires.
    vanishes = (lengths == 0) & (problem.pairs[:, 0] >= 0)
    chains = tails_of(problem, np.where(vanishes, -1, lengths))[gates]
    if problem.start is not None:  # One of a gate's tokens must first cover half of their gap.
        moves = (_gaps(problem, problem.start[problem.pairs[gates]]) + 1) // 2
        chains += moves * problem.cost_of_swaps(1)
    loads = np.bincount(problem.pairs[gates].ravel(), np.repeat(lengths[gates], 2))
    loads[problem.pairs[vanishes]] = 0
    side_by_side = -(-(int(lengths.sum()) + added) // (problem.num_vertices // 2))
    return int(max(chains.max(initial=0), loads.max(initial=0), side_by_side))


def _gaps(problem: EncodedProblem, ends: Array) -> Array:
    if problem.graph.is_line:
        return np.abs(ends[:, 0] - ends[:, 1]).astype(np.int64) - 1
    return problem.graph.distances[ends[:, 0], ends[:, 1]].astype(np.int64) - 1


def new_neighbours_bound(problem: EncodedProblem) -> int:
    """A SWAP gives each of its two tokens at most degree - 1 new neighbours, and others one."""
    pairs = np.array(problem.distinct_pairs)
    degree = int(problem.graph.degrees.max())
    gain = max(degree - 1, 1)
    if problem.start is None:
        edges = min(int(problem.graph.degrees.sum()), problem.num_tokens * degree) // 2
        missing, missing_of_one = len(pairs) - edges, np.bincount(pairs.ravel()).max() - degree
    else:
        apart = pairs[_gaps(problem, problem.start[pairs]) > 0]
        missing, missing_of_one = len(apart), np.bincount(apart.ravel()).max(initial=0)
    return int(max(-(-missing // (2 * gain)), -(-missing_of_one // gain), 0))


def matching_bound(problem: EncodedProblem) -> int:
    """What some gates on disjoint pairs need: gap - cross on a line, half their gaps elsewhere."""
    if problem.start is None:
        return 0
    ends = np.sort(problem.start[np.array(problem.distinct_pairs)])
    ends = ends[np.argsort(-_gaps(problem, ends), kind="stable")[:_MAX_PAIRS]]
    gains = _gaps(problem, ends)
    widest, total = int(gains[0]), 0
    lefts, rights = ends.T.copy()
    while gains.max() > 0:
        chosen = gains.argmax()
        total += int(gains[chosen])
        left, right = ends[chosen]
        if problem.graph.is_line:
            gains -= ((left < lefts) & (lefts < right)) != ((left < rights) & (rights < right))
        gains[(lefts == left) | (lefts == right) | (rights == left) | (rights == right)] = 0
    return total if problem.graph.is_line else max(widest, (total + 1) // 2)
