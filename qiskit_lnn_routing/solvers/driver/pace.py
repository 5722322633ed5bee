"""Tells from the pace of a search whether it may yet bring a proof or a better route.

Only work is counted, so the answer is the same on any machine.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..core.board import Board, Task
from ..exact.graph.search import FirstPass

_FIRST_CHECK = 1 / 32  # Of the budget.
_OPTIMISM = 4  # Searches speed up near their end, when tokens finish and floors prune.
_FOR_SUFFIXES = 0.4  # Of the budget. Proofs have spent at most 0.3 of it on their first pass.
_UNSOLVED = 12  # So many suffixes that are set aside double the work that the pass has left.
_WINDOW = 1.5  # The pace is that since the work was so many times less.
_LEAST_GAIN, _SETTLED_AFTER = 0.01, 2.5


def until_settled(beam: Task, board: Board, least_work: int) -> Task:
    """Run a heuristic until its route has settled, or the work of its lane is spent.

    A route has settled when the work has grown severalfold since it last gained over 1%.
    """
    spent, cost, gained_at = 0, board.route.cost, 0
    for work in beam:
        yield work
        spent += work
        if board.route.cost < (1 - _LEAST_GAIN) * cost:
            cost, gained_at = board.route.cost, spent
        if spent > max(least_work, _SETTLED_AFTER * gained_at) or board.work_left <= 0:
            return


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

    def suffixes_may_reach(self, goal: int, work: int, bound: int, first: FirstPass) -> bool:
        """Extrapolate the bound of a suffix search.

        Its first pass is linear in the gates, but slower with each suffix that it sets aside.
        After that pass, each doubling of the work raises the bound by about 1.
        """
        if bound > self.history[-1][1]:
            self.history.append((work, bound))
        if work <= _FIRST_CHECK * self.budget:
            return True
        if first.done < 1:
            slowdown = 1 + first.unsolved * (1 - first.done) / _UNSOLVED
            return work * slowdown <= first.done * _FOR_SUFFIXES * self.budget
        earlier = max(known for spent, known in self.history if spent * _WINDOW <= work)
        per_doubling = max((bound - earlier) / math.log2(_WINDOW), 1)
        return bound + 1 + per_doubling * math.log2(self.budget / work) >= goal
