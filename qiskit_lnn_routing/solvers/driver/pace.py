"""Tells from the pace of an exact search whether it may yet end in a proof.

Only work is counted, so the answer is the same on any machine.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

_FIRST_CHECK = 1 / 32  # Of the budget.
_OPTIMISM = 4  # Searches speed up near their end, when tokens finish and floors prune.
_FOR_SUFFIXES = 0.4  # Of the budget. Proofs have spent at most 0.3 of it on their first pass.
_WINDOW = 1.5  # The pace is that since the work was so many times less.


@dataclass
class Pace:
    """The history of one search's lower bound, and the work that the search may spend."""

    budget: int
    history: list[tuple[int, int]] = field(default_factory=lambda: [(0, 0)])

    def may_reach(self, goal: int, work: int, bound: int) -> bool:
        """Extrapolate the bound in proportion to the work, and generously."""
        earlier_work, earlier_bound = self.history[-1]
        if work <= max(2 * earlier_work, _FIRST_CHECK * self.budget):
            return True
        self.history.append((work, bound))
        pace = (bound - earlier_bound + 1) / (work - earlier_work)
        return bound + _OPTIMISM * pace * (self.budget - work) >= goal

    def suffixes_may_reach(self, goal: int, work: int, bound: int, done: float) -> bool:
        """Extrapolate the bound of a suffix search that has `done` a part of its first pass.

        That pass is linear in the gates. Afterwards each doubling of the work gains about 1.
        """
        if bound > self.history[-1][1]:
            self.history.append((work, bound))
        if work <= _FIRST_CHECK * self.budget:
            return True
        if done < 1:
            return work <= done * _FOR_SUFFIXES * self.budget
        earlier = max(known for spent, known in self.history if spent * _WINDOW <= work)
        per_doubling = max((bound - earlier) / math.log2(_WINDOW), 1)
        return bound + 1 + per_doubling * math.log2(self.budget / work) >= goal
