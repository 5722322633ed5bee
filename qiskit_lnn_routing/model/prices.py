"""The gate counts and error rates of each edge, from which an objective sets its prices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

NO_GATE = 0
"""The kind of what is no gate. A SWAP that merges with it stands alone."""

CX_PER_SWAP = 3


class Tariff(NamedTuple):
    """Counts of native two-qubit gates on one sort of edge, for each kind of gate."""

    gates: tuple[int, ...]  # In the gate itself.
    added: tuple[int, ...]  # By a SWAP that merges with it; below 0 if that saves some.


class Rate(NamedTuple):
    """All that sets the prices on one edge."""

    tariff: int = 0
    weight: int = 0  # The error of one native gate; 0 if the device gives no rates.


@dataclass(frozen=True)
class Prices:
    """A route costs the prices of its SWAPs, of the places where its gates run, and of its end.

    Attributes:
        tariffs: One for each sort of edge.
        kinds: The kind of each gate. Gates of one kind cost the same.
        rates: The rate of each edge, as a set of two vertices. Empty if all have the default.
        readouts: The error of measuring on each vertex, in the unit of the weights.
        measured: The tokens that are measured where they end.
    """

    tariffs: tuple[Tariff, ...]
    kinds: Mapping[Any, int]
    rates: Mapping[frozenset[Any], Rate] = field(default_factory=dict)
    readouts: Mapping[Any, int] = field(default_factory=dict)
    measured: frozenset[Any] = frozenset()

    @classmethod
    def in_cx(cls, merge_costs: Mapping[Any, int]) -> Prices:
        """For a device with CX everywhere, given what a SWAP adds to each gate."""
        costs = range(CX_PER_SWAP + 1)
        tariff = Tariff((0, *(1 for _ in costs)), (CX_PER_SWAP, *costs))
        return cls((tariff,), {gate: 1 + int(cost) for gate, cost in merge_costs.items()})

    def without_errors(self) -> Prices:
        """Return the same gate counts, as for a device that gives no error rates."""
        uneven = self.rates.items() if len(self.tariffs) > 1 else ()
        return Prices(self.tariffs, self.kinds, {edge: Rate(rate.tariff) for edge, rate in uneven})

    def kind(self, gate: Hashable) -> int:
        return self.kinds.get(gate, NO_GATE)

    def rate(self, edge: Iterable[Any]) -> Rate:
        return self.rates[frozenset(edge)] if self.rates else Rate()

    def end(self, vertex: Hashable) -> int:
        """How much more error a measurement has on this vertex than on the best one."""
        return self.readouts[vertex] - self._best_readout

    @cached_property
    def _best_readout(self) -> int:
        return min(self.readouts.values())

    @property
    def has_errors(self) -> bool:
        return bool(self.readouts)

    @cached_property
    def lightest_rates(self) -> list[Rate]:
        """One for each sort of edge."""
        descending = sorted(set(self.rates.values()) or [Rate()], reverse=True)
        return list({rate.tariff: rate for rate in descending}.values())
