"""What the searches know so far."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...model.errors import InternalError
from ..jit import Array
from .floors import Floors
from .route import Route

Task = Iterator[int]
"""A search that posts its results to a board, and yields the work it has done every few ms."""


@dataclass
class Board:
    route: Route
    bound: int = 0
    prover: str | None = None  # The solver whose search ended in a proof.
    work_left: int = 0  # For the lane that holds this board.
    floors: Floors | None = None
    # [k]: if any route beats this one, what an optimal one spends on its first k gates, and what
    # each of them spends on its last k.
    first_gates: Array | None = None
    last_gates: Array | None = None
    subsets: dict[tuple[int, ...], int] = field(default_factory=dict)  # Of tokens, with a bound.

    def __post_init__(self) -> None:
        self._check()

    @property
    def proven(self) -> bool:
        return self.bound >= self.route.cost

    def offer(self, route: Route) -> None:
        if route.rank < self.route.rank:
            self.route = route
            self._check()

    def raise_bound(self, bound: int, prover: str | None = None) -> None:
        self.bound = max(self.bound, bound)
        self._check()
        if self.proven:
            self.prover = self.prover or prover

    def _check(self) -> None:
        if self.bound > self.route.cost:
            raise InternalError(f"the bound {self.bound} is above a route of {self.route.cost}")

    def absorb(self, other: Board) -> None:
        self.offer(other.route)
        self.raise_bound(other.bound, other.prover)
        known = [floors for floors in (self.floors, other.floors) if floors is not None]
        self.floors = max(known, key=lambda f: (len(f.values), f.values.sum()), default=None)
        self.subsets = {**self.subsets, **other.subsets}
        self.first_gates = higher(self.first_gates, other.first_gates)
        self.last_gates = higher(self.last_gates, other.last_gates)
        if self.first_gates is not None and self.last_gates is not None:
            # From the step at which a route's k-th gate runs, all but k - 1 are still to do.
            both_ways = int((self.first_gates[1:] + self.last_gates[:0:-1]).max())
            self.raise_bound(min(both_ways, self.route.cost), "exact")


def higher(one: Array | None, other: Array | None) -> Array | None:
    if one is None or other is None or one is other:
        return other if one is None else one
    return np.maximum(one, other)
