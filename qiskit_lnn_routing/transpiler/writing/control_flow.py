"""Routes the blocks of control flow, so that every way out of one leaves the layout as it was.

A block is planned to restore the layout. A break or continue undoes all SWAPs since its loop began.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from qiskit.circuit import ControlFlowOp

from ...solvers.core.home import token_swaps
from ..device.health import Edge
from ..planning.given_layout import plan_block
from ..planning.plan import Plan
from ..planning.request import Request
from ..reading.operations import JUMPS, LOOPS, is_wide, read_circuit
from .merging import lone_swap
from .pieces import Body, Piece
from .recount import Recount, cost_of
from .wide_gates import way_to_site
from .writer import Writer


def write_plan(
    request: Request, plan: Plan, since_loop: Sequence[Edge] = ()
) -> tuple[Body, Mapping[int, int]]:
    """With the blocks inside it routed. Also returns where each qubit ends."""
    writer = Writer(request.device, plan)
    is_plain = not (request.circuit.num_blocks or request.circuit.wide_gates)
    pieces = list(writer if is_plain else _completed(request, plan, writer, since_loop))
    return Body(pieces, writer.phase), writer.position


def costs_of(request: Request, body: Body) -> tuple[int, int]:
    """When it runs, and as it is written."""
    objective = request.options.objective
    run, written = (Recount(request.device, body.pieces, as_run) for as_run in (True, False))
    return cost_of(run, objective), cost_of(written, objective)


def _completed(
    request: Request, plan: Plan, writer: Writer, since_loop: Sequence[Edge]
) -> Iterator[Piece]:
    def swaps_on(edges: Iterable[Edge]) -> list[Piece]:
        return [lone_swap(request.device, request.options.objective, edge) for edge in edges]

    undone: list[Edge] = []  # By a jump that nothing has followed so far.
    for piece in writer:
        # What follows a jump never runs, but must still sit on edges of the device.
        yield from swaps_on(reversed(undone))
        undone = []
        if len(piece.ops) != 1:
            yield piece
        elif isinstance(operation := piece.ops[0].operation, JUMPS):
            undone = _undo([*since_loop, *writer.swaps_so_far])
            yield from (*swaps_on(undone), piece)
        elif isinstance(operation, ControlFlowOp):
            made = () if operation.name in LOOPS else (*since_loop, *writer.swaps_so_far)
            yield piece._replace(bodies=list(_bodies(request, plan, piece, made)))
        elif is_wide(piece.ops[0]):
            way, op = way_to_site(request, piece.ops[0])
            yield from (*swaps_on(way), Piece([op]), *swaps_on(reversed(way)))
        else:
            yield piece


def _bodies(
    request: Request, plan: Plan, piece: Piece, since_loop: Sequence[Edge]
) -> Iterator[Body]:
    (op,) = piece.ops
    for block in op.operation.blocks:
        plans = plan_block(request, read_circuit(block, op.qubits), plan.region)
        bodies = [write_plan(request, inner, since_loop)[0] for inner in plans]
        yield min(bodies, key=lambda body: costs_of(request, body)) if bodies[1:] else bodies[0]


def _undo(swaps: Sequence[Edge]) -> list[Edge]:
    """Few SWAPs that reverse these, on the same edges."""
    origin = {qubit: qubit for edge in swaps for qubit in edge}
    for u, v in swaps:
        origin[u], origin[v] = origin[v], origin[u]
    return min(token_swaps(swaps, origin), list(reversed(swaps)), key=len)
