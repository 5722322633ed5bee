"""The native two-qubit gates that the SWAPs add."""

from __future__ import annotations

from .objective import Figures, Objective, RouteFigures, Totals


class TwoQubitGates(Objective):
    def rank(self, totals: Totals) -> tuple[int, ...]:
        return totals.price, totals.error + totals.readout, totals.depth, totals.swaps

    def cost(self, written: RouteFigures) -> int:
        return written.added_gates()

    def score(self, circuit: Figures) -> tuple[float, ...]:
        return (circuit.gates(),)


TWO_QUBIT_GATES = TwoQubitGates(
    "two_qubit_gates", "added two-qubit gates", "added 2q gates", deepens=True
)
