"""From a solution back to operations on physical qubits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from qiskit.circuit.library import SwapGate

from ...model.check import check_solution, merged_gates
from ...model.problem import RoutingProblem
from ...model.solution import Solution
from ..device.health import Edge
from ..reading.operations import Op
from ..reading.poset import Poset
from .merging import merged_form
from .timeline import timeline


@lru_cache(maxsize=4096)
def swap_op(u: int, v: int) -> Op:
    return Op(SwapGate(), (u, v))


class Writer:
    """Iterates over the routed operations of one poset."""

    def __init__(
        self, poset: Poset, problem: RoutingProblem, solution: Solution, start: Mapping[int, int]
    ) -> None:
        check_solution(problem, solution)
        self._poset, self._solution = poset, solution
        self._merged = merged_gates(problem, solution)
        self.position = dict(start)
        """The physical qubit of each token, as of the operation last yielded."""
        self.swaps_so_far: list[Edge] = []
        self.phase: Any = 0.0

    def __iter__(self) -> Iterator[Op]:
        poset, solution, position = self._poset, self._solution, self.position
        token_on = {physical: token for token, physical in position.items()}
        counts_gates = solution.objective == "two_qubit_gates"
        for element, edge in timeline(poset, solution, self._merged, token_on, counts_gates):
            ops = poset.elements[element].ops if element is not None else []
            form = merged_form(ops, poset.rotations) if ops and edge else None
            if form is not None:
                ops, phase = form
                self.phase += phase
            for op in ops:
                yield Op(op.operation, tuple([position[q] for q in op.qubits]), op.clbits)
            if edge is not None:
                u, v = edge
                if form is None:
                    yield swap_op(u, v)
                a, b = token_on[u], token_on[v]
                token_on[u], token_on[v], position[a], position[b] = b, a, v, u
                self.swaps_so_far.append(edge)
