"""All that differs between the objectives. No other code asks for one by its name."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..prices import NO_GATE, Prices, Rate, Tariff


class Totals(NamedTuple):
    """What a search adds up along a route."""

    price: int  # Of its SWAPs, and of the places where its gates run.
    swaps: int
    added: int  # Native two-qubit gates.
    error: int  # Of all two-qubit gates.
    readout: int
    depth: int


class Figures(Protocol):
    """Of a whole circuit, each worked out when it is asked for."""

    def swaps(self) -> int: ...  # Those that routing inserted.
    def gates(self) -> int: ...
    def depth(self) -> int: ...
    def loss(self) -> float: ...


class RouteFigures(Figures, Protocol):
    """Of a circuit as the pass wrote it, in which it is known what routing has added."""

    def added_gates(self) -> int: ...
    def added_error(self) -> int: ...


@dataclass(frozen=True)
class Objective(ABC):
    """
    Attributes:
        name: As users give it.
        unit: What its cost counts, for messages,
        label: and more briefly, for tables.
        plugin: The one whose options `preset_pass_manager` starts from.
        merges: Whether a SWAP is written into the block before it. Blocks then stay whole, it may
            pay to put off a gate, and what counts is the circuit in native gates.
        weighs_errors: Whether prices are error rates, those of readout included.
        adds_up: Whether the cost is the sum of the prices, as exact searches and most bounds need.
            Otherwise it is the depth.
        deepens: Whether its best routes for wide circuits tend to be deep.
        variety: How many times a budget that grows with the circuit it gains from.
        without_rates: What stands in for it on a device that has no error rates.
    """

    name: str
    unit: str
    label: str
    plugin: str = "lnn_min_2q"
    merges: bool = True
    weighs_errors: bool = False
    adds_up: bool = True
    deepens: bool = False
    variety: float = 1
    without_rates: Objective | None = None

    def weight(self, rate: Rate) -> int:
        """The price of one native gate on such an edge."""
        return rate.weight if self.weighs_errors else 1

    def swap_price(self, tariffs: Sequence[Tariff], rate: Rate, kind: int = NO_GATE) -> int:
        """Of a SWAP that merges with a gate of this kind. A saving counts as 0."""
        return max(tariffs[rate.tariff].added[kind], 0) * self.weight(rate)

    def place_price(
        self, tariffs: Sequence[Tariff], rate: Rate, kind: int, best: Sequence[Rate]
    ) -> int:
        """How much more a gate costs on such an edge than on the cheapest of the `best`."""
        here, *elsewhere = (
            tariffs[one.tariff].gates[kind] * self.weight(one) for one in (rate, *best)
        )
        return here - min(elsewhere)

    def is_uniform(self, prices: Prices) -> bool:
        """Whether all edges cost the same."""
        return len(prices.tariffs) == 1 and not self.weighs_errors

    @abstractmethod
    def rank(self, totals: Totals) -> tuple[int, ...]:
        """A route's cost, and then its tie-breaks. Lower is better."""

    @abstractmethod
    def cost(self, written: RouteFigures) -> int:
        """What the report says."""

    @abstractmethod
    def score(self, circuit: Figures) -> tuple[float, ...]:
        """What the judge compares. Lower is better."""
