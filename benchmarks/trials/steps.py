"""A circuit as steps on numbered qubits, grouped into blocks and partially ordered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
from qiskit.circuit import ControlFlowOp, Gate, Parameter, QuantumCircuit
from qiskit.quantum_info import Pauli

from .simulation import matrix_of

SWAP = np.eye(4)[[0, 2, 1, 3]]
NO_ACTION = ("barrier", "break_loop", "continue_loop")
_PAULIS = {letter: Pauli(letter).to_matrix() for letter in "XYZ"}
_COMMUTES = 1e-12


class _GenericValues(dict[Parameter, float]):
    def __missing__(self, symbol: Parameter) -> float:
        return Random(symbol.name).uniform(0.3, 1.2)


@dataclass(eq=False)
class Step:
    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[int, ...]
    bodies: list[list[Step]]

    @property
    def name(self) -> str:
        return self.operation.name

    @property
    def is_gate(self) -> bool:
        return isinstance(self.operation, Gate)

    @property
    def needs_edge(self) -> bool:
        return len(self.qubits) == 2 and not self.bodies and self.name not in NO_ACTION

    @property
    def is_unbound(self) -> bool:
        return self.is_gate and any(getattr(p, "parameters", None) for p in self.operation.params)

    @cached_property
    def is_swap(self) -> bool:
        is_unitary = self.name == "unitary" and np.array_equal(self.matrix, SWAP)
        return is_unitary or self.name == "swap"

    @cached_property
    def matrix(self) -> np.ndarray:
        """With an ordinary value for each parameter."""
        return matrix_of(self.operation, _GenericValues())


def read(
    circuit: QuantumCircuit, qubits: Sequence[int] = (), clbits: Sequence[int] = ()
) -> list[Step]:
    """The bodies of control flow get the numbers of the outermost circuit."""
    wire = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits)))
    wire.update(zip(circuit.clbits, clbits or range(circuit.num_clbits)))
    steps = []
    for step in circuit.data:
        on, into = (tuple(wire[bit] for bit in bits) for bits in (step.qubits, step.clbits))
        blocks = step.operation.blocks if isinstance(step.operation, ControlFlowOp) else ()
        if on:
            steps.append(Step(step.operation, on, into, [read(b, on, into) for b in blocks]))
    return steps


def flattened(steps: Iterable[Step]) -> Iterator[Step]:
    """Each body of control flow comes once, in the place of its operation."""
    for step in steps:
        if not step.bodies:
            yield step
        for body in step.bodies:
            yield from flattened(body)


def final_measurements(steps: Iterable[Step]) -> set[Step]:
    last: dict[int, Step] = {}
    for step in steps:
        if step.name == "measure":
            last[step.qubits[0]] = step
        for gate in flattened([step]):
            for qubit in gate.qubits if gate.needs_edge else ():
                last.pop(qubit, None)
    return set(last.values())


@dataclass(eq=False)
class Block:
    """Gates on one pair, from a two-qubit gate to a two-qubit gate; or any other single step."""

    steps: list[Step]

    @property
    def first(self) -> Step:
        return self.steps[0]

    @property
    def pair_gates(self) -> list[Step]:
        return [step for step in self.steps if step.needs_edge]

    @property
    def is_unbound(self) -> bool:
        return any(step.is_unbound for step in self.steps)

    @cached_property
    def matrix(self) -> np.ndarray:
        """On the qubits of the first step, in their order."""
        product = self.first.matrix
        for step in self.steps[1:]:
            product = _widened(step.matrix, step.qubits, self.first.qubits) @ product
        return product

    @cached_property
    def paulis(self) -> dict[int, set[str]]:
        """Those that commute with it, on each of its qubits."""
        qubits = self.first.qubits
        if not self.first.is_gate or len(qubits) > 2:
            return {qubit: set() for qubit in qubits}

        def commutes(letter: str, qubit: int) -> bool:
            pauli = _widened(_PAULIS[letter], (qubit,), qubits)
            return abs(self.matrix @ pauli @ self.matrix.conj().T - pauli).max() < _COMMUTES

        return {q: {letter for letter in _PAULIS if commutes(letter, q)} for q in qubits}


def _widened(matrix: np.ndarray, own: tuple[int, ...], qubits: tuple[int, ...]) -> np.ndarray:
    if own == qubits:
        return matrix
    if len(own) == 2:
        return SWAP @ matrix @ SWAP
    return np.kron(np.eye(2), matrix) if own[0] == qubits[0] else np.kron(matrix, np.eye(2))


def blocks_of(steps: Sequence[Step]) -> list[Block]:
    """Maximal runs, in an order in which they can run. A `swap` is a block by itself."""
    blocks, taken = [], set()
    for index, step in enumerate(steps):
        if step not in taken:
            blocks.append(Block(run_from(steps, index)))
            taken.update(blocks[-1].steps)
    return blocks


def run_from(steps: Sequence[Step], index: int) -> list[Step]:
    """The step, and if it is a two-qubit gate, the rest of its block."""
    run, pair = [steps[index]], set(steps[index].qubits)
    if run[0].needs_edge and run[0].is_gate and not run[0].is_swap:
        for step in steps[index + 1 :]:
            if not pair.isdisjoint(step.qubits):
                if not (step.is_gate and pair.issuperset(step.qubits)) or step.is_swap:
                    break
                run.append(step)
        while not run[-1].needs_edge:
            run.pop()
    return run


def ancestors(blocks: Sequence[Block], commute: bool) -> dict[Block, frozenset[Block]]:
    """All that must run before each block."""

    def ordered(one: Block, other: Block) -> bool:
        shared = set(one.first.qubits) & set(other.first.qubits)
        if any(not (commute and one.paulis[qubit] & other.paulis[qubit]) for qubit in shared):
            return True
        return not set(one.first.clbits).isdisjoint(other.first.clbits)

    before: dict[Block, frozenset[Block]] = {}
    for block in blocks:
        found: set[Block] = set()
        for other in reversed(before):
            if other not in found and ordered(other, block):
                found |= before[other] | {other}
        before[block] = frozenset(found)
    return before
