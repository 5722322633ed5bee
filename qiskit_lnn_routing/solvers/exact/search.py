"""What the exact searches have in common: they can be paused, and they always know a bound."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..instance import Instance
from ..jit import Array
from ..route import Route
from .floors import Floors
from .stages import Stages
from .tables import RUNNING, Queue


class ExactSearch(ABC):
    """Looks for a route cheaper than a bound, cheapest first."""

    outcome = RUNNING
    _queue: Queue
    _stages: Stages

    @property
    def lower_bound(self) -> int:
        """Every cheaper route has been ruled out."""
        status = self._queue.status[0]
        return int(min(status["level"], status["bound"]))

    @property
    def work(self) -> int:
        return int(self._queue.status[0]["work"] + self._stages.usage[1])

    def use_floors(self, floors: Floors | None, last_gates: Array | None) -> None:
        """Prune with bounds on the cost of the remaining gates; see `Stages`."""
        if floors is not None and floors is not self._stages.floors:
            self._stages = self._stages._replace(floors=floors)
            self._stages.usage[2] += 1
        if last_gates is not None:
            self._stages.last_gates[:] = last_gates

    def advance(self, work: int, bound: int) -> int:
        """Search on for routes cheaper than `bound`, and return the work that was done."""
        status, before = self._queue.status[0], self.work
        status["bound"] = min(status["bound"], bound)
        self.outcome = self._advance(work)
        return self.work - before

    @abstractmethod
    def _advance(self, work: int) -> int: ...

    @abstractmethod
    def route(self, instance: Instance) -> Route:
        """The optimal route, once the outcome is FOUND."""
