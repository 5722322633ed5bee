"""From a solution back to operations on physical qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from qiskit.circuit.library import SwapGate

from ..model.check import check_solution, merged_gates
from ..model.problem import RoutingProblem
from ..model.solution import Solution
from .device import Edge
from .merging import merged_form
from .operations import Op
from .units import Scope


@lru_cache(maxsize=4096)
def swap_op(u: int, v: int) -> Op:
    return Op(SwapGate(), (u, v))


class Writer:
    """Iterates over the routed operations of one scope.

    An operation that needs no edge is written as late as it can be. That keeps it from coming
    between a gate and the SWAP it merges with, and keeps SWAPs from following a final measurement.
    """

    def __init__(
        self, scope: Scope, problem: RoutingProblem, solution: Solution, start: Mapping[int, int]
    ) -> None:
        check_solution(problem, solution)
        self._scope, self._solution = scope, solution
        self._merged = merged_gates(problem, solution)
        self._gates_at: dict[int, list[int]] = defaultdict(list)
        for gate, step in sorted(solution.steps.items()):
            if self._merged.get(step) != gate:
                self._gates_at[step].append(gate)
        self._written = [False] * len(scope.predecessors)
        self.position = dict(start)
        """The physical qubit of each token, as of the operation last yielded."""
        self._token_on = {physical: token for token, physical in start.items()}
        self.steps_done = 0
        self.phase: Any = 0.0

    @property
    def swaps_so_far(self) -> tuple[Edge, ...]:
        return self._solution.swaps[: self.steps_done]

    def __iter__(self) -> Iterator[Op]:
        for step, (u, v) in enumerate(self._solution.swaps):
            for gate in self._gates_at.pop(step, ()):
                yield from self._write(gate)
            if step in self._merged:
                yield from self._write_merged(u, v, self._merged[step])
            else:
                yield swap_op(u, v)
            a, b = self._token_on[u], self._token_on[v]
            self._token_on[u], self._token_on[v], self.position[a], self.position[b] = b, a, v, u
            self.steps_done += 1
        for unit in range(len(self._scope.units)):
            yield from self._write(unit)

    def _write_merged(self, u: int, v: int, gate: int) -> Iterator[Op]:
        count_gates = self._solution.objective == "two_qubit_gates"
        if count_gates and (
            form := merged_form(self._scope.units[gate].ops, self._scope.rotations)
        ):
            yield from self._write(gate, form[0])
            self.phase += form[1]
        else:
            yield from self._write(gate)
            yield swap_op(u, v)

    def _write(self, unit: int, replacement: list[Op] | None = None) -> Iterator[Op]:
        """Write a unit, after whatever precedes it and is still unwritten."""
        units, written, stack = self._scope.units, self._written, [unit]
        while stack:
            missing = [p for p in self._scope.predecessors[stack[-1]] if not written[p]]
            if missing:
                stack.extend(reversed(missing))
                continue
            current = stack.pop()
            if not written[current] and current < len(units):
                replaced = current == unit and replacement is not None
                for op in replacement or () if replaced else units[current].ops:
                    yield Op(op.operation, tuple([self.position[q] for q in op.qubits]), op.clbits)
            written[current] = True
