"""Hands a circuit to the router over Clifford frames, and writes what that finds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...frames.gates import Gate
from ...frames.program import Program, program_of
from ...frames.router.passes import Journey, Sketch, steps_of
from ...frames.shorten import written
from ...frames.windows.rounds import Settings, shortened
from ...model.errors import InternalError
from ..device.coupling import Device, Region
from ..device.health import Edge
from ..reading.angles import phase_sum
from ..reading.operations import Gates, Op, flattened, is_wide, pairs_in
from .operations import ops_for
from .sites import site_of
from .stretches import Stretch, is_on, stretches_of

_LONGEST = 20_000  # Moves in a stretch.


def parts_of(ops: Sequence[Op], device: Device) -> list[Stretch] | None:
    """None if a fence needs some qubits to be adjacent, which no stretch sees to."""
    parts = list(stretches_of(ops, device, _LONGEST))
    fences = [op for part in parts if not part.spellings for op in part.ops]
    if any(is_wide(op) or any(pairs_in(op)) for op in flattened(fences)):
        return None
    return _with_last_fences_last(parts)


def _with_last_fences_last(parts: list[Stretch]) -> list[Stretch]:
    """A later stretch would move a qubit that is measured already."""
    kept, last, busy = list[Stretch](), list[Op](), set[Hashable]()
    for part in reversed(parts):
        stays = []
        for op in reversed(part.ops):
            wires = (*op.qubits, *op.classical)
            if part.spellings or not busy.isdisjoint(wires):
                busy.update(wires)
                stays.append(op)
            else:
                last.append(op)
        kept.append(part._replace(ops=stays[::-1]))
    return [*reversed(kept), Stretch(last[::-1], [])]


class Leg(NamedTuple):
    """The gates of a stretch that act on the wires of a framing."""

    gates: list[Gate]
    program: Program


@dataclass(frozen=True, eq=False)
class Reading:
    """Some wires of a circuit, which hold all of its two-qubit gates."""

    parts: Sequence[Stretch]
    wires: Sequence[int]

    @cached_property
    def number(self) -> dict[int, int]:
        return {wire: index for index, wire in enumerate(self.wires)}

    @cached_property
    def legs(self) -> dict[int, Leg]:
        """By the index of their part."""
        inside = {i: p.on(self.number) for i, p in enumerate(self.parts) if p.moves()}
        gates = {index: part.gates(self.number) for index, part in inside.items()}
        return {index: Leg(one, program_of(one, len(self.wires))) for index, one in gates.items()}

    @cached_property
    def moves(self) -> int:
        return sum(part.moves() for part in self.parts)

    @cached_property
    def rotations(self) -> int:
        return sum(len(leg.program.rotations) for leg in self.legs.values())


@dataclass(frozen=True, eq=False)
class Framing:
    """A reading on a tree of physical qubits, one for each of its wires."""

    reading: Reading
    device: Device
    region: Region
    tree: Sequence[Edge]  # From its root outwards.
    homes: Mapping[int, int] | None  # The wire on whose start each must end, if not on its own.
    weighs_errors: bool

    @cached_property
    def seats(self) -> list[int]:
        return [self.tree[0][0], *(outer for _, outer in self.tree)]

    @cached_property
    def number(self) -> dict[int, int]:
        return {seat: index for index, seat in enumerate(self.seats)}

    @cached_property
    def journey(self) -> Journey:
        reading, homes = self.reading, self.homes
        return Journey(
            [leg.program for leg in reading.legs.values()],
            site_of(self.device, self.number, self.tree),
            self.weighs_errors,
            None if homes is None else [reading.number[homes.get(w, w)] for w in reading.wires],
        )

    def placed(self, numbers: Iterable[int]) -> dict[int, int]:
        """The physical qubit of each wire."""
        return {wire: self.seats[number] for wire, number in zip(self.reading.wires, numbers)}

    def written(self, sketch: Sketch, others: Mapping[int, int], settings: Settings) -> Gates:
        """After windows. The `others` are where the wires outside the reading stay."""
        links = [edge for edge in self.region.links if all(end in self.number for end in edge)]
        site, reading = site_of(self.device, self.number, links), self.reading
        ops, phases, at, courses = list[Op](), list[Any](), sketch.start, iter(sketch.moves)
        for index, part in enumerate(reading.parts):
            leg, place = reading.legs.get(index), {**others, **self.placed(at)}
            rest = (op for op in part.ops if not (leg and is_on(op, reading.number)))
            ops += [op._replace(qubits=tuple([place[q] for q in op.qubits])) for op in rest]
            if leg:
                steps = shortened(steps_of(leg.program, next(courses), at), site, settings)
                found = written(leg.gates, leg.program, steps, site, at)
                new, lacking = ops_for(found.gates, self.seats, self.device.has_angles)
                ops, at = ops + new, found.end
                phases += part.on(reading.number).phase(), found.phase, lacking
        if at != sketch.end:
            raise InternalError("the moves end on another permutation than the search did")
        return Gates(ops, phase_sum(phases))
