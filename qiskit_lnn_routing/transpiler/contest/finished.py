"""The figures of a circuit once Qiskit's later stages have run."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ...model.objectives import score_of_gates
from ...model.objectives.objective import Figures, Objective
from ..device.health import Health
from ..device.usage import Usage, usage_of
from ..reading.operations import has_blocks, rounds_of, with_blocks


@dataclass(frozen=True)
class Finished:
    """A loop's body counts for each round."""

    circuit: QuantumCircuit
    health: Health
    inserted: int  # SWAPs.
    ends: Collection[int]  # The physical qubits on which the circuit's own end.

    def swaps(self) -> int:
        return self.inserted

    def gates(self) -> int:
        return _in_all(self.circuit, _count_gates)

    def depth(self) -> int:
        return _in_all(self.circuit, lambda circuit: circuit.depth(_is_two_qubit_gate))

    def loss(self) -> float:
        return self.expected_usage.loss()

    @cached_property
    def usage(self) -> Usage:
        return usage_of(self.circuit, self.health)

    @cached_property
    def expected_usage(self) -> Usage:
        """A circuit without a measurement is most likely for the Estimator, which adds them."""
        return self.usage if self.usage.is_measured() else self.usage.measuring(self.ends)


def is_better(objective: Objective, new: Figures, old: Figures) -> bool:
    """Of two forms of one route. T gates are far dearer than any others, so none may be added."""
    if isinstance(new, Finished) and isinstance(old, Finished):
        t_gates = [_in_all(one.circuit, _count_t_gates) for one in (new, old)]
        if t_gates[0] > t_gates[1]:
            return False
    score = score_of_gates(objective)
    return score(new) < score(old)


def _count_t_gates(circuit: QuantumCircuit) -> int:
    return sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg"))


def _is_two_qubit_gate(step: CircuitInstruction) -> bool:
    return len(step.qubits) == 2 and not (step.is_directive() or has_blocks(step))


def _count_gates(circuit: QuantumCircuit) -> int:
    """On two or more qubits. Qiskit's quick count takes control flow for one."""
    return circuit.num_nonlocal_gates() - sum(len(step.qubits) > 1 for step in with_blocks(circuit))


def _in_all(circuit: QuantumCircuit, count: Callable[[QuantumCircuit], int]) -> int:
    nested = (step.operation for step in with_blocks(circuit))
    inner = (rounds_of(op) * _in_all(block, count) for op in nested for block in op.blocks)
    return count(circuit) + sum(inner)
