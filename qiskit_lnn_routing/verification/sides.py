"""One of the two circuits as it is simulated, and its run on Aer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from .lowering import lower, qubits_in_use
from .result import CannotCheckError


class Side(NamedTuple):
    """The compared qubits start as the first of the circuit, and end on `end`."""

    circuit: QuantumCircuit
    end: list[int]

    def padded(self, state: np.ndarray) -> np.ndarray:
        """With the ancillas in 0."""
        return np.pad(state, (0, 2**self.circuit.num_qubits - len(state)))

    def results(self, states: np.ndarray) -> tuple[np.ndarray, float]:
        """The rows with an axis for each compared qubit, and the norm that ancillas take away."""
        width = self.circuit.num_qubits
        order = [*self.end, *(qubit for qubit in range(width) if qubit not in self.end)]
        states = states.reshape(-1, *[2] * width).transpose(0, *(width - q for q in order))
        states = states.reshape(-1, *[2] * len(self.end), 2 ** (width - len(self.end)))
        return states[..., 0], float(np.linalg.norm(states[..., 1:]))


def side_of(
    circuit: QuantumCircuit, start: Sequence[int], end: Sequence[int], while_rounds: int = 0
) -> Side:
    kept = [*start, *sorted({*qubits_in_use(circuit), *end} - {*start})]
    return Side(lower(circuit, kept, while_rounds), [kept.index(qubit) for qubit in end])


def random_state(width: int, rng: np.random.Generator) -> np.ndarray:
    state = rng.standard_normal(2 ** (width + 1)).view(complex)
    return state / np.linalg.norm(state)


def run_on_aer(circuit: QuantumCircuit, **options: Any) -> Any:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="statevector", enable_truncation=False)
    try:
        result = simulator.run(circuit, **options).result()
    except Exception as error:  # Aer meets what it lacks with errors of any kind.
        raise CannotCheckError(f"it fails with {error!r}") from error
    if not result.success:
        raise CannotCheckError(f"it fails with {result.status}")
    return result
