"""The coupling graph of a CouplingMap or Target, with its error rates."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target, TranspilerError

Edge = tuple[int, int]

DEAD = 0.5
"""From this error rate on, an operation tells no more than a coin."""


class Region(NamedTuple):
    """Some of the device, in the shape that RoutingProblem takes as a graph."""

    nodes: list[int]
    links: list[Edge]

    def edges(self) -> list[Edge]:
        return self.links


def chain(qubits: Sequence[int]) -> Region:
    return Region(list(qubits), list(pairwise(qubits)))


def undirected(u: int, v: int) -> Edge:
    return (u, v) if u < v else (v, u)


class Device:
    def __init__(self, coupling: CouplingMap | Target | None) -> None:
        if coupling is not None and not isinstance(coupling, CouplingMap | Target):
            raise TranspilerError(
                f"Expected a CouplingMap or a Target, not a {type(coupling).__name__}. "
                "Pass CouplingMap(edges) or backend.target."
            )
        coupling_map = coupling.build_coupling_map() if isinstance(coupling, Target) else coupling
        if coupling_map is None:
            raise TranspilerError(
                "Routing needs a coupling map, and none was given (or the target connects all "
                "qubits). Pass a backend or a coupling map such as CouplingMap.from_line(n)."
            )
        # The stand-in Target that transpile() makes of a bare coupling map does not pickle.
        operations = list(coupling.operations) if isinstance(coupling, Target) else []
        self.coupling = coupling if operations else copy.deepcopy(coupling_map)
        self.has_rotations = not operations or any(
            isinstance(gate, Gate) and gate.params for gate in operations
        )
        self.size = max(coupling_map.size(), getattr(coupling, "num_qubits", 0) or 0)
        edges = sorted({undirected(u, v) for u, v in coupling_map.get_edges()})
        self.whole = Region(list(range(self.size)), edges)

    def checked_path(self, path: Sequence[int]) -> Region:
        try:
            qubits = list(path)
        except TypeError:
            raise TranspilerError(
                f"path must be a list of physical qubits, not {path!r}."
            ) from None
        for qubit in qubits:
            if not isinstance(qubit, Integral) or not 0 <= int(qubit) < self.size:
                raise TranspilerError(
                    f"path names {qubit!r}, but the device has the qubits 0 to {self.size - 1}."
                )
        if not qubits or len(set(qubits)) < len(qubits):
            raise TranspilerError("path must list at least one qubit, and each only once.")
        region, edges = chain([int(qubit) for qubit in qubits]), set(self.whole.links)
        for u, v in region.links:
            if undirected(u, v) not in edges:
                raise TranspilerError(
                    f"path is no path of the device: qubits {u} and {v} are not coupled. "
                    "List the qubits in their order along the chain."
                )
        return region

    @cached_property
    def _errors(self) -> dict[tuple[str, Any], float]:
        """The lowest rate among the gates of each edge, and that of each one-qubit operation."""
        errors: dict[tuple[str, Any], float] = {}
        target = self.coupling if isinstance(self.coupling, Target) else {}
        for name, by_qubits in target.items():
            for qubits, properties in by_qubits.items():
                error = getattr(properties, "error", None)
                if qubits and error is not None:
                    key = ("edge", undirected(*qubits)) if len(qubits) == 2 else (name, qubits[0])
                    errors[key] = min(error, errors.get(key, 1))
        return errors

    def edge_penalty(self, u: int, v: int) -> float:
        return _penalty(self._errors.get(("edge", undirected(u, v)), 0))

    def qubit_penalty(self, qubit: int) -> float:
        return sum(_penalty(self._errors.get((name, qubit), 0)) for name in ("measure", "sx"))

    @cached_property
    def healthy(self) -> Region:
        """The device without its dead qubits and edges."""
        nodes = [qubit for qubit in self.whole.nodes if self.qubit_penalty(qubit) < math.inf]
        alive = set(nodes)
        links = [
            e for e in self.whole.links if alive >= set(e) and self.edge_penalty(*e) < math.inf
        ]
        return Region(nodes, links)


def _penalty(error: float) -> float:
    return error / (1 - error) if error < DEAD else math.inf
