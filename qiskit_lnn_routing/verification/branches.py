"""Runs a lowered dynamic circuit down every branch at once, since shots miss the rare ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CASE_DEFAULT, Gate, ParameterExpression, QuantumCircuit

from .classical import Memory
from .result import CannotCheckError

_MAX_AMPLITUDES, _MAX_BRANCHES, _MAX_ROUNDS = 2**24, 2**14, 2000
_IMPOSSIBLE = 1e-26  # A probability that is left by rounding alone.
_UPDATES_PER_AMPLITUDE, _UPDATES_PER_STEP = 10, 30_000  # In Aer's updates, which are quicker.


class Branches(NamedTuple):
    states: np.ndarray  # A row for each branch. Its squared norm is the branch's probability.
    bits: list[int]

    def where(self, chosen: Iterable[Any]) -> Branches:
        rows = [row for row, is_chosen in enumerate(chosen) if is_chosen]
        return Branches(self.states[rows], [self.bits[row] for row in rows])


def _joined(parts: Sequence[Branches]) -> Branches:
    bits = [value for part in parts for value in part.bits]
    if len(bits) > min(_MAX_BRANCHES, _MAX_AMPLITUDES // parts[0].states.shape[1]):
        raise CannotCheckError("there are too many branches to follow")
    return Branches(np.concatenate([part.states for part in parts]), bits)


def _compressed(branches: Branches) -> Branches:
    """A mixture needs no more states than it has dimensions, which resets take away."""
    groups = defaultdict(list)
    for row, bits in enumerate(branches.bits):
        groups[bits].append(row)
    if len(groups) == len(branches.bits):
        return branches
    parts = []
    for bits, rows in groups.items():
        states = branches.states[rows]
        if len(used := np.flatnonzero(states.any(axis=0))) < len(rows):
            states[: len(used), used] = np.linalg.qr(states[:, used], mode="r")
            states = states[: len(used)]
        parts.append(Branches(states, [bits] * len(states)))
    return _joined(parts)


def distance_up_to_phases(one: np.ndarray, other: np.ndarray) -> float:
    """Each row has a phase of its own. A fidelity would round all below 1e-8 away."""
    phases = np.exp(1j * np.angle(np.einsum("ij,ij->i", other.conj(), one)))
    return float(np.linalg.norm(one - phases[:, None] * other))


class Follower:
    """Follows the instructions of one circuit.

    Attributes:
        steps: The number of operations that have run, with every round of a loop.
    """

    def __init__(self, circuit: QuantumCircuit, max_updates: float) -> None:
        self._place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        self._memory, self._updates_left = Memory(circuit), max_updates
        self._indices: dict[Any, int] = {}  # Of the loops that are running.
        self._jumped: dict[str, list[Branches]] = {}  # Out of this round of the innermost loop.
        self.steps = 0

    def run(self, instructions: Sequence[Any], branches: Branches) -> Branches:
        for done, instruction in enumerate(instructions):
            if not branches.bits:
                break
            updates = _UPDATES_PER_AMPLITUDE * branches.states.size + _UPDATES_PER_STEP
            if updates * (len(instructions) - done) > self._updates_left:
                raise CannotCheckError("following every branch would take long")
            self.steps, self._updates_left = self.steps + 1, self._updates_left - updates
            branches = self._step(instruction, branches)
        return branches

    def _step(self, instruction: Any, branches: Branches) -> Branches:
        operation, name, memory = instruction.operation, instruction.name, self._memory
        qubits = [self._place[qubit] for qubit in instruction.qubits]
        if isinstance(operation, Gate):
            return self._apply(operation, qubits, branches)
        if name in ("measure", "reset"):
            return self._collapse(qubits[0], instruction.clbits, branches)
        if name == "store":
            target, source = operation.lvalue, operation.rvalue
            bits = [memory.write(target, memory.read(source, b), b) for b in branches.bits]
            return Branches(branches.states, bits)
        if name in ("if_else", "switch_case"):
            return self._choose(operation, branches)
        if name == "for_loop":
            return self._count(operation, branches)
        if name == "while_loop":
            return self._repeat(operation, branches)
        if name in self._jumped:
            self._jumped[name].append(branches)
            return branches.where(())
        raise CannotCheckError(f"'{name}' cannot be followed")

    def _apply(self, gate: Gate, qubits: list[int], branches: Branches) -> Branches:
        if any(isinstance(value, ParameterExpression) for value in gate.params):
            gate = gate.base_class(*map(self._bound, gate.params))
        width, size = len(self._place), len(qubits)
        axes = [width - qubit for qubit in reversed(qubits)]
        matrix = gate.to_matrix().reshape([2] * 2 * size)
        states = branches.states.reshape(-1, *[2] * width)
        states = np.tensordot(matrix, states, (list(range(size, 2 * size)), axes))
        states = np.moveaxis(states, range(size), axes).reshape(branches.states.shape)
        return Branches(states, branches.bits)

    def _bound(self, value: Any) -> float:
        if isinstance(value, ParameterExpression):
            if not value.parameters <= self._indices.keys():
                raise CannotCheckError(f"{value} has no value")
            value = value.bind({p: self._indices[p] for p in value.parameters})
        return float(value)

    def _collapse(self, qubit: int, clbits: Sequence[Any], branches: Branches) -> Branches:
        """Without a clbit, it is a reset."""
        halves, parts = branches.states.reshape(len(branches.bits), -1, 2, 2**qubit), []
        for outcome in (0, 1):
            states, bits = np.zeros_like(halves), branches.bits
            states[:, :, outcome if clbits else 0] = halves[:, :, outcome]
            for clbit in clbits:
                bits = [self._memory.write(clbit, outcome, value) for value in bits]
            part = Branches(states.reshape(branches.states.shape), bits)
            parts.append(part.where(np.linalg.norm(part.states, axis=1) ** 2 > _IMPOSSIBLE))
        return _compressed(_joined(parts))

    def _choose(self, operation: Any, branches: Branches) -> Branches:
        if operation.name == "if_else":
            target, cases = operation.condition, dict(zip((1, 0), operation.blocks))
        else:
            target, cases = operation.target, operation.cases()
        values = [self._memory.read(target, bits) for bits in branches.bits]
        blocks = [cases.get(value, cases.get(CASE_DEFAULT)) for value in values]
        parts = [
            self.run(getattr(block, "data", ()), branches.where(b is block for b in blocks))
            for block in {id(block): block for block in blocks}.values()
        ]
        return _joined(parts)

    def _count(self, loop: Any, branches: Branches) -> Branches:
        (indices, parameter, body), ended, outer = loop.params, [], self._indices
        for index in indices:
            self._indices = outer | {parameter: index}
            branches, broken = self._round(body, branches)
            ended += broken
        self._indices = outer
        return _joined([branches, *ended])

    def _repeat(self, loop: Any, branches: Branches) -> Branches:
        ended: list[Branches] = []
        for _ in range(_MAX_ROUNDS):
            holds = [self._memory.read(loop.condition, bits) for bits in branches.bits]
            ended = [_joined([*ended, branches.where(not value for value in holds)])]
            before = branches.where(holds)
            branches, broken = self._round(loop.blocks[0], before)
            ended += broken
            # Either none is left, or those that are go round for ever and give no result.
            if branches.bits == before.bits and (
                distance_up_to_phases(branches.states, before.states)
                <= 1e-14 * np.linalg.norm(before.states)
            ):
                return _compressed(_joined(ended))
        raise CannotCheckError(f"a while loop has not ended after {_MAX_ROUNDS} rounds")

    def _round(self, body: QuantumCircuit, branches: Branches) -> tuple[Branches, list[Branches]]:
        """The branches that stay in the loop, and those that break out."""
        outer, self._jumped = self._jumped, {"break_loop": [], "continue_loop": []}
        finished = self.run(body.data, branches)
        jumped, self._jumped = self._jumped, outer
        return _joined([finished, *jumped["continue_loop"]]), jumped["break_loop"]
