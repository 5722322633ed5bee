"""From a plan back to operations on physical qubits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache, partial

from ...model.check import check_solution
from ...model.cost import merged_gates
from ...model.objectives.objective import Objective
from ..device.coupling import Device
from ..device.health import Edge, undirected
from ..planning.plan import Plan
from ..reading.operations import Gates, Op
from ..reading.poset import Poset
from .merging import lone_swap, merged
from .pieces import Piece
from .timeline import timeline


def pieces_of(device: Device, objective: Objective, plan: Plan) -> Iterator[Piece]:
    """Of a circuit, or of one block of control flow. The blocks inside it are left as they are."""
    check_solution(plan.problem, plan.solution)
    position, poset = dict(plan.start), plan.poset
    token_on = {physical: token for token, physical in position.items()}
    swap_on = cache(partial(lone_swap, device, objective))
    merges = merged_gates(plan.problem, plan.solution)
    final = set(poset.final_measurements.values())
    last: tuple[int, ...] = ()
    for element, edge in timeline(poset, plan.solution, merges, token_on, objective.merges):
        fused = None
        if element is not None:
            (ops, pair), shape = poset.elements[element], poset.shapes[element]
            fused = edge and _fused(device, poset, element, edge, position)
            ops, phase = fused or Gates(ops)
            placed = [Op(op[0], tuple([position[q] for q in op.qubits]), *op[2:]) for op in ops]
            last = placed[-1].qubits if placed else last
            place = (position[pair[0]], position[pair[1]]) if shape and pair else None
            yield Piece(placed, place, shape, bool(fused), phase, element in final)
        if edge is not None:
            if not fused:
                # Turned like the gate before it, its first CX can cancel at level 1.
                yield swap_on(edge[::-1] if edge[::-1] == last else edge)
            u, v = edge
            a, b = token_on[u], token_on[v]
            token_on[u], token_on[v], position[a], position[b] = b, a, v, u


def end_of(plan: Plan) -> dict[int, int]:
    """The physical qubit on which each qubit ends."""
    token_on = {physical: token for token, physical in plan.start.items()}
    for u, v in plan.solution.swaps:
        token_on[u], token_on[v] = token_on[v], token_on[u]
    return {token: physical for physical, token in token_on.items()}


def _fused(
    device: Device, poset: Poset, element: int, edge: Edge, position: Mapping[int, int]
) -> Gates | None:
    """The element and the SWAP after it, with a phase; None if they are best written apart."""
    shape, block = poset.shapes[element], poset.elements[element].ops
    merge = shape and device.native[undirected(*edge)].merge(shape)
    # Qiskit cannot turn a unitary round on a one-way edge, so it has to point along it.
    a, b = block[0].qubits[:2]
    pair = (a, b) if (position[a], position[b]) in device.arcs else (b, a)
    return merged(block, merge.form, pair) if merge else None
