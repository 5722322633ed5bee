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
from .pieces import Piece
from .timeline import timeline


class Writer:
    """Iterates over the routed pieces of a circuit, or of one block of control flow.

    Attributes:
        position: The physical qubit of each token, as of the piece last yielded.
        phase: The global phase that merging has added.
    """

    def __init__(self, device: Device, plan: Plan) -> None:
        check_solution(plan.problem, plan.solution)
        self._device, self._plan = device, plan
        self.position = dict(plan.start)
        self.swaps_so_far: list[Edge] = []
        self.phase: Any = 0.0

    def __iter__(self) -> Iterator[Piece]:
        plan, position, poset = self._plan, self.position, self._plan.poset
        token_on = {physical: token for token, physical in position.items()}
        swap_on = cache(partial(lone_swap, self._device, plan.solution.objective))
        merges = merged_gates(plan.problem, plan.solution)
        final = set(poset.final_measurements.values())
        last: tuple[int, ...] = ()
        for element, edge in timeline(poset, plan.solution, merges, token_on):
            fused = None if element is None or edge is None else self._fused(element, edge)
            if element is not None:
                (ops, pair), shape = poset.elements[element], poset.shapes[element]
                placed = [
                    Op(op.operation, tuple([position[q] for q in op.qubits]), *op[2:])
                    for op in (ops if fused is None else fused)
                ]
                last = placed[-1].qubits if placed else last
                place = (position[pair[0]], position[pair[1]]) if shape and pair else None
                yield Piece(placed, place, shape, fused is not None, element in final)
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
