"""Routes the blocks of control flow, so that every way out of one leaves the layout as it was.

A block is planned to restore the layout. A break or continue undoes all SWAPs since its loop began.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from qiskit.circuit import ControlFlowOp

from ...solvers.core.home import token_swaps
from ..device.health import Edge
from ..planning.given_layout import plan_block
from ..planning.plan import Plan
from ..planning.request import Request
from ..reading.operations import JUMPS, LOOPS, Op, is_wide, read_circuit
from .detours import wide_gate_on_site
from .merging import lone_swap
from .pieces import Piece
from .recount import Recount
from .writer import pieces_of


def write_plan(request: Request, plan: Plan, since_loop: Sequence[Edge] = ()) -> list[Piece]:
    """With the blocks inside it routed."""
    pieces = pieces_of(request.device, request.options.objective, plan)
    is_plain = not (request.circuit.num_blocks or request.circuit.wide_gates)
    return list(pieces if is_plain else _completed(request, plan, pieces, list(since_loop)))


def predicted_score(request: Request, pieces: list[Piece]) -> tuple[float, ...]:
    """When it runs, and then as it is written."""
    score, device = request.options.objective.score, request.device
    as_run = score(Recount(device, pieces, as_run=True))
    return (*as_run, *score(Recount(device, pieces))) if request.circuit.num_blocks else as_run


def _completed(
    request: Request, plan: Plan, pieces: Iterable[Piece], since_loop: list[Edge]
) -> Iterator[Piece]:
    def swaps_on(edges: Iterable[Edge]) -> list[Piece]:
        return [lone_swap(request.device, request.options.objective, edge) for edge in edges]

    undone: list[Edge] = []  # By a jump that nothing has followed so far.
    for piece in pieces:
        # What follows a jump never runs, but must still sit on edges of the device.
        yield from swaps_on(reversed(undone))
        undone = []
        if piece.edge:
            since_loop += [piece.edge] * piece.swaps
            yield piece
        elif isinstance((op := piece.ops[0]).operation, JUMPS):
            undone = _undo(since_loop)
            yield from (*swaps_on(undone), piece)
        elif isinstance(op.operation, ControlFlowOp):
            made = () if op.operation.name in LOOPS else since_loop
            yield piece._replace(bodies=list(_bodies(request, plan, op, made)))
        elif is_wide(op):
            yield from wide_gate_on_site(request, op)
        else:
            yield piece


def _bodies(
    request: Request, plan: Plan, op: Op, since_loop: Sequence[Edge]
) -> Iterator[list[Piece]]:
    for block in op.operation.blocks:
        plans = plan_block(request, read_circuit(block, op.qubits), plan.region)
        bodies = [write_plan(request, inner, since_loop) for inner in plans]
        yield min(bodies, key=lambda body: predicted_score(request, body))


def _undo(swaps: Sequence[Edge]) -> list[Edge]:
    """Few SWAPs that reverse these, on the same edges."""
    origin = {qubit: qubit for edge in swaps for qubit in edge}
    for u, v in swaps:
        origin[u], origin[v] = origin[v], origin[u]
    return min(token_swaps(swaps, origin), list(reversed(swaps)), key=len)
