"""A SWAP, alone or with the block before it, in the form that is cheapest on its edge.

Qiskit's later stages merge the two only at levels 2 and 3, and never around an unbound parameter.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from qiskit.circuit.library import CXGate, SwapGate, UnitaryGate

from ...model.objectives.objective import Objective
from ..device.coupling import Device
from ..device.health import Edge, undirected
from ..device.native import Form
from ..reading.algebra import SWAP, as_cx, matrix_of
from ..reading.operations import Gates, Op
from .pieces import Piece


@lru_cache(maxsize=4096)
def _swap(edge: Edge, as_unitary: bool) -> Piece:
    return Piece([Op(UnitaryGate(SWAP) if as_unitary else SwapGate(), edge)], edge, swaps=True)


def lone_swap(device: Device, objective: Objective, edge: Edge) -> Piece:
    """On an iSWAP device, the gate `swap` is translated into twice the gates of its unitary."""
    merge = device.native[undirected(*edge)].lone_swap() if objective.merges else None
    return _swap(edge, merge is not None and merge.form is Form.UNITARY)


def merged(block: Sequence[Op], form: Form, pair: tuple[int, ...]) -> Gates | None:
    """Gates and a global phase that equal the block and then a SWAP; None if it has no such form.

    A unitary is written on `pair`, in that order.
    """
    if form is Form.NOTHING:
        return Gates([])
    if form is Form.UNITARY and (matrix := matrix_of(block, pair[0])) is not None:
        return Gates([Op(UnitaryGate(SWAP @ matrix, check_input=False), pair)])
    if form not in (Form.CX, Form.CX_THEN_UNITARY) or (written := as_cx(block)) is None:
        return None
    ops, phase = written
    # The last CX cancels the first of the SWAP's three, and later gates change sides.
    last = max(index for index, op in enumerate(ops) if len(op.qubits) == 2)
    other = {pair[0]: pair[1], pair[1]: pair[0]}
    later = [Op(op.operation, tuple(other[q] for q in op.qubits)) for op in ops[last + 1 :]]
    tail = [Op(CXGate(), ops[last].qubits[::-1]), ops[last]]
    if form is Form.CX_THEN_UNITARY:
        tail = [Op(UnitaryGate(matrix_of(tail, pair[0]), check_input=False), pair)]
    return Gates([*ops[:last], *tail, *later], phase)
