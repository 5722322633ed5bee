"""The paper's objective: every SWAP counts 1."""

from __future__ import annotations

from collections.abc import Sequence

from ..prices import NO_GATE, Prices, Rate, Tariff
from .objective import Figures, Objective, RouteFigures, Totals


class Swaps(Objective):
    def swap_price(self, tariffs: Sequence[Tariff], rate: Rate, kind: int = NO_GATE) -> int:
        return 1

    def place_price(
        self, tariffs: Sequence[Tariff], rate: Rate, kind: int, best: Sequence[Rate]
    ) -> int:
        return 0

    def is_uniform(self, prices: Prices) -> bool:
        return True

    def rank(self, totals: Totals) -> tuple[int, ...]:
        return totals.swaps, totals.error + totals.readout, totals.added, totals.depth

    def cost(self, written: RouteFigures) -> int:
        return written.swaps()

    def score(self, circuit: Figures) -> tuple[float, ...]:
        return (circuit.swaps(),)


SWAPS = Swaps("swaps", "SWAPs", "SWAPs", plugin="lnn_exact", merges=False)
