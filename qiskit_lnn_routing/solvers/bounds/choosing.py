"""Guesses which subsets of tokens would raise the bound most. No claim depends on it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.route import Route
from ..jit import Array
from .packing import Subset

_COVERS = 5  # How often the subsets of one size should be able to cover all pairs.
_TRIALS = 48


@dataclass(frozen=True)
class Chooser:
    """A subset is worth about the SWAPs that a known route has within it."""

    problem: EncodedProblem
    route: Route
    rng: np.random.Generator

    @cached_property
    def crossings(self) -> Array:
        """[token, token]: their SWAPs with each other."""
        size = self.problem.num_tokens
        token_on, counts = [size] * self.problem.num_vertices, np.zeros((size + 1, size + 1))
        for token, vertex in enumerate(self.route.start.tolist()):
            token_on[vertex] = token
        for u, v in self.route.swaps.tolist():
            token_on[u], token_on[v] = token_on[v], token_on[u]
            counts[token_on[u], token_on[v]] += 1
        return (counts + counts.T)[:size, :size]

    @cached_property
    def _shares(self) -> Array:
        """[token, other]: the part of the other's gates that it has with the token."""
        counts = np.zeros(self.crossings.shape)
        np.add.at(counts, tuple(self.problem.pairs[self.problem.gates].T), 1)
        return _coarse((counts + counts.T) / np.maximum((counts + counts.T).sum(axis=0), 1))

    def needed(self, size: int) -> int:
        return 8 + _COVERS * int(np.count_nonzero(self.crossings)) // math.perm(size, 2)

    def batch(
        self, size: int, count: int, prices: Array, known: Mapping[Subset, int]
    ) -> list[Subset]:
        """New subsets that are worth much for the price of their pairs, and overlap little."""
        chosen: list[Subset] = []
        noise = self.crossings.sum() / np.count_nonzero(self.crossings) / 20
        prices, rate = _coarse(prices + noise * self.rng.random(prices.shape)), self._rate(known)
        for _ in range(count):
            members = self._grown(size, prices, rate)
            gains = rate * self._worth(members) - ((members @ prices) * members).sum(axis=1) / 2
            ranked = (
                row
                for row in members[np.argsort(-gains, kind="stable")]
                if row @ self._shares @ row
            )
            subsets = (tuple(np.flatnonzero(row).tolist()) for row in ranked)
            if subset := next((s for s in subsets if s not in known and s not in chosen), None):
                chosen.append(subset)
                prices[np.ix_(subset, subset)] += self.crossings[np.ix_(subset, subset)] / 4
        return chosen

    def _rate(self, known: Mapping[Subset, int]) -> float:
        """What the latest subsets were worth, for each SWAP that was guessed."""
        latest = list(known)[-20:]
        members = np.zeros((len(latest), len(self.crossings)))
        for row, subset in zip(members, latest):
            row[list(subset)] = 1
        return (1 + sum(known[subset] for subset in latest)) / (1 + self._worth(members).sum())

    def _kept(self, members: Array) -> Array:
        """How far a token's SWAPs stay needed: that rises with the part of its gates that stays."""
        return _coarse(np.sqrt(members @ self._shares))

    def _worth(self, members: Array) -> Array:
        return (members * self._kept(members) * (members @ self.crossings)).sum(axis=1) / 2

    def _grown(self, size: int, prices: Array, rate: float) -> Array:
        """[trial, token]. Each grows from one token, by those that add most for their price."""
        rows, members = np.arange(_TRIALS), np.zeros((_TRIALS, len(prices)))
        members[rows, self.rng.integers(len(prices), size=_TRIALS)] = 1
        for _ in range(size - 1):
            kept, swaps = self._kept(members), members @ self.crossings
            own = kept * swaps + (members * kept) @ self.crossings
            others = _coarse(members * (swaps + 0.5) / (2 * kept + 0.3)) @ self._shares.T
            worth = rate * (own + others) / 2 * self.rng.uniform(0.7, 1.3, members.shape)
            members[rows, np.where(members, -np.inf, worth - members @ prices).argmax(axis=1)] = 1
        return members


def _coarse(values: Array) -> Array:
    """Sums of products of such numbers are exact, and so the same on every machine."""
    return np.rint(values * 1024) / 1024
