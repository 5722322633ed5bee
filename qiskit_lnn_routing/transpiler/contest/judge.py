"""Scores entries by the objective, on the circuit as the device would run it, and chooses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager

from ..device.health import Health
from ..reading.operations import has_blocks, rounds_of
from ..writing.layouts import LayoutRecord
from .entry import Entry

# The most that a whole budget tends to make up after a cheap try, and the later stages after that.
_NEAR_AFTER_A_TRY, _NEAR = 1.2, 1.08
_SLACK = 2  # For tiny circuits.


@dataclass(frozen=True)
class Finished:
    """An entry once Qiskit's later stages have run. A loop's body counts for each round."""

    entry: Entry
    circuit: QuantumCircuit

    def swaps(self) -> int:
        return self.entry.recount.swaps()

    def gates(self) -> int:
        return _in_all(self.circuit, lambda circuit: circuit.size(_is_two_qubit_gate))

    def depth(self) -> int:
        return _in_all(self.circuit, lambda circuit: circuit.depth(_is_two_qubit_gate))

    def loss(self) -> float:
        errors = _errors(self.circuit, self.entry.request.device.health, None, 1)
        return math.fsum(-times * math.log(max(1 - error, 1e-9)) for error, times in errors)

    def success(self) -> float:
        """For the report, in which each body counts once."""
        errors = _errors(self.circuit, self.entry.request.device.health, None, 1)
        return math.prod(1 - error for error, _ in errors)


def _is_two_qubit_gate(step: CircuitInstruction) -> bool:
    return len(step.qubits) == 2 and not (step.is_directive() or has_blocks(step))


def _in_all(circuit: QuantumCircuit, count: Callable[[QuantumCircuit], int]) -> int:
    nested = (step.operation for step in circuit.data if has_blocks(step))
    inner = (rounds_of(op) * _in_all(block, count) for op in nested for block in op.blocks)
    return count(circuit) + sum(inner)


def _errors(
    circuit: QuantumCircuit, health: Health, qubits: Sequence[int] | None, times: int
) -> Iterator[tuple[float, int]]:
    place = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits)))
    for step in circuit.data:
        site = tuple([place[qubit] for qubit in step.qubits])
        if rates := health.rates.get(step.name):
            yield rates.get(site, 0), times
        for block in step.operation.blocks if has_blocks(step) else ():
            yield from _errors(block, health, site, times * rounds_of(step.operation))


@dataclass(frozen=True)
class Judge:
    record: LayoutRecord
    later_stages: Callable[[], PassManager | None]
    _finished: dict[Entry, Finished | None] = field(default_factory=dict)

    def near_best(self, entries: Sequence[Entry], are_tries: bool = False) -> list[Entry]:
        """Those that may yet win, by a prediction that needs none of Qiskit's stages."""
        best = min(entry.prediction[0] for entry in entries)
        limit = best * (_NEAR_AFTER_A_TRY if are_tries else _NEAR) + _SLACK
        return [entry for entry in entries if entry.prediction[0] <= limit]

    def best(self, entries: Sequence[Entry]) -> Entry:
        """Of two that score alike, the one that is predicted better, and then the earlier."""
        if len(entries) > 1:
            entries = self.near_best(entries)
        objective = entries[0].request.options.objective
        if len(entries) == 1:
            return entries[0]
        if finished := [*filter(None, map(self.finished, entries if objective.merges else ()))]:
            return min(finished, key=lambda f: (objective.score(f), f.entry.prediction)).entry
        return min(entries, key=lambda entry: entry.prediction)

    def finished(self, entry: Entry) -> Finished | None:
        """None if there is no basis, or if the later stages refuse the circuit."""
        if entry not in self._finished:
            self._finished[entry] = None
            # Level 3 cannot copy an angle that cancels, and says so with a TypeError.
            with suppress(QiskitError, TypeError):
                if (stages := self.later_stages()) is not None:
                    routed = dag_to_circuit(entry.written(self.record)[0])
                    self._finished[entry] = Finished(entry, stages.run(routed))
        return self._finished[entry]
