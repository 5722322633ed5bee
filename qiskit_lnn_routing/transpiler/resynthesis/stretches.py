"""Cuts a circuit into stretches of gates, and what nothing may cross."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Iterator
from typing import NamedTuple

from ...frames.gates import EXACT, Gate, Unbound
from ..device.coupling import Device
from ..reading.algebra import is_standard
from ..reading.angles import GlobalPhase, phase_sum
from ..reading.operations import Op, may_jump
from .operations import EIGHTH
from .spelling import Spelling, placed, spelling_of


class Stretch(NamedTuple):
    ops: list[Op]
    spellings: list[Spelling]  # Empty for fences.

    def gates(self, number: dict[int, int]) -> list[Gate]:
        """On other numbers for its qubits."""
        both = zip(self.ops, self.spellings)
        return [g for op, one in both for g in placed(one.gates, [number[q] for q in op.qubits])]

    def on(self, wires: Container[int]) -> Stretch:
        kept = [index for index, op in enumerate(self.ops) if is_on(op, wires)]
        return Stretch([self.ops[i] for i in kept], [self.spellings[i] for i in kept])

    def phase(self) -> GlobalPhase:
        return phase_sum(spelling.phase for spelling in self.spellings)

    def moves(self) -> int:
        return sum(map(_moves_in, self.spellings))


def is_on(op: Op, wires: Container[int]) -> bool:
    """For wires that hold all two-qubit gates. A global phase is on any."""
    return not op.qubits or op.qubits[0] in wires


def stretches_of(
    ops: Iterable[Op], device: Device, most_moves: float = math.inf
) -> Iterator[Stretch]:
    """Stretches and fences take turns. Each operation is in the first that its wires allow."""
    stages: dict[int, Stretch] = defaultdict(lambda: Stretch([], []))
    stage_of: dict[Hashable, int] = {}
    own = {offer.name for offer in device.offers if not is_standard(offer.operation)} - {"unitary"}
    has_angles, floor = device.has_angles, 0
    for op in ops:
        spelling = None if op.operation.name in own else spelling_of(op.operation)
        if spelling and not (has_angles or _is_discrete(spelling)):
            spelling = None
        wires = (*op.qubits, *op.classical)
        stage = max([floor, *[stage_of.get(wire, 0) for wire in wires]])
        if spelling:
            stage += stage % 2
            stages[stage].spellings.append(spelling)
        elif may_jump(op.operation):  # Nothing may pass it, whichever wires it names.
            stage = floor = max(stages, default=0) | 1
        else:
            stage |= 1
        stages[stage].ops.append(op)
        for wire in wires:
            stage_of[wire] = stage
    for stage in sorted(stages):
        yield from _cut(stages[stage], most_moves)


def _is_discrete(spelling: Spelling) -> bool:
    """Any other angle would be approximated anew, with other T gates."""
    angles = (gate.angle for gate in spelling.gates)
    return all(
        not isinstance(a, Unbound) and abs(math.remainder(a, EIGHTH)) < EXACT for a in angles
    )


def _moves_in(spelling: Spelling) -> int:
    return sum(gate.b >= 0 for gate in spelling.gates)


def _cut(stretch: Stretch, most_moves: float) -> Iterator[Stretch]:
    """Into parts of about equal length, so that time and memory grow linearly."""
    total, start, moves = stretch.moves(), 0, 0
    each = total / max(math.ceil(total / most_moves), 1)
    for index, spelling in enumerate(stretch.spellings if total > most_moves else ()):
        if moves > each:
            yield Stretch(stretch.ops[start:index], stretch.spellings[start:index])
            start, moves = index, 0
        moves += _moves_in(spelling)
    yield Stretch(stretch.ops[start:], stretch.spellings[start:])
