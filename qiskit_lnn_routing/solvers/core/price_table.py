"""The model's prices for one objective, as the kernels read them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...model.objectives.objective import Objective
from ...model.prices import Prices, Rate, Tariff
from ..jit import Array, inline, record
from .graph import Graph

_ENTRY = record(
    swap=np.int32,  # The price of a SWAP that merges with a gate of this kind.
    place=np.int32,  # The price of running that gate here.
    added=np.int32,  # The native gates that the SWAP adds,
    gates=np.int32,  # and those of the gate.
    weight=np.int32,
)


class PriceTable(NamedTuple):
    entries: Array  # [row, kind]; edges of one rate share a row.
    rows: Array  # [vertex, slot], like the neighbours of the graph.

    @property
    def are_uniform(self) -> bool:
        """Whether SWAPs cost the same on all edges, and gates cost nothing."""
        swaps = self.entries["swap"]
        return bool((swaps == swaps[0]).all() and not self.entries["place"].any())


def price_table(
    prices: Prices, objective: Objective, graph: Graph, vertices: Sequence[Any]
) -> PriceTable:
    rows = np.zeros(graph.neighbours.shape, np.int32)
    row_of: dict[Rate, int] = {} if prices.rates else {Rate(): 0}
    for vertex, others in enumerate(graph.neighbours.tolist() if prices.rates else ()):
        for slot, other in enumerate(others[: graph.degrees[vertex]]):
            rate = prices.rate((vertices[vertex], vertices[other]))
            rows[vertex, slot] = row_of.setdefault(rate, len(row_of))
    return PriceTable(
        _entries(prices.tariffs, tuple(row_of), tuple(prices.lightest_rates), objective), rows
    )


@lru_cache(maxsize=32)  # Most circuits for one device have the same few kinds of gate.
def _entries(
    tariffs: tuple[Tariff, ...],
    rates: tuple[Rate, ...],
    best: tuple[Rate, ...],
    objective: Objective,
) -> Array:
    entries = [
        [
            (
                objective.swap_price(tariffs, rate, kind),
                objective.place_price(tariffs, rate, kind, best),
                added,
                gates,
                rate.weight,
            )
            for kind, (gates, added) in enumerate(zip(*tariffs[rate.tariff]))
        ]
        for rate in rates
    ]
    return np.array(entries, _ENTRY)


@inline
def row_of_edge(graph: Graph, prices: PriceTable, u: int, v: int) -> int:
    if len(prices.entries) == 1:
        return 0
    slot = 0
    while graph.neighbours[u, slot] != v:
        slot += 1
    return prices.rows[u, slot]
