"""The circuit as a queue for each wire, which writes out all that is not a chosen region's."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qiskit.circuit.library import RXGate, RZGate, UnitaryGate

from ..reading.angles import settled
from ..reading.operations import Op
from .regions import Regions, Stretch


@dataclass(eq=False)
class Pending:
    """What is left to do of a stretch."""

    wire: int
    region: int
    z: Any  # None once it is written.
    x: float | None = None  # The RX that leads straight on to the next stretch.
    angles: dict[Pending, Any] = field(default_factory=dict)  # Of the couplings, by partner.
    open: dict[Pending, None] = field(default_factory=dict)  # Those whose wire has come as far.


class Wires:
    """Each wire moves on as far as it can.

    Attributes:
        current: The stretch at which each wire waits.
        centre: The wire whose value is added to others, if any.
        carried: Those others. Neither they nor the centre can take just any gate.
    """

    def __init__(self, regions: Regions, chosen: Collection[int]) -> None:
        self.ops: list[Op] = []
        self.phases: list[Any] = []
        self.current: dict[int, Pending] = {}
        self.centre: int | None = None
        self.carried: dict[int, None] = {}
        self._queues: dict[Any, deque[Pending | list[Op]]] = defaultdict(deque)
        self._arrived: dict[int, set[Any]] = defaultdict(set)
        self._fill(regions, [stretch for stretch in regions.stretches if stretch.region in chosen])
        self.move_on(list(self._queues))

    def _fill(self, regions: Regions, stretches: list[Stretch]) -> None:
        pending = {
            stretch: Pending(stretch.wire, stretch.region, stretch.z) for stretch in stretches
        }
        absorbed = {piece for stretch in stretches for piece in stretch.pieces}
        joined = set()
        for stretch in stretches:
            self.phases += stretch.phases
            if stretch.bend and stretch.previous in pending:
                # The two RZs commute with their stretches, so only the RX has to come in between.
                earlier, (first, x, last, phase) = pending[stretch.previous], stretch.bend
                earlier.z, earlier.x = earlier.z + first, x
                pending[stretch].z += last
                self.phases.append(phase)
                absorbed.update(stretch.between)
                joined.add(stretch)
        for number, piece in enumerate(regions.pieces):
            if number not in absorbed:
                self._enqueue(piece)
            elif link := regions.links.get(number):
                a, b = (pending[end] for end in link.ends)
                a.angles[b] = b.angles[a] = a.angles.get(b, 0) + link.coupling.zz
                self.phases.append(link.coupling.phase)
                for end, before, after in zip(link.ends, link.coupling.before, link.coupling.after):
                    if number == end.pieces[0]:
                        self._enqueue_frame(None if end in joined else before, end.wire)
                        self._queues[end.wire].append(pending[end])
                    if number == end.pieces[-1] and pending[end].x is None:
                        self._enqueue_frame(after, end.wire)

    def _enqueue_frame(self, matrix: np.ndarray | None, wire: int) -> None:
        if matrix is not None:
            self._enqueue([Op(UnitaryGate(matrix, check_input=False), (wire,))])

    def _enqueue(self, piece: list[Op]) -> None:
        for wire in _wires_of(piece):
            self._queues[wire].append(piece)

    def move_on(self, wires: Iterable[Any]) -> None:
        """Write what is at the front of these wires, and whatever that frees."""
        stack = list(wires)
        while stack:
            wire = stack.pop()
            if not self._queues[wire]:
                continue
            front = self._queues[wire][0]
            if isinstance(front, Pending):
                stack += [wire] * self._pass_stretch(front)
            else:
                self._arrived[id(front)].add(wire)
                if len(self._arrived[id(front)]) == len(waiting := _wires_of(front)):
                    del self._arrived[id(front)]
                    self.ops += front
                    for other in waiting:
                        self._queues[other].popleft()
                    stack += waiting

    def _pass_stretch(self, stretch: Pending) -> bool:
        if self.current.get(stretch.wire) is not stretch:
            self.current[stretch.wire] = stretch
            for partner in stretch.angles:
                if self.current.get(partner.wire) is partner:
                    stretch.open[partner] = partner.open[stretch] = None
        is_carried = stretch.wire in self.carried
        if not is_carried and stretch.z is not None:
            if not isinstance(angle := settled(stretch.z), float) or angle:
                self.ops.append(Op(RZGate(angle), (stretch.wire,)))
            stretch.z = None
        if stretch.angles or stretch.z is not None or stretch.wire == self.centre:
            return False
        if is_carried and stretch.x is None:
            return False
        if stretch.x is not None:  # It commutes with the CX that makes the parity.
            self.ops.append(Op(RXGate(stretch.x), (stretch.wire,)))
        del self.current[stretch.wire]
        self._queues[stretch.wire].popleft()
        return True


def _wires_of(piece: list[Op]) -> list[Any]:
    return [*piece[0].qubits, *piece[0].classical] or [None]
