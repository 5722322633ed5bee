"""Routes the blocks of control flow, so that every way out of one leaves the layout as it was.

The end of a block undoes the block's SWAPs. A break or continue undoes all since its loop began.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import rustworkx
from qiskit.circuit import ControlFlowOp, Qubit

from ..model.problem import LONE_SWAP_COST
from .health import Edge
from .operations import JUMPS, LOOPS, Op, is_wide, may_jump, read_circuit
from .writer import Writer, swap_op


class _Routed(NamedTuple):
    """A control-flow operation whose blocks are routed, but not yet built at their final width."""

    original: Any
    bodies: list[list[Op]]
    phases: list[Any]


class BlockRouter:
    """Counts the SWAPs that it inserts, each once, however often it runs."""

    def __init__(
        self,
        route: Callable[[list[Op]], tuple[Writer, int]],
        way_to_site: Callable[[Op], tuple[list[Edge], Op]],
        count_gates: bool,
    ) -> None:
        self._route, self._way_to_site = route, way_to_site
        self._swap_cost = LONE_SWAP_COST if count_gates else 1
        self.swaps = self.cost = 0

    def route(self, ops: Iterable[Op]) -> Iterator[Op]:
        """Route the blocks of operations on physical qubits. Each widens as its SWAPs need."""
        for op in ops:
            if isinstance(op.operation, ControlFlowOp):
                yield _build(self._route_blocks(op, ()), ())
            else:
                yield from self._on_site(op)

    def _on_site(self, op: Op) -> Iterator[Op]:
        """Take the qubits of a native wide gate to where it runs, and back."""
        swaps, op = self._way_to_site(op) if is_wide(op) else ([], op)
        yield from self._insert(swaps)
        yield op
        yield from self._insert(reversed(swaps))

    def _route_blocks(self, op: Op, since_loop: tuple[Edge, ...]) -> Op:
        if op.operation.name in LOOPS:
            since_loop = ()
        routed = _Routed(op.operation, [], [])
        for block in op.operation.blocks:
            writer, cost = self._route(read_circuit(block, op.qubits))
            routed.bodies.append(list(self._route_body(writer, since_loop)))
            routed.phases.append(writer.phase)
            self.swaps += len(writer.swaps_so_far)
            self.cost += cost
        return op._replace(operation=routed)

    def _route_body(self, writer: Writer, since_loop: tuple[Edge, ...]) -> Iterator[Op]:
        undone: list[Edge] | None = None  # By a jump that nothing has followed so far.
        for op in writer:
            # What follows a jump never runs, but must still sit on edges of the device.
            yield from self._insert(reversed(undone or ()))
            undone = None
            if isinstance(op.operation, JUMPS):
                undone = undo((*since_loop, *writer.swaps_so_far))
                yield from self._insert(undone)
            elif isinstance(op.operation, ControlFlowOp):
                yield self._route_blocks(op, (*since_loop, *writer.swaps_so_far))
                continue
            yield from self._on_site(op)
        if undone is None:
            yield from self._insert(undo(writer.swaps_so_far))

    def _insert(self, swaps: Iterable[Edge]) -> Iterator[Op]:
        for edge in swaps:
            self.swaps += 1
            self.cost += self._swap_cost
            yield swap_op(*edge)


def undo(swaps: Sequence[Edge]) -> list[Edge]:
    """Few SWAPs that reverse these, on the same edges."""
    origin = {qubit: qubit for edge in swaps for qubit in edge}
    for u, v in swaps:
        origin[u], origin[v] = origin[v], origin[u]
    graph: Any = rustworkx.PyGraph(multigraph=False)
    node = {qubit: graph.add_node(qubit) for qubit in origin}
    graph.add_edges_from_no_data([(node[u], node[v]) for u, v in swaps])
    shortcut: list[Edge] = []
    for nodes in sorted(map(sorted, rustworkx.connected_components(graph))):
        part = graph.subgraph(nodes)
        place = {part[index]: index for index in part.node_indices()}
        mapping = {index: place[origin[qubit]] for qubit, index in place.items()}
        shortcut += [
            (part[i], part[j]) for i, j in rustworkx.graph_token_swapper(part, mapping, seed=0)
        ]
    return min(shortcut, list(reversed(swaps)), key=len)


def _touched(op: Op) -> Iterator[int]:
    yield from op.qubits
    if isinstance(op.operation, _Routed):
        for body in op.operation.bodies:
            for inner in body:
                yield from _touched(inner)


def _build(op: Op, loop_qubits: tuple[int, ...]) -> Op:
    """Make the real operation. A jump, and each block around it, must span the whole loop."""
    routed = op.operation
    if isinstance(routed, JUMPS):
        qubits = loop_qubits or op.qubits
        return Op(type(routed)(len(qubits), routed.num_clbits, routed.label), qubits, op.clbits)
    if not isinstance(routed, _Routed):
        return op
    spanned = loop_qubits if may_jump(routed.original) else ()
    qubits = tuple(dict.fromkeys([*_touched(op), *spanned]))
    if routed.original.name in LOOPS:
        loop_qubits = qubits
    blocks = []
    for original, body, phase in zip(routed.original.blocks, routed.bodies, routed.phases):
        block = original.copy_empty_like()
        block.add_bits([Qubit() for _ in qubits[len(op.qubits) :]])
        block.global_phase += phase
        wires = dict(zip(qubits, block.qubits))
        for inner in (_build(inner, loop_qubits) for inner in body):
            block.append(
                inner.operation, [wires[q] for q in inner.qubits], inner.clbits, copy=False
            )
        blocks.append(block)
    return Op(routed.original.replace_blocks(blocks), qubits, op.clbits)
