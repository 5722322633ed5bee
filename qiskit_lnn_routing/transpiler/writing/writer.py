"""From a plan back to operations on physical qubits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from ...model.check import check_solution
from ...model.cost import merged_gates
from ..device.coupling import Device
from ..device.health import Edge, undirected
from ..planning.plan import Plan
from ..reading.operations import Op
from .merging import lone_swap, merged
from .timeline import timeline


class Writer:
    """Iterates over the routed operations of a circuit, or of one block of control flow.

    Attributes:
        position: The physical qubit of each token, as of the operation last yielded.
        phase: The global phase that merging has added.
    """

    def __init__(self, device: Device, plan: Plan) -> None:
        check_solution(plan.problem, plan.solution)
        self._device, self._plan = device, plan
        self.position = dict(plan.start)
        self.swaps_so_far: list[Edge] = []
        self.phase: Any = 0.0

    def __iter__(self) -> Iterator[Op]:
        plan, position = self._plan, self.position
        token_on = {physical: token for token, physical in position.items()}
        objective = plan.solution.objective
        swap_on = cache(partial(lone_swap, self._device, objective))
        merges = merged_gates(plan.problem, plan.solution)
        last: tuple[int, ...] = ()
        for element, edge in timeline(plan.poset, plan.solution, merges, token_on):
            fused = None if element is None or edge is None else self._fused(element, edge)
            if element is not None:
                for op in plan.poset.elements[element].ops if fused is None else fused:
                    last = tuple([position[q] for q in op.qubits])
                    yield Op(op.operation, last, op.clbits)
            if edge is not None:
                if fused is None:
                    # Turned like the gate before it, its first CX can cancel at level 1.
                    yield swap_on(edge[::-1] if edge[::-1] == last else edge)
                u, v = edge
                a, b = token_on[u], token_on[v]
                token_on[u], token_on[v], position[a], position[b] = b, a, v, u
                self.swaps_so_far.append(edge)

    def _fused(self, element: int, edge: Edge) -> list[Op] | None:
        """The element and the SWAP after it, unless they are best written apart."""
        poset, device = self._plan.poset, self._device
        shape, block = poset.shapes[element], poset.elements[element].ops
        merge = shape and device.native[undirected(*edge)].merge(shape)
        # Qiskit cannot turn a unitary round on a one-way edge, so it has to point along it.
        a, b = block[0].qubits[:2]
        pair = (a, b) if (self.position[a], self.position[b]) in device.arcs else (b, a)
        if not merge or (written := merged(block, merge.form, pair)) is None:
            return None
        self.phase += written[1]
        return written[0]
