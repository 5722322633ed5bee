"""What the searches know so far."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from .jit import Array
from .route import Route

Task = Iterator[int]
"""A search that posts its results to a board, and yields the work it has done every few ms."""


@dataclass
class Board:
    route: Route
    bound: int = 0
    prover: str | None = None  # The solver whose search ended in a proof.
    floors: Array | None = None  # [i]: a bound on the SWAPs for the gates from number i on.

    @property
    def proven(self) -> bool:
        return self.bound >= self.route.cost

    def offer(self, route: Route) -> None:
        if route.rank < self.route.rank:
            self.route = route

    def raise_bound(self, bound: int, prover: str | None = None) -> None:
        self.bound = max(self.bound, bound)
        if self.proven:
            self.prover = self.prover or prover

    def absorb(self, other: Board) -> None:
        self.offer(other.route)
        self.raise_bound(other.bound, other.prover)
        if other.floors is not None and (self.floors is None or other.floors.sum() > self.floors.sum()):
            self.floors = other.floors
