"""A lower bound on a line, for circuits whose tokens finish one after another.

Each SWAP is charged to the one of its tokens that finishes first. docs/exactness.md has the proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..exact.chains import Chains
from ..exact.to_go import costs_to_go, exits_of, placement_number, work_for
from ..jit import Array

_GROUP, _FOLLOWED = 3, 5  # The most tokens in a group, and with the later ones that are followed.
_MOST_GATES, _MOST_DOWNSETS = 30, 120


def bound_by_finishing(problem: EncodedProblem, chains: Chains, board: Board) -> Task:
    """Cut the tokens, in the order of their last gates, into the groups that are charged most."""
    charges, sums = _Charges(chains, problem.start), [0]
    yield 1000 * len(chains.pairs)
    for end in range(1, len(charges.order) + 1):
        firsts = range(max(end - _GROUP, 0), end)
        sums.append(max(sums[first] + charges.least(first, end) for first in firsts))
        board.raise_bound(problem.cost_of_swaps(sums[-1]))
        yield _GROUP * (work_for(_MOST_DOWNSETS, _FOLLOWED) + 100 * (len(chains.pairs) + end))


@dataclass(frozen=True)
class _Charges:
    chains: Chains
    start: Array | None

    @cached_property
    def _last_gates(self) -> dict[int, int]:
        return {t: gate for gate, pair in enumerate(self.chains.pairs.tolist()) for t in pair}

    @cached_property
    def order(self) -> list[int]:
        return sorted(self._last_gates, key=self._last_gates.__getitem__)

    def least(self, first: int, end: int) -> int:
        """The SWAPs of these tokens of the order with each other, later tokens and blanks."""
        group, earlier = self.order[first:end], self.order[:first]
        followed = self._followed(group, set(earlier))
        return self._among(group, followed) + self._between(group, [*earlier, *followed])

    def _followed(self, group: list[int], earlier: set[int]) -> list[int]:
        """The group, its latest partners, and the next partners of those."""
        pairs, last, followed = self.chains.pairs, self._last_gates[group[-1]], list(group)
        own = np.flatnonzero(np.isin(pairs, group).any(axis=1))[::-1][:_MOST_GATES]
        for pair in (*pairs[own].tolist(), *pairs[last : last + _MOST_GATES].tolist()):
            new = [token for token in pair if token not in followed]
            if len(new) == 1 and new[0] not in earlier and len(followed) < _FOLLOWED:
                followed += new
        return sorted(followed)

    def _among(self, group: list[int], followed: list[int]) -> int:
        """The optimum if a SWAP is free unless it moves one of the group."""
        gates = self.chains.gates_among(followed)[-_MOST_GATES:]
        exits = exits_of(self.chains, followed, gates, _MOST_DOWNSETS) if len(gates) else None
        if exits is None:
            return 0
        pays = np.isin(followed, group)
        costs = costs_to_go(exits, pays[:, None] | pays)[0]
        if self.start is None:
            return int(costs.min())
        return int(costs[placement_number(self.start[followed].argsort().tolist())])

    def _between(self, group: list[int], counted: Sequence[int]) -> int:
        """Whatever starts between two partners has a SWAP with one of them."""
        if self.start is None:
            return 0
        partners = self.chains.pairs[self.chains.gates_among(group)]
        spans = np.unique(np.sort(self.start[partners]), axis=0).tolist()
        inside = {vertex for left, right in spans for vertex in range(left, right)}
        return len(inside.difference(self.start[counted].tolist()))
