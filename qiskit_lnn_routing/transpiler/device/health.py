"""The error rates and times of a device, and the parts of it that are dead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from statistics import median

from qiskit.circuit import Gate

from ..reading.algebra import is_standard
from .offers import Clock, Offer, Site

Edge = tuple[int, int]

DEAD = 0.5
"""From this error rate on, an operation tells no more than a coin."""

SURELY_FAILS = 1 - 1e-9

_PHASES = {"id", "rz", "p", "u1", "z", "s", "sdg", "t", "tdg"}
"""A qubit that has only these gates cannot be driven."""


def undirected(u: int, v: int) -> Edge:
    return (u, v) if u < v else (v, u)


def loss(error: float) -> float:
    """-ln of the chance of success, which adds up along a circuit."""
    return -math.log1p(-min(error, 0.999))


@dataclass(frozen=True)
class Health:
    """A bare coupling map has no rates, and nothing dead."""

    offers: tuple[Offer, ...]
    size: int
    clock: Clock

    @cached_property
    def rates(self) -> dict[str, dict[Site, float]]:
        """Of each operation on each site. A missing one is that operation's median elsewhere."""
        return {offer.name: _filled(offer, offer.errors) for offer in self.offers}

    @cached_property
    def typical(self) -> dict[str, float]:
        return {name: median(rates.values() or [0.0]) for name, rates in self.rates.items()}

    @cached_property
    def durations(self) -> dict[str, dict[Site, float]]:
        return {offer.name: _filled(offer, offer.durations) for offer in self.offers}

    @cached_property
    def decay(self) -> list[tuple[float, float]]:
        """1 / T1 and 1 / T2 of each qubit. A missing time is the median."""
        rates = []
        for given in (self.clock.t1, self.clock.t2):
            known = {qubit: time for qubit, time in enumerate(given) if time and time > 0}
            typical = median(known.values() or [math.inf])
            rates.append([1 / known.get(qubit, typical) for qubit in range(self.size)])
        return list(zip(*rates))

    @cached_property
    def disabled_qubits(self) -> set[int]:
        """Those that cannot be driven or measured, though others can."""
        everyone = set(range(self.size))
        measures = [offer for offer in self.offers if offer.name == "measure"]
        driven, measured = (
            {q for o in offers for q in (everyone if o.sites is None else chain(*o.sites))}
            for offers in (self._drives, measures)
        )
        return everyone - ((driven or everyone) & (measured or everyone))

    @cached_property
    def unable_qubits(self) -> dict[str, set[int]]:
        """For measurements, resets and opaque gates, the qubits that lack them or always fail.

        An operation that every qubit can run is left out.
        """
        offered = (o.name for o in self.offers if o.sites and _is_irreplaceable(o))
        unable = {
            name: {q for q in range(self.size) if self.rates[name].get((q,), 1) >= SURELY_FAILS}
            for name in offered
        }
        return {name: qubits for name, qubits in unable.items() if qubits}

    @cached_property
    def dead_qubits(self) -> set[int]:
        return self.disabled_qubits | {site[0] for site, error in self._on(1) if error >= DEAD}

    @cached_property
    def dead_edges(self) -> set[Edge]:
        """Translation may pick any of an edge's gates, so one dead gate is enough."""
        return {undirected(*site) for site, error in self._on(2) if error >= DEAD}

    def _on(self, size: int) -> list[tuple[Site, float]]:
        every = chain.from_iterable(rates.items() for rates in self.rates.values())
        return [(site, error) for site, error in every if len(site) == size]

    @cached_property
    def _drives(self) -> list[Offer]:
        return [o for o in self.offers if o.is_gate_on(1) and o.name not in _PHASES]

    @cached_property
    def _edge_errors(self) -> dict[Edge, float]:
        falling = sorted(self._on(2), key=lambda rate: -rate[1])
        return {undirected(*site): error for site, error in falling if error}

    @cached_property
    def typical_edge(self) -> float:
        return median([error for error in self._edge_errors.values() if error < DEAD] or [0.0])

    @property
    def has_rates(self) -> bool:
        return any(any(rates.values()) for rates in self.rates.values())

    def edge_loss(self, u: int, v: int) -> float:
        """Of the best two-qubit gate."""
        return loss(self._edge_errors.get(undirected(u, v), self.typical_edge))

    def gate_loss(self, qubit: int) -> float:
        """Of a one-qubit gate that is not just a phase."""
        return loss(max((self.rates[o.name].get((qubit,), 0) for o in self._drives), default=0))

    def readout_loss(self, qubit: int) -> float:
        """One that cannot be measured, though others can, always fails."""
        rates = self.rates.get("measure")
        return loss(rates.get((qubit,), 1) if rates else 0)

    def qubit_loss(self, qubit: int) -> float:
        return self.gate_loss(qubit) + self.readout_loss(qubit)


def _is_irreplaceable(offer: Offer) -> bool:
    """Tell whether it is a one-qubit operation that translation cannot make of others."""
    operation = offer.operation
    if isinstance(operation, type) or operation.num_qubits != 1:
        return False
    return not isinstance(operation, Gate) or (
        not is_standard(operation) and operation.definition is None
    )


def _filled(offer: Offer, values: Sequence[float | None]) -> dict[Site, float]:
    typical = median([v for v in values if v is not None and v < DEAD] or [0.0])
    by_site = zip(offer.sites or (), values)
    return {site: typical if v is None or math.isnan(v) else v for site, v in by_site if site}
