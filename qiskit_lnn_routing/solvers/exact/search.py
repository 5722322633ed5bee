"""What the exact searches have in common: they can be paused, and they always know a bound."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..core.encoded import EncodedProblem
from ..core.floors import Floors
from ..core.route import Route
from ..jit import Array
from .downsets import Downsets
from .tables import RUNNING


class ExactSearch(ABC):
    """Looks for a route cheaper than a bound, cheapest first."""

    outcome = RUNNING
    _status: Array  # One record, with the level reached, the bound and the work.
    _downsets: Downsets

    @property
    def lower_bound(self) -> int:
        """Every cheaper route has been ruled out."""
        status = self._status[0]
        return int(min(status["level"], status["bound"]))

    @property
    def work(self) -> int:
        return int(self._status[0]["work"] + self._downsets.usage[1])

    def use_floors(self, floors: Floors | None, last_gates: Array | None) -> None:
        """Prune with bounds on the cost of the remaining gates; see `Downsets`."""
        if floors is not None and floors is not self._downsets.floors:
            self._downsets = self._downsets._replace(floors=floors)
            self._downsets.usage[2] += 1
        if last_gates is not None:
            self._downsets.last_gates[:] = last_gates

    def advance(self, work: int, bound: int) -> int:
        """Search on for routes cheaper than `bound`, and return the work that was done."""
        status, before = self._status[0], self.work
        status["bound"] = min(status["bound"], bound)
        self.outcome = self._advance(work)
        return self.work - before

    @abstractmethod
    def _advance(self, work: int) -> int: ...

    @abstractmethod
    def route(self, problem: EncodedProblem) -> Route:
        """The optimal route, once the outcome is FOUND."""
