"""A routed circuit as it is written, with what each part of it stands for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from qiskit.circuit import Qubit
from qiskit.circuit.library import UnitaryGate

from ..device.health import Edge
from ..device.offers import Site
from ..reading.algebra import SWAP
from ..reading.angles import NO_PHASE, GlobalPhase, add_phase, phase_sum
from ..reading.operations import JUMPS, LOOPS, Op, may_jump, pairs_in
from ..reading.shapes import Shape, shape_of


class Piece(NamedTuple):
    """An element of the poset, a SWAP, or a block with the SWAP that is written into it."""

    ops: Sequence[Op]  # On physical qubits.
    edge: Edge | None = None  # Of the block or SWAP.
    block: Shape | None = None
    swaps: bool = False
    phase: GlobalPhase = NO_PHASE  # What merging adds to the global one.
    is_final_measurement: bool = False
    bodies: Sequence[list[Piece]] = ()  # Of control flow, which `ops` has as it was given.


def piece_of(op: Op) -> Piece:
    """Make a piece of one operation that is no control flow."""
    pair = next(pairs_in(op), None)
    return Piece([op], pair, shape_of([op])) if pair else Piece([op])


def at_any_depth(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Yield the pieces, and those in the bodies of control flow."""
    for piece in pieces:
        yield piece
        for body in piece.bodies:
            yield from at_any_depth(body)


def phase_of(pieces: Iterable[Piece]) -> GlobalPhase:
    return phase_sum(piece.phase for piece in pieces if piece.swaps)


def moved_ops(ops: Iterable[Op], place: Mapping[int, int], arcs: Collection[Site]) -> list[Op]:
    """On other physical qubits. Qiskit cannot turn a unitary round on a one-way edge."""

    def moved(op: Op) -> Op:
        gate, qubits = op.operation, tuple([place[qubit] for qubit in op.qubits])
        if len(qubits) == 2 and qubits not in arcs and type(gate) is UnitaryGate:
            turned = UnitaryGate(SWAP @ gate.to_matrix() @ SWAP, gate.label, check_input=False)
            return Op(turned, qubits[::-1])
        return Op(gate, qubits, *op[2:])

    return list(map(moved, ops))


def moved_pieces(
    pieces: Iterable[Piece], place: Mapping[int, int], arcs: Collection[Site]
) -> list[Piece]:
    return [
        piece._replace(
            ops=moved_ops(piece.ops, place, arcs),
            edge=piece.edge and (place[piece.edge[0]], place[piece.edge[1]]),
            bodies=[moved_pieces(body, place, arcs) for body in piece.bodies],
        )
        for piece in pieces
    ]


def ops_of(pieces: Iterable[Piece], loop_qubits: tuple[int, ...] = ()) -> Iterator[Op]:
    """Control flow becomes as wide as its SWAPs need. A jump must span the whole loop."""
    for piece in pieces:
        if piece.bodies:
            yield _with_bodies(piece, loop_qubits)
        elif loop_qubits and piece.ops and isinstance(jump := piece.ops[0].operation, JUMPS):
            wide = type(jump)(len(loop_qubits), jump.num_clbits, jump.label)
            yield piece.ops[0]._replace(operation=wide, qubits=loop_qubits)
        else:
            yield from piece.ops


def _touched(piece: Piece) -> Iterator[int]:
    return (qubit for inner in at_any_depth([piece]) for op in inner.ops for qubit in op.qubits)


def _with_bodies(piece: Piece, loop_qubits: tuple[int, ...]) -> Op:
    (op,) = piece.ops
    spanned = loop_qubits if may_jump(op.operation) else ()
    qubits = tuple(dict.fromkeys([*_touched(piece), *spanned]))
    if op.operation.name in LOOPS:
        loop_qubits = qubits
    blocks = []
    for original, body in zip(op.operation.blocks, piece.bodies):
        block = original.copy_empty_like()
        block.add_bits([Qubit() for _ in qubits[len(op.qubits) :]])
        add_phase(block, phase_of(body))
        wires = dict(zip(qubits, block.qubits))
        for inner in ops_of(body, loop_qubits):
            block.append(
                inner.operation, [wires[q] for q in inner.qubits], inner.clbits, copy=False
            )
        blocks.append(block)
    return op._replace(operation=op.operation.replace_blocks(blocks), qubits=qubits)
