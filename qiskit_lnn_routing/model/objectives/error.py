"""The errors of two-qubit gates and final measurements, above those of the best places."""

from __future__ import annotations

from .objective import Figures, Objective, RouteFigures, Totals
from .two_qubit_gates import TWO_QUBIT_GATES


class Error(Objective):
    def rank(self, totals: Totals) -> tuple[int, ...]:
        return totals.price + totals.readout, totals.added, totals.depth

    def cost(self, written: RouteFigures) -> int:
        return written.added_error()

    def score(self, circuit: Figures) -> tuple[float, ...]:
        return circuit.loss(), circuit.gates()


ERROR = Error(
    "error",
    "units of added error",
    "added error",
    plugin="lnn_min_error",
    weighs_errors=True,
    variety=1.4,
    without_rates=TWO_QUBIT_GATES,
)
