"""The error rates of a device, and the parts of it that are dead."""

from __future__ import annotations

import math
from collections import defaultdict
from statistics import median
from typing import Any

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target

Edge = tuple[int, int]

DEAD = 0.5
"""From this error rate on, an operation tells no more than a coin."""

_PHASES = {"id", "rz", "p", "u1", "z", "s", "sdg", "t", "tdg"}
"""A qubit that has only these gates cannot be driven."""


def undirected(u: int, v: int) -> Edge:
    return (u, v) if u < v else (v, u)


def loss(error: float) -> float:
    """-ln of the chance of success, which adds up along a circuit."""
    return -math.log1p(-min(error, 0.999))


class Health:
    """Read once from a Target. A bare coupling map has no rates, and nothing dead.

    Attributes:
        rates: The error of each instruction on each of its qubit tuples. Where the target gives
            none, it is the median of that instruction elsewhere.
        disabled_qubits: Those that cannot be driven or measured, though others can.
        dead_qubits: Those too, and all with an operation whose error is `DEAD` or more.
    """

    def __init__(self, coupling: CouplingMap | Target, size: int) -> None:
        self.rates: dict[str, dict[tuple[int, ...], float]] = {}
        self.dead_qubits: set[int] = set()
        self.dead_edges: set[Edge] = set()
        self._gate_errors: dict[tuple[int, ...], float] = defaultdict(float)
        self._edge_errors: dict[Edge, float] = {}
        driven: set[int] = set()
        measured: set[int] = set()
        target: Any = coupling if isinstance(coupling, Target) else {}
        for name, by_qubits in target.items():
            operation = target.operation_from_name(name)
            self.rates[name] = rates = _filled(by_qubits)
            is_gate = isinstance(operation, Gate)
            drives = is_gate and operation.num_qubits == 1 and name not in _PHASES
            if drives or name == "measure":
                able = range(size) if None in by_qubits else [qubit for (qubit,) in by_qubits]
                (driven if drives else measured).update(able)
            for qubits, error in rates.items():
                if len(qubits) == 2:
                    self._add_edge(undirected(*qubits), error)
                elif len(qubits) == 1 and error >= DEAD:
                    self.dead_qubits.update(qubits)
                if drives:
                    self._gate_errors[qubits] = max(self._gate_errors[qubits], error)
        known = [error for error in self._edge_errors.values() if 0 < error < DEAD]
        self._typical_edge = median(known) if known else 0.0
        everyone = set(range(size))
        self.disabled_qubits = everyone - ((driven or everyone) & (measured or everyone))
        self.dead_qubits |= self.disabled_qubits

    def _add_edge(self, edge: Edge, error: float) -> None:
        if error:
            self._edge_errors[edge] = min(error, self._edge_errors.get(edge, 1))
        if error >= DEAD:  # Translation may pick any of the edge's gates.
            self.dead_edges.add(edge)

    @property
    def has_rates(self) -> bool:
        return any(any(rates.values()) for rates in self.rates.values())

    def edge_loss(self, u: int, v: int) -> float:
        """Of the best two-qubit gate."""
        return loss(self._edge_errors.get(undirected(u, v), self._typical_edge))

    def gate_loss(self, qubit: int) -> float:
        """Of a one-qubit gate that is not just a phase."""
        return loss(self._gate_errors.get((qubit,), 0))

    def readout_loss(self, qubit: int) -> float:
        """One that cannot be measured, though others can, always fails."""
        rates = self.rates.get("measure")
        return loss(rates.get((qubit,), 1) if rates else 0)

    def qubit_loss(self, qubit: int) -> float:
        return self.gate_loss(qubit) + self.readout_loss(qubit)


def _filled(by_qubits: Any) -> dict[tuple[int, ...], float]:
    errors = {q: getattr(properties, "error", None) for q, properties in by_qubits.items() if q}
    known = [error for error in errors.values() if error is not None and error < DEAD]
    typical = median(known) if known else 0.0
    return {q: typical if e is None or math.isnan(e) else e for q, e in errors.items()}
