"""The poset as a few chains, so that a set of finished gates is one counter per chain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.encoded import EncodedProblem
from ..jit import Array

MAX_CHAINS = 256
MAX_TABLE = 20_000_000
CHAIN_WORK = 6000
"""For covering one node with chains."""


@dataclass(frozen=True, eq=False)
class Chains:
    """Gates only, numbered along a linear extension."""

    nodes: Array  # The gate's node in the problem.
    pairs: Array
    chain: Array
    place: Array  # The number of earlier gates in the gate's chain.
    needs: Array  # [gate, chain]: how many gates of that chain precede it, directly or not.

    @cached_property
    def by_chain(self) -> Array:
        """The gates of chain c are ``by_chain[starts[c] : starts[c + 1]]``."""
        return np.argsort(self.chain, kind="stable")

    @cached_property
    def starts(self) -> Array:
        return np.cumsum([0, *np.bincount(self.chain)])

    def precedes(self, earlier: int, later: int) -> bool:
        return bool(self.place[earlier] < self.needs[later, self.chain[earlier]])

    def gates_among(self, tokens: Sequence[int]) -> Array:
        return np.flatnonzero(np.isin(self.pairs, tokens).all(axis=1))

    def needs_among(self, gates: Array, later: Array) -> Array:
        """The `needs` of the `later` gates, counted in the chains of ``restrict(gates)``."""
        chain, place, needs = self.chain[gates], self.place[gates], self.needs[later]
        columns = [np.searchsorted(place[chain == c], needs[:, c]) for c in np.unique(chain)]
        return np.stack(columns, axis=1).astype(np.int32)

    def restrict(self, gates: Array) -> Chains:
        """The poset on `gates`, which are listed along a linear extension."""
        chain = np.unique(self.chain[gates], return_inverse=True)[1].astype(np.int32)
        needs = self.needs_among(gates, gates)
        place = needs[np.arange(len(gates)), chain]
        return Chains(self.nodes[gates], self.pairs[gates], chain, place, needs)

    def with_few_roots(self, roots: int) -> Array:
        """The gates that remain when only the first `roots` may bring in two new tokens at once.

        A search from a free placement must try every position for each such gate, at no cost, so
        they multiply its states. Dropping gates is safe for a lower bound.
        """
        kept: list[int] = []
        seen: set[int] = set()
        for gate, pair in enumerate(self.pairs.tolist()):
            is_root = seen.isdisjoint(pair)
            if roots or not is_root:
                roots -= is_root
                seen.update(pair)
                kept.append(gate)
        return np.array(kept)

    def without_idle_tokens(self) -> tuple[Chains, Array]:
        """The same gates with their tokens renumbered from 0, and the old numbers."""
        tokens = np.unique(self.pairs)
        return replace(self, pairs=np.searchsorted(tokens, self.pairs)), tokens


def cover_with_chains(problem: EncodedProblem) -> Chains | None:
    """Append each gate to the latest chain that lies wholly below it. None if it takes too many."""
    size = len(problem.pairs)
    limit = min(MAX_CHAINS, MAX_TABLE // max(size, 1), size)
    reached = np.zeros((size, limit), np.int32)  # Like `needs`, but a gate counts itself.
    lengths = np.zeros(limit, np.int32)
    last_use = np.full(limit, -1)
    chain = np.full(size, -1, np.int32)
    for node, (before, token) in enumerate(zip(problem.predecessors, problem.pairs[:, 0])):
        row = reached[node]
        for earlier in before:
            np.maximum(row, reached[earlier], out=row)
        if token >= 0:
            chain[node] = chosen = np.where(row == lengths, last_use, -2).argmax()
            if row[chosen] != lengths[chosen]:
                return None
            row[chosen] = lengths[chosen] = lengths[chosen] + 1
            last_use[chosen] = node
    gates = problem.gates
    needs = np.ascontiguousarray(reached[gates, : np.count_nonzero(lengths)])
    own = (np.arange(len(gates)), chain[gates])
    needs[own] -= 1
    return Chains(gates, problem.pairs[gates], chain[gates], needs[own], needs)
