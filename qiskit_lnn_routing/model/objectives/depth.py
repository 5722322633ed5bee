"""The layers of native two-qubit gates in the whole circuit."""

from __future__ import annotations

from .objective import Figures, Objective, RouteFigures, Totals


class Depth(Objective):
    def rank(self, totals: Totals) -> tuple[int, ...]:
        return totals.depth, totals.added, totals.error + totals.readout

    def cost(self, written: RouteFigures) -> int:
        return written.depth()

    def score(self, circuit: Figures) -> tuple[float, ...]:
        return circuit.depth(), circuit.gates()


DEPTH = Depth("depth", "layers of two-qubit gates", "2q depth", adds_up=False, variety=3)
