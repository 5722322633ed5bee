"""The Aer check: run both circuits from the same random states, on the qubits in use.

The states are drawn evenly from all that there are. Such a state is as random at any depth of the
circuit, so it reaches every gate. Results that agree but for floating point confirm the circuit.
What transpile() rounds is excused only if the loss of any gate would show more than that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from threadpoolctl import threadpool_limits

from ..transpiler.reading.operations import blocks_in
from .branches import distance_up_to_phases
from .distances import dynamic_distance, static_distances
from .lowering import composite_gates, measures_last, qubits_in_use
from .result import DIFFERENT, EQUIVALENT, UNCONFIRMED, CannotCheckError, Finding
from .rounding import TINY_ALONE, TINY_IN_BLOCK, droppable_angles, trimmed
from .sampling import SHOTS, WHILE_ROUNDS, sampled_difference
from .sides import Side, random_state, side_of

MAX_QUBITS = 24
_TRIALS = 3
_EXACT = 1e-7  # A change to one basis state that is put down to floating point.
_ROUNDING = TINY_IN_BLOCK / 2  # How far Qiskit's optimizations may move the state at each gate.
_MAX_DRIFT = 1e-3  # An infidelity above this is always a difference.
_MARGIN = 4  # A random input may show less of a gate than the average one.


def simulate(
    original: QuantumCircuit,
    routed: QuantumCircuit,
    start: Sequence[int],
    end: Sequence[int],
    seed: int,
    zero_input: bool,
    max_updates: float,
) -> Finding:
    """For circuits without parameters."""
    used, touched = set(qubits_in_use(original)), set(qubits_in_use(routed))
    qubits = [
        q for q in range(len(start)) if q in used or start[q] != end[q] or start[q] in touched
    ]
    layouts = [(qubits, qubits), ([start[q] for q in qubits], [end[q] for q in qubits])]
    width = len(touched.union(*layouts[1]))
    if width > MAX_QUBITS:
        raise CannotCheckError(f"{width} qubits are in use, and the limit is {MAX_QUBITS}")
    if 2**width * routed.size(lambda i: i.is_standard_gate()) > max_updates:  # Before any work.
        raise CannotCheckError(f"{width} qubits at this depth would take long")
    try:
        with threadpool_limits(1, "blas"):  # Its threads would spin while Aer's need the cores.
            return _Simulation([original, routed], layouts, seed, zero_input).compare(max_updates)
    except QiskitError as error:
        raise CannotCheckError(f"it fails with {error}") from error


class _Simulation:
    def __init__(
        self,
        circuits: list[QuantumCircuit],
        layouts: list[tuple[list[int], list[int]]],
        seed: int,
        zero_input: bool,
    ) -> None:
        self._circuits, self._layouts, self._zero_input = circuits, layouts, zero_input
        self._rng = np.random.default_rng(seed)
        self._sides = self._lowered()
        self._compared, self._width = len(layouts[0][0]), self._sides[1].circuit.num_qubits
        self._gates = max(_size(side.circuit) for side in self._sides) + 1
        self._exact = _EXACT / math.sqrt(2**self._compared)

    def _lowered(self, while_rounds: int = 0) -> list[Side]:
        return [side_of(c, *ends, while_rounds) for c, ends in zip(self._circuits, self._layouts)]

    def _inputs(self, zero: bool, number: int = _TRIALS) -> Iterator[np.ndarray]:
        for _ in range(1 if zero else number):
            yield np.ones(1, complex) if zero else random_state(self._compared, self._rng)

    def compare(self, max_updates: float) -> Finding:
        updates = (2**self._width + 500) * self._gates
        if updates > max_updates:
            raise CannotCheckError(f"{self._width} qubits at this depth would take long")
        sources = [measures_last(side.circuit) for side in self._sides]
        if None not in sources:
            return self._compare_static([source or {} for source in sources])
        try:
            return self._compare_dynamic(max_updates)
        except CannotCheckError as error:
            if updates * SHOTS > max_updates:
                raise
            found = sampled_difference(self._lowered(WHILE_ROUNDS), self._zero_input, self._rng)
            return (DIFFERENT, found) if found else (UNCONFIRMED, f"samples agree, but {error}")

    def _compare_dynamic(self, max_updates: float) -> Finding:
        """Nothing is excused, since a gate in a rare branch does as little as a rounding."""
        (state,) = self._inputs(self._zero_input, 1)
        distance, steps = dynamic_distance(self._sides, state, self._rng, max_updates)
        if distance > self._exact:
            return _disagreement("outcomes or the states behind them", distance, steps + 1)
        return self._agreement("all branches", "a random input")

    def _compare_static(self, sources: list[dict[int, int]]) -> Finding:
        one, other = (
            {clbit: side.end.index(q) if q in side.end else -1 for clbit, q in source.items()}
            for side, source in zip(self._sides, sources)
        )
        if one != other:
            # From the zero state alone, other qubits may well give the same outcomes.
            verdict = UNCONFIRMED if self._zero_input else DIFFERENT
            return verdict, "the measurements read other qubits, or write other bits"
        kind, seen, whole = "outcomes" if one else "states", 0.0, 0.0
        for state in self._inputs(self._zero_input):
            distances = static_distances(self._sides, state, sorted(one.values()))
            seen, whole = max(seen, distances[0]), max(whole, distances[1])
            if (finding := _disagreement(kind, seen, self._gates))[0] == DIFFERENT:
                return finding
        if seen <= self._exact or self._is_rounding(seen, whole):
            return self._agreement(kind, f"{_TRIALS} inputs")
        return finding

    def _agreement(self, kind: str, inputs: str) -> Finding:
        inputs = "the zero state" if self._zero_input else inputs
        return EQUIVALENT, f"{kind} agree on {self._width} qubits for {inputs}"

    def _is_rounding(self, seen: float, whole: float) -> bool:
        """The operators must agree: a measurement or the zero state may hide most of a gate."""
        if seen > _ROUNDING:
            return False
        limit = min(_ROUNDING, min(self._effects(), default=math.inf) / _MARGIN)
        if seen > limit:
            return False
        if self._agree_within(limit, self._sides) if self._zero_input else whole <= limit:
            return True
        shorter = trimmed(self._circuits[0])
        return shorter is not None and self._agree_within(
            limit, [side_of(shorter, *self._layouts[0]), self._sides[1]]
        )

    def _agree_within(self, limit: float, sides: list[Side]) -> bool:
        return all(static_distances(sides, state)[1] <= limit for state in self._inputs(False))

    def _effects(self) -> Iterator[float]:
        """How far the loss of each gate moves a random state, unless Qiskit may drop that gate."""
        for circuit, _ in self._sides:
            gates = [i for i in circuit.data if i.name != "measure"]
            for gate, angle in zip(gates, droppable_angles(gate.qubits for gate in gates)):
                if gate.params or not gate.is_standard_gate():
                    matrix = gate.operation.to_matrix()
                    identity = np.eye(len(matrix)).reshape(1, -1)
                    norm = distance_up_to_phases(matrix.reshape(1, -1), identity)
                    if norm * math.sqrt(2) + _EXACT >= angle:
                        yield norm / math.sqrt(len(matrix))
        for body in composite_gates(*self._circuits):
            if len(body) > 1:
                width = body.num_qubits
                sides = [Side(c, list(range(width))) for c in (body.copy_empty_like(), body)]
                states = (random_state(width, self._rng) for _ in range(_TRIALS))
                effects = [static_distances(sides, state)[1] for state in states]
                if 2 * max(effects) * math.sqrt(2**width) >= TINY_ALONE:
                    yield min(effects)


def _size(circuit: QuantumCircuit) -> int:
    return sum(len(block.data) for block in blocks_in(circuit))


def _disagreement(kind: str, distance: float, gates: int) -> Finding:
    infidelity = distance**2 - distance**4 / 4 if distance**2 < 2 else 1
    detail = f"the {kind} differ, with infidelity {infidelity:.2g}"
    if infidelity <= min((gates * _ROUNDING) ** 2, _MAX_DRIFT):  # At worst, the angles add up.
        return UNCONFIRMED, f"{detail}, which dropped tiny angles or a lost gate could explain"
    return DIFFERENT, detail
