"""From steps back to gates, with the signs and one-qubit Cliffords that a search leaves out."""

from __future__ import annotations

from ..model.errors import InternalError
from .dressing import held_axes
from .frame import Frame, X, Y, Z, make_move, signless_frame
from .gates import QUARTER, Angle, Gate
from .program import Program, Step
from .site import Site


def gates_of(
    program: Program, steps: list[Step], site: Site, start: list[int]
) -> tuple[list[Gate], list[int]]:
    """The gates, and where each of the program's qubits ends. It begins on its `start`."""
    ends = _ends(program, steps, start)
    last = [Z] * site.size
    for qubit, _, z in ends:
        last[qubit] = z
    writer, held = _Writer(start, site.size), iter(held_axes(program, steps, site, last))
    for a, p, b, q in steps:
        if b < 0:
            writer.hold(a, p)
            writer.rotate(a, program.rotations[q].pauli[1], program.rotations[q].angle)
            continue
        on_a, on_b = next(held)
        writer.hold(a, on_a)
        writer.hold(b, on_b)
        writer.entangle(site.link(a, b).gate, *((a, b, q) if on_a == p else (b, a, p)))
    for (qubit, x, z), x_row, z_row in zip(ends, program.frame.x, program.frame.z):
        writer.hold(qubit, z)
        writer.put_on_x(qubit, x)
        writer.turn(X, qubit, 2 * (writer.frame.z[qubit] != z_row))
        writer.turn(Z, qubit, 2 * (writer.frame.x[qubit] != x_row))
    return writer.gates, [qubit for qubit, _, _ in ends]


def _placed(start: list[int], size: int) -> Frame:
    frame, placed = Frame(size), Frame(size)
    for own, qubit in enumerate(start):
        placed.x[qubit], placed.z[qubit] = frame.x[own], frame.z[own]
    return placed


def _ends(program: Program, steps: list[Step], start: list[int]) -> list[tuple[int, int, int]]:
    """For each of the program's qubits, the qubit and the two axes that end as its X and Z."""
    rows = signless_frame(start)
    for step in steps:
        if step[2] >= 0:
            make_move(rows, step)
    place = {row[axis]: (qubit, axis) for qubit, row in enumerate(rows) for axis in (X, Z, Y)}
    try:
        found = [(place[x], place[z]) for (x, _), (z, _) in zip(program.frame.x, program.frame.z)]
    except KeyError:
        raise InternalError("the moves do not make the circuit's Clifford") from None
    return [(qubit, x, z) for (qubit, x), (_, z) in found]


class _Writer:
    def __init__(self, start: list[int], size: int) -> None:
        self.frame = _placed(start, size)
        self._on_x, self._on_z = (
            [X] * size,
            [Z] * size,
        )  # The steps' axes that lie on the real ones.
        self.gates: list[Gate] = []

    def turn(self, axis: int, qubit: int, quarters: int) -> None:
        if quarters:
            self.gates.append(Gate("rx" if axis == X else "rz", qubit, -1, quarters * QUARTER))
            self.frame.turn(axis, qubit, quarters)
        if quarters & 1:
            (self._on_z if axis == X else self._on_x)[qubit] = self._on_x[qubit] ^ self._on_z[qubit]

    def put_on_x(self, qubit: int, axis: int) -> None:
        """For an axis that is not held."""
        if self._on_x[qubit] != axis:
            self.turn(Z, qubit, 1)

    def hold(self, qubit: int, axis: int) -> None:
        if self._on_z[qubit] != axis:
            self.put_on_x(qubit, axis ^ self._on_z[qubit])
            self.turn(X, qubit, 1)

    def rotate(self, qubit: int, sign: int, angle: Angle) -> None:
        self.gates.append(
            Gate("rz", qubit, -1, angle if self.frame.z[qubit][1] == sign else -angle)
        )

    def entangle(self, native: str, control: int, target: int, axis: int) -> None:
        """An ECR is a CX and two pulses. They are written here, and so cancel in translation."""
        gate = Gate("cz" if native == "cz" else "cx", control, target)
        if gate.name == "cx":
            self.put_on_x(target, axis)
        self.turn(X, target, -(native == "ecr"))
        self.gates.append(gate)
        self.frame.entangle(gate)
        self.turn(X, control, 2 * (native == "ecr"))
