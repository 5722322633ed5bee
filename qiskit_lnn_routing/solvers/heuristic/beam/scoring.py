"""The objective and its tie-breaks, as the beam weighs them."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ....model.prices import NO_GATE
from ...core.encoded import EncodedProblem
from ...core.home import goals_of
from ...core.price_table import PriceTable
from ...jit import Array
from .arrays import UNIT

END_WEIGHT = 16
"""The weight at which a token's end counts in full."""

_MOST_VERTICES = 3000  # For a table with one entry for each pair of them.
_PER_STEP_HOME = 0.6  # SWAPs. One serves two tokens at best.
_UNHURRIED: WeakKeyDictionary[EncodedProblem, tuple[PriceTable, int]] = WeakKeyDictionary()


class Lookahead(NamedTuple):
    """How the future counts in a state's score, in lone SWAPs per unit of distance."""

    strength: float = 0.5
    index_decay: float = 0.98  # Per gate that comes before.
    rank_decay: float = 0.8  # Per gate that comes before on the same token.
    reward: float = 0.5  # The distance that a gate counts for even when its tokens are adjacent.
    detour: float = 0.1  # What a SWAP of two tokens in the way must gain to be tried.
    pull: float = 0.7  # How much of its end a token feels, per gate that it has left.
    haste: float = 0  # The part of a gate's price that is paid only if it adds depth.
    stretch: float = 1  # How much SWAPs will lengthen the gates that are still to come.


def _scale(problem: EncodedProblem) -> float:
    """From the objective's prices to the beam's. A good edge's lone SWAP comes to `UNIT`."""
    lone = np.sort(problem.prices.entries["swap"][:, NO_GATE])
    return UNIT / max(int(lone[len(lone) // 3]), 1)


def beam_prices(problem: EncodedProblem, haste: float) -> tuple[PriceTable, int]:
    """Of SWAPs and places, and of a layer of depth."""
    if haste:
        return _prices(problem, haste)
    if problem not in _UNHURRIED:
        _UNHURRIED[problem] = _prices(problem, 0)
    return _UNHURRIED[problem]


def _prices(problem: EncodedProblem, haste: float) -> tuple[PriceTable, int]:
    entries = problem.prices.entries.copy()
    depth_price = 4
    if problem.objective.merges:
        scale = _scale(problem)
        entries["swap"] = (entries["swap"] * (scale * (1 - haste)) + 1).clip(max=2**24)
        entries["place"] = (entries["place"] * scale).clip(max=2**24)
        depth_price = UNIT // 100 + int(haste * UNIT / 3)
    else:
        entries["swap"] = UNIT - 128 * (entries["added"].max() - entries["added"]).clip(max=8)
    if problem.has_errors and not problem.objective.weighs_errors:
        weights = (32 * entries["weight"] // int(np.median(entries["weight"]))).clip(max=256)
        entries["swap"] += weights * entries["added"].clip(min=0)
        entries["place"] += (weights - weights.min()) * entries["gates"]
    free = np.zeros((len(entries), 1), entries.dtype)
    return problem.prices._replace(
        entries=np.hstack([entries, free], dtype=entries.dtype)
    ), depth_price


def seats_of(problem: EncodedProblem, start: Array) -> Array:
    """The start of each token. Blanks that must go home are tokens too."""
    if problem.homes is None:
        return start
    return np.concatenate([start, np.setdiff1d(np.arange(problem.num_vertices), start)])


def end_costs(problem: EncodedProblem, start: Array) -> Array:
    """[token, vertex]: about what it costs to end there, per unit of weight."""
    graph = problem.graph
    costs: Array = np.zeros((0, 0))
    if problem.homes is not None and problem.num_vertices <= _MOST_VERTICES:
        goals = goals_of(problem, start)[seats_of(problem, start)]
        vertices = np.arange(problem.num_vertices)
        steps = abs(goals[:, None] - vertices) if graph.is_line else graph.distances[goals]
        costs = steps * (_PER_STEP_HOME * UNIT)
    elif problem.homes is None and problem.end_matters:
        costs = problem.readouts * _scale(problem)
    return (costs / END_WEIGHT).astype(np.int32)
