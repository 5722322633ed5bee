"""Takes a circuit that Qiskit has routed as it is, and tells what each part of it stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from qiskit.circuit import ControlFlowOp

from ..device.coupling import Device
from ..planning.request import Request
from ..planning.sabre import SabreOutput
from ..reading.operations import Op, flattened, read_circuit
from ..reading.poset import collect_blocks
from ..writing.pieces import Piece
from ..writing.recount import Recount
from .entry import Draft


def adopted(request: Request, found: SabreOutput) -> Draft:
    circuit = request.circuit
    # Its SWAPs look like the circuit's own. Which are taken for those makes no difference in all.
    own = (True for op in flattened(circuit.ops) if op.operation.name == "swap")
    pieces, poset = list(_as_pieces(found.ops, own)), circuit.poset
    given = _measurements(element.ops[0] for element in poset.elements)
    final = {given[number] for number in poset.final_measurements.values()}
    for number, name in _measurements(piece.ops[0] for piece in pieces).items():
        pieces[number] = pieces[number]._replace(is_final_measurement=name in final)
    return Draft(circuit, request.device, pieces, found.start, found.end)


def as_it_stands(device: Device, ops: list[Op]) -> Recount:
    return Recount(device, list(_as_pieces(ops, iter(()))), as_run=True)


def _as_pieces(ops: list[Op], own_swaps: Iterator[bool]) -> Iterator[Piece]:
    for element in collect_blocks(ops):
        first = element.ops[0]
        if isinstance(first.operation, ControlFlowOp):
            blocks = (read_circuit(block, first.qubits) for block in first.operation.blocks)
            yield Piece([first], bodies=[list(_as_pieces(ops, own_swaps)) for ops in blocks])
        elif first.operation.name == "swap" and not next(own_swaps, False):
            yield Piece([first], element.pair, swaps=True)
        else:
            yield Piece(element.ops, element.pair, element.shape)


def _measurements(ops: Iterable[Op]) -> dict[int, Hashable]:
    """A name for each that routing does not change: its bit, and how many wrote that before."""
    earlier: Counter[Hashable] = Counter()
    names: dict[int, Hashable] = {}
    for number, op in enumerate(ops):
        if op.operation.name == "measure":
            names[number] = (op.clbits, earlier[op.clbits])
            earlier[op.clbits] += 1
    return names
