"""Runs the beam through all stretches of a circuit, and back again if the start is free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.errors import InternalError
from ...solvers.core.home import token_swaps
from ...solvers.jit import Array
from ..frame import X, Y, Z, make_move, signless_frame
from ..program import Program, Step
from ..site import TYPICAL_PRICE, Site
from .beam import UNIT
from .course import Course, Move, Task, Tuning, course_of, words_of


class Sketch(NamedTuple):
    """The moves of each stretch, before windows have shortened them."""

    spent: int
    start: list[int]  # The qubit of the tree on which each of the circuit's begins.
    end: list[int]
    moves: list[list[Move]]
    work: int  # Of one pass.

    def length(self) -> int:
        return sum(map(len, self.moves))


@dataclass(frozen=True, eq=False)
class Journey:
    """Stretches on a tree, whose edges each join a qubit to one with a lower number."""

    programs: Sequence[Program]
    tree: Site
    weighs_errors: bool
    homes: Sequence[int] | None = None  # The qubit on whose start each must end.

    def sketch(
        self, start: list[int], tuning: Tuning, passes: int, backwards: bool = False
    ) -> Sketch:
        """The best of so many passes. Each turns round where the last has ended."""
        found, work = [], 0
        for _ in range(passes):
            courses, at = [], start
            for stretch in self._stretches[:: -1 if backwards else 1]:
                courses.append(course_of(stretch.task(at, backwards), *self._edges, tuning))
                at = [qubit for qubit, _, _ in courses[-1].ends]
            spent = sum(course.spent for course in courses)
            if backwards:
                found.append(self._closed(spent, at, start, [*map(_reversed, courses[::-1])]))
            else:
                found.append(self._closed(spent, start, at, [course.moves for course in courses]))
            start, backwards, work = at, not backwards, work + sum(c.work for c in courses)
        return min(found)._replace(work=work // passes)

    def _closed(
        self, spent: int, start: list[int], end: list[int], moves: list[list[Move]]
    ) -> Sketch:
        """With the SWAPs that take all qubits home, if they must go there."""
        goal = end if self.homes is None else [start[home] for home in self.homes]
        swaps = token_swaps(self.tree.links, dict(zip(end, goal)))
        last = [(a, p, b, X + Z - p) for a, b in swaps for p in (Z, X, Z)]
        spent += 3 * sum(int(self._edges[1][max(swap)]) for swap in swaps)
        return Sketch(spent, start, goal, [*moves[:-1], moves[-1] + last], 0)

    @cached_property
    def _stretches(self) -> list[_Bits]:
        return list(map(_bits_of, self.programs))

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        parents, prices = np.zeros((2, self.tree.size), np.int64)
        for edge, link in self.tree.links.items():
            parents[max(edge)] = min(edge)
            prices[max(edge)] = UNIT * link.price // TYPICAL_PRICE if self.weighs_errors else UNIT
        return parents, prices


class _Bits(NamedTuple):
    """Paulis as rows of 64 bits: X of each qubit of the input, and from 32 on its Z."""

    rotations: Array
    goal: Array  # The final X of each qubit, and from row 32 on its Z.

    def task(self, start: list[int], backwards: bool) -> Task:
        inverse = np.roll(self.goal.T, (32, 32), (0, 1))  # As for any Clifford.
        anchors = inverse if backwards else self.goal
        rotations = (
            self.rotations[::-1] if backwards else (1.0 * self.rotations @ inverse).astype(int) & 1
        )
        frame = np.zeros((len(start), 2), np.int64)
        frame[start] = words_of(anchors.T).reshape(2, 32).T[: len(start)]
        return Task(words_of(rotations), frame)


def _bits_of(program: Program) -> _Bits:
    size, frame = program.frame.size, program.frame

    def rows(paulis: list[int]) -> Array:
        words = [pauli & (1 << size) - 1 | pauli >> size << 32 for pauli in paulis]
        return (np.array(words, np.uint64)[:, None] >> np.arange(64, dtype=np.uint64) & 1).astype(
            int
        )

    def weight(pauli: int) -> tuple[int, int]:
        return ((pauli | pauli >> size) & (1 << size) - 1).bit_count(), pauli

    # One-qubit Cliffords are free, so any two of a qubit's three Paulis may be its X and Z.
    lightest = [sorted((x, z, x ^ z), key=weight) for (x, _), (z, _) in zip(frame.x, frame.z)]
    blank = [[0, 0]] * (32 - size)
    goal = rows([paulis[half] for half in (0, 1) for paulis in (*lightest, *blank)])
    return _Bits(rows([rotation.pauli[0] for rotation in program.rotations.values()]), goal)


def _reversed(course: Course) -> list[Move]:
    """From its end, where X and Z must be called so."""
    names = {qubit: {x: X, z: Z, x ^ z: Y} for qubit, x, z in course.ends}
    return [(a, names[a][p], b, names[b][q]) for a, p, b, q in reversed(course.moves)]


def steps_of(program: Program, moves: list[Move], start: list[int]) -> list[Step]:
    """Each rotation runs as soon as it can."""
    rows, steps = signless_frame(start), list[Step]()
    todo, waiting = sum(1 << number for number in program.rotations), dict[int, list[int]]()
    for number, rotation in reversed(program.rotations.items()):
        waiting.setdefault(rotation.pauli[0], []).append(number)
    for move in [None, *moves]:
        qubits = range(len(start)) if move is None else move[::2]
        if move is not None:
            steps.append(move)
            make_move(rows, move)
        while ready := [
            (qubit, axis, numbers)
            for qubit in qubits
            for axis in (X, Z, Y)
            if (numbers := waiting.get(rows[qubit][axis]))
            and not program.rotations[numbers[-1]].waits_for & todo
        ]:
            for qubit, axis, numbers in ready:
                steps.append((qubit, axis, -1, numbers[-1]))
                todo ^= 1 << numbers.pop()
            qubits = range(len(start))
    if todo:
        raise InternalError("the moves leave a rotation undone")
    return steps
