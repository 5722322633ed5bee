"""Weights for subsets of tokens, such that no pair of tokens has more than 1 in all."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..jit import Array

Subset = tuple[int, ...]

UNIT = 2**20
"""The weight 1."""


class Packing(NamedTuple):
    weights: dict[Subset, int]
    total: int  # Of the weighted values.
    prices: Array  # [token, token]: what more room on a pair would add to that, in SWAPs.

    @property
    def bound(self) -> int:
        return -(-self.total // UNIT)


def best_packing(values: Mapping[Subset, int], num_tokens: int) -> Packing:
    """By a linear program, whose answer is only a proposal: `within_limits` has the last word."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    subsets, prices = sorted(filter(values.get, values)), np.zeros((num_tokens, num_tokens))
    if not subsets:
        return Packing({}, 0, prices)
    cells = [(a * num_tokens + b, n) for n, s in enumerate(subsets) for a, b in combinations(s, 2)]
    pairs, rows = np.unique([pair for pair, _ in cells], return_inverse=True)
    cover = csc_array((np.ones(len(cells)), (rows, [column for _, column in cells])))
    gains = [-values[subset] for subset in subsets]
    found = linprog(
        gains, cover, np.ones(len(pairs)), method="highs-ds", options={"presolve": False}
    )
    if found.x is None:
        return Packing({}, 0, prices)
    prices.flat[pairs] = np.round(-found.ineqlin.marginals, 6)
    weights = within_limits(dict(zip(subsets, found.x)))
    return Packing(weights, sum(w * values[s] for s, w in weights.items()), prices + prices.T)


def within_limits(proposal: Mapping[Subset, float]) -> dict[Subset, int]:
    """In whole numbers, and scaled down if some pair would have more than `UNIT`."""
    weights = {s: int(weight * UNIT) for s, weight in proposal.items() if weight * UNIT >= 1}
    loads: dict[Subset, int] = {}
    for subset, weight in weights.items():
        for pair in combinations(subset, 2):
            loads[pair] = loads.get(pair, 0) + weight
    heaviest = max([UNIT, *loads.values()])
    return {subset: weight * UNIT // heaviest for subset, weight in weights.items()}
