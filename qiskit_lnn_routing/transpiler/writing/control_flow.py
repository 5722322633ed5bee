"""Routes the blocks of control flow, so that every way out of one leaves the layout as it was.

A block is planned to restore the layout. A break or continue undoes all SWAPs since its loop began.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import ControlFlowOp, Qubit

from ...solvers.core.home import token_swaps
from ..device.health import Edge
from ..planning.given_layout import plan_block
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.unrolled import rounds_of
from ..reading.operations import JUMPS, LOOPS, Op, is_wide, may_jump, read_circuit
from .merging import lone_swap
from .wide_gates import way_to_site
from .writer import Writer


class _Routed(NamedTuple):
    """A control-flow operation whose blocks are routed, but not yet built at their final width."""

    original: Any
    bodies: list[list[Op]]
    phases: list[Any]


class Body:
    """One plan written out, with the blocks inside it routed. Iterate once for its operations.

    Attributes:
        swaps, cost: Each SWAP counts once, however often it runs.
        running_cost: Those in a loop count once for each round.
    """

    def __init__(self, request: Request, plan: Plan, since_loop: Sequence[Edge] = ()) -> None:
        self._request, self.plan, self._since_loop = request, plan, since_loop
        self.writer = Writer(request.device, plan)
        self.swaps = plan.solution.num_swaps
        self.cost = self.running_cost = plan.solution.cost

    def __iter__(self) -> Iterator[Op]:
        undone: list[Edge] = []  # By a jump that nothing has followed so far.
        for op in self.writer:
            # What follows a jump never runs, but must still sit on edges of the device.
            yield from self._insert(reversed(undone))
            undone = []
            if isinstance(op.operation, JUMPS):
                undone = _undo([*self._since_loop, *self.writer.swaps_so_far])
                yield from self._insert(undone)
                yield op
            elif isinstance(op.operation, ControlFlowOp):
                yield self._with_routed_blocks(op)
            elif is_wide(op):
                swaps, op = way_to_site(self._request, op)
                yield from (*self._insert(swaps), op, *self._insert(reversed(swaps)))
            else:
                yield op

    def _with_routed_blocks(self, op: Op) -> Op:
        is_loop = op.operation.name in LOOPS
        since_loop = () if is_loop else (*self._since_loop, *self.writer.swaps_so_far)
        routed = _Routed(op.operation, [], [])
        for block in op.operation.blocks:
            plans = plan_block(self._request, read_circuit(block, op.qubits), self.plan.region)
            bodies = [Body(self._request, plan, since_loop) for plan in plans]
            written = [(list(body), body) for body in bodies]
            ops, body = min(written, key=lambda both: (both[1].running_cost, both[1].cost))
            routed.bodies.append(ops)
            routed.phases.append(body.writer.phase)
            self.swaps += body.swaps
            self.cost += body.cost
            self.running_cost += body.running_cost * rounds_of(op.operation)
        return op._replace(operation=routed)

    def _insert(self, swaps: Iterable[Edge]) -> Iterator[Op]:
        prices, objective = self.plan.problem.prices, self._request.options.objective
        for edge in swaps:
            price = prices.swap(objective, prices.rate(edge))
            self.swaps += 1
            self.cost += price
            self.running_cost += price
            yield lone_swap(self._request.device, objective, edge)


def _undo(swaps: Sequence[Edge]) -> list[Edge]:
    """Few SWAPs that reverse these, on the same edges."""
    origin = {qubit: qubit for edge in swaps for qubit in edge}
    for u, v in swaps:
        origin[u], origin[v] = origin[v], origin[u]
    return min(token_swaps(swaps, origin), list(reversed(swaps)), key=len)


def _touched(op: Op) -> Iterator[int]:
    yield from op.qubits
    if isinstance(op.operation, _Routed):
        for body in op.operation.bodies:
            for inner in body:
                yield from _touched(inner)


def build(op: Op, loop_qubits: tuple[int, ...] = ()) -> Op:
    """Make the real operation, as wide as its SWAPs need. A jump must span the whole loop."""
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
        for inner in (build(inner, loop_qubits) for inner in body):
            block.append(
                inner.operation, [wires[q] for q in inner.qubits], inner.clbits, copy=False
            )
        blocks.append(block)
    return Op(routed.original.replace_blocks(blocks), qubits, op.clbits)
