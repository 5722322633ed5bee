"""A route, and what is known about its quality."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .objectives import OBJECTIVES
from .problem import Pair


@dataclass(frozen=True, repr=False)
class Solution:
    """A feasible SWAP sequence for a :class:`RoutingProblem`.

    Attributes:
        swaps: The edges to swap, in order.
        steps: For each gate, the number of SWAPs that come before it: the paper's map ``i``.
            Gates of one step are listed in the order in which they run.
        placement: The token on each vertex at the start.
        cost: The value of the objective.
        lower_bound: No route costs less.
        solver: The solver that proved the route optimal or, without a proof, found it.
        objective: What ``cost`` counts.
        free_placement: Whether the bound holds over all starting placements.
        commute: Whether route and bound are for ``problem.with_commutation()``.
        restore_layout: Whether they are for routes that end where they began.
    """

    swaps: tuple[Pair, ...]
    steps: dict[Any, int]
    placement: dict[Any, Any]
    cost: int
    lower_bound: int
    solver: str
    objective: str = "swaps"
    free_placement: bool = False
    commute: bool = False
    restore_layout: bool = False

    @property
    def num_swaps(self) -> int:
        """The length of the SWAP sequence."""
        return len(self.swaps)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no route costs less."""
        return self.cost == self.lower_bound

    @property
    def final_placement(self) -> dict[Any, Any]:
        """The token on each vertex after the last SWAP."""
        token_on = dict(self.placement)
        for u, v in self.swaps:
            token_on[u], token_on[v] = token_on.get(v), token_on.get(u)
        return {vertex: token for vertex, token in token_on.items() if token is not None}

    def __repr__(self) -> str:
        objective = OBJECTIVES[self.objective]
        cost = f" and {self.cost} {objective.unit}" if objective.merges else ""
        proof = "optimal" if self.optimal else f"lower bound {self.lower_bound}"
        swaps = "1 SWAP" if self.num_swaps == 1 else f"{self.num_swaps} SWAPs"
        return f"<Solution: {swaps}{cost}, {proof}, by {self.solver}>"
