"""From a solution back to operations on physical qubits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from qiskit.circuit.library import SwapGate

from ..model.check import check_solution, merged_gates
from ..model.problem import RoutingProblem
from ..model.solution import Solution
from .health import Edge
from .merging import merged_form
from .operations import Op
from .timeline import timeline
from .units import Scope


@lru_cache(maxsize=4096)
def swap_op(u: int, v: int) -> Op:
    return Op(SwapGate(), (u, v))


class Writer:
    """Iterates over the routed operations of one scope."""

    def __init__(
        self, scope: Scope, problem: RoutingProblem, solution: Solution, start: Mapping[int, int]
    ) -> None:
        check_solution(problem, solution)
        self._scope, self._solution = scope, solution
        self._merged = merged_gates(problem, solution)
        self.position = dict(start)
        """The physical qubit of each token, as of the operation last yielded."""
        self.swaps_so_far: list[Edge] = []
        self.phase: Any = 0.0

    def __iter__(self) -> Iterator[Op]:
        scope, solution, position = self._scope, self._solution, self.position
        token_on = {physical: token for token, physical in position.items()}
        counts_gates = solution.objective == "two_qubit_gates"
        for unit, edge in timeline(scope, solution, self._merged, token_on, counts_gates):
            ops = scope.units[unit].ops if unit is not None else []
            form = merged_form(ops, scope.rotations) if ops and edge else None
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
