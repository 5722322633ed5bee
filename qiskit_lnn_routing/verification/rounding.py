"""What transpile() may change without being wrong, and so all that a check may excuse."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from qiskit.circuit import Measure, QuantumCircuit
from qiskit.transpiler.passes import RemoveDiagonalGatesBeforeMeasure

# Qiskit drops rotations below about 7e-5 when it rebuilds a two-qubit block, and 2.5e-6 elsewhere.
TINY_IN_BLOCK, TINY_ALONE = 1e-4, 1e-5


def droppable_angles(gates: Iterable[Sequence[int]]) -> list[float]:
    """For gates given by their wires, the angle below which each may be lost."""
    angles: list[float] = []
    last: dict[int, int] = {}  # On each wire, the last gate that has others too,
    since: dict[int, list[int]] = defaultdict(list)  # and the one-qubit gates after it.
    for index, wires in enumerate(gates):
        angles.append(TINY_IN_BLOCK if len(wires) == 2 else TINY_ALONE)
        if len(wires) == 1:
            since[wires[0]].append(index)
            continue
        between = [gate for wire in wires for gate in since.pop(wire, ())]
        if len(wires) == 2 and last.get(wires[0], -1) == last.get(wires[1]):
            for gate in between:
                angles[gate] = TINY_IN_BLOCK
        last.update(dict.fromkeys(wires, index))
    return angles


def trimmed(circuit: QuantumCircuit) -> QuantumCircuit | None:
    """Without the phases before measurements that levels 2 and 3 remove; None if it has none."""
    named = [i.operation for i in circuit.data if i.name == "measure"]
    if not named or not all(isinstance(operation, Measure) for operation in named):
        return None  # The pass goes by the name.
    shorter = RemoveDiagonalGatesBeforeMeasure()(circuit)
    return shorter if len(shorter) < len(circuit) else None
