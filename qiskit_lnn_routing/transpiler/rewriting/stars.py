"""Writes regions star by star, with the CX fans of neighbouring stars fused.

Invariant: the wires hold what the original circuit would, after the gates written so far, except
that each carried wire has the centre's value added. An RZ on it is then a ZZ rotation of the two.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from qiskit.circuit.library import CXGate, RZGate

from ...model.errors import InternalError
from ..reading.angles import settled
from ..reading.operations import Op
from .regions import Regions
from .wires import Pending, Wires

Turns = Mapping[tuple[int, int], int]
"""For a region and a wire, when that wire first is a centre."""


class Stars:
    """One rewriting. `wires` has its operations, and `cx_counts` the CX gates of each region."""

    def __init__(self, regions: Regions, chosen: Collection[int], full: bool, turns: Turns) -> None:
        """
        Args:
            full: Carry every wire of the region that has a coupling left. That takes more CX gates,
                but on a line a SWAP merges with each, and would otherwise stand alone.
            turns: Those of an earlier run. Fans go to the next centres first, which suits a line.
        """
        self.wires = wires = Wires(regions, chosen)
        self.cx_counts: Counter[int] = Counter()
        self.turns: dict[tuple[int, int], int] = {}
        self._full, self._expected, self._region = full, turns, -1
        while wires.current:
            candidates = [wires.current[wire] for wire in wires.carried] or wires.current.values()
            centre = max(candidates, key=lambda stretch: (len(stretch.open), -stretch.wire))
            if centre.open and (wires.carried or wires.centre is None):
                self._star(centre)
            elif wires.centre is not None:
                self._close(wires.centre)
            else:
                raise InternalError("no coupling can be written, though some are left")

    def _star(self, centre: Pending) -> None:
        wires, old = self.wires, self.wires.centre
        self._region = centre.region
        self.turns.setdefault((centre.region, centre.wire), len(self.turns))
        if old is not None:
            others = [wire for wire in wires.carried if wire != centre.wire]
            self._drop(old, [wire for wire in others if not self._carries(centre, wire)])
            del wires.carried[centre.wire]
            # The new centre holds the sum of the two, so its fan exchanges the one for the other.
            self._fan(centre, list(wires.carried))
            self._cx(old, centre.wire)
        wires.centre = centre.wire
        wires.move_on([centre.wire] if old is None else [centre.wire, old])
        near = wires.current if self._full else [partner.wire for partner in centre.open]
        new = [wire for wire in near if wire not in wires.carried and self._carries(centre, wire)]
        self._fan(centre, new)
        wires.move_on(wires.carried)
        while reached := [partner for partner in centre.open if partner.wire in wires.carried]:
            for partner in reached:
                self._rotate(centre, partner)
            wires.move_on(partner.wire for partner in reached)

    def _carries(self, centre: Pending, wire: int) -> bool:
        stretch = self.wires.current[wire]
        waits = stretch is not centre and stretch.region == centre.region and bool(stretch.angles)
        return stretch in centre.open or (self._full and waits)

    def _fan(self, centre: Pending, leaves: Iterable[int]) -> None:
        never = len(self._expected)
        for wire in sorted(
            leaves, key=lambda w: (self._expected.get((centre.region, w), never), w)
        ):
            self._cx(centre.wire, wire)
            self.wires.carried[wire] = None
            if (leaf := self.wires.current[wire]) in centre.open:
                self._rotate(centre, leaf)

    def _rotate(self, centre: Pending, leaf: Pending) -> None:
        self.wires.ops.append(Op(RZGate(settled(centre.angles.pop(leaf))), (leaf.wire,)))
        del leaf.angles[centre], centre.open[leaf], leaf.open[centre]

    def _drop(self, centre: int, leaves: list[int]) -> None:
        for wire in leaves:
            self._cx(centre, wire)
            del self.wires.carried[wire]
        self.wires.move_on(leaves)

    def _close(self, centre: int) -> None:
        self._drop(centre, list(self.wires.carried))
        self.wires.centre = None
        self.wires.move_on([centre])

    def _cx(self, control: int, target: int) -> None:
        self.wires.ops.append(Op(CXGate(), (control, target)))
        self.cx_counts[self._region] += 1
