"""Two circuits that measure last, as lists of gates on the same wires."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from .lowering import lower, measures_last, qubits_in_use
from .result import CannotCheckError

Step = tuple[str, list[float], list[int]]  # A gate's name, angles and wires.


class Unitaries(NamedTuple):
    """Each qubit starts and ends on the same wire in both, if the routed circuit is right."""

    width: int
    original: list[Step]
    routed: list[Step]
    ancillas: list[int]
    measured: list[int]


def unitaries_of(
    original: QuantumCircuit, routed: QuantumCircuit, start: Sequence[int], end: Sequence[int]
) -> Unitaries:
    """For circuits without parameters. The original's qubit i is wire i, and ancillas follow."""
    data = len(start)
    kept = [*start, *sorted({*qubits_in_use(routed), *end} - {*start})]
    wire = {physical: index for index, physical in enumerate(kept)}
    lowered = lower(original, range(data)), lower(routed, kept)
    one, other = map(measures_last, lowered)
    if one is None or other is None:
        raise CannotCheckError("not all measurements come last, or not all else is a gate")
    if {clbit: wire[end[qubit]] for clbit, qubit in one.items()} != other:
        raise CannotCheckError("the measurements read other qubits, or write other bits")

    # Ancillas are all alike, so any order of them is right. The recorded one keeps the two equal.
    ends = {qubit: wire[physical] for qubit, physical in enumerate(end)}
    if routed.layout is not None:
        moves = routed.layout.routing_permutation()
        ends |= {a: wire.get(moves[kept[a]], -1) for a in range(data, len(kept))}
    if sorted(ends.values()) != list(range(len(kept))):
        free = sorted({*range(len(kept))} - {ends[qubit] for qubit in range(data)})
        ends |= dict(zip(range(data, len(kept)), free))
    steps = [steps_of(circuit) for circuit in lowered]
    return Unitaries(
        len(kept),
        steps[0],
        [*steps[1], *_swaps_home(ends)],
        list(range(data, len(kept))),
        sorted(one.values()),
    )


def steps_of(lowered: QuantumCircuit) -> list[Step]:
    """The gates of a circuit that measures last."""
    return list(_steps(lowered, range(lowered.num_qubits)))


def _steps(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[Step]:
    number = dict(zip(circuit.qubits, wires))
    for instruction in circuit.data:
        qubits = [number[qubit] for qubit in instruction.qubits]
        if instruction.is_standard_gate():
            yield instruction.name, [float(angle) for angle in instruction.params], qubits
        elif isinstance(instruction.operation, UnitaryGate):
            body = instruction.operation.copy().definition
            yield from _steps(lower(body, range(len(qubits))), qubits)
        elif not isinstance(instruction.operation, Measure):
            raise CannotCheckError(f"'{instruction.name}' is no known gate")


def _swaps_home(ends: dict[int, int]) -> Iterator[Step]:
    place, holder = dict(ends), {wire: qubit for qubit, wire in ends.items()}
    for qubit in ends:
        if (wire := place[qubit]) != qubit:
            yield "swap", [], [qubit, wire]
            place[holder[qubit]], holder[wire] = wire, holder[qubit]
