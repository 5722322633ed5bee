"""Shortens every stretch of a routed circuit by windows, in control flow too."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from qiskit.circuit import ControlFlowOp, QuantumCircuit

from ...frames.shorten import by_windows
from ...frames.windows.rounds import Settings
from ...model.options import Options
from ...solvers.driver.lanes import in_two_lanes
from ..device.coupling import Device
from ..device.health import undirected
from ..reading.angles import add_phase, phase_sum
from ..reading.operations import Gates, Op, read_circuit
from .operations import ops_for
from .sites import site_of
from .stretches import Stretch, stretches_of

_LONGEST = 2500  # Moves in a stretch.
_SHORT = 800  # Moves. Fewer get less than the whole budget.
_WORK = (0.1e9, 0.3e9, 0.8e9, 5e9)  # For a whole circuit, by effort.
_PATIENCE = (1, 3, 7, 16)


def settings_for(options: Options, moves: int, is_hopeful: bool, deadline: float) -> Settings:
    """For a circuit of so many moves in all."""
    return Settings(
        work_per_move=int(_WORK[options.effort]) // max(moves, _SHORT),
        patience=_PATIENCE[options.effort],
        is_hopeful=is_hopeful,
        weighs_errors=options.objective.weighs_errors,
        seed=int(options.seed or 0) % 2**63,
        deadline=deadline,
    )


def shortened(
    ops: Sequence[Op],
    device: Device,
    options: Options,
    is_hopeful: bool,
    deadline: float = math.inf,
) -> Gates | None:
    """None if nothing is gained. Unless it `is_hopeful`, each stretch gets just one look."""
    stretches = list(stretches_of(ops, device, _LONGEST))
    moves = sum(stretch.moves() for stretch in stretches)
    settings = settings_for(options, moves, is_hopeful, deadline)

    def improved(stretch: Stretch) -> Gates | None:
        if stretch.spellings:
            return _shortened_stretch(stretch, device, settings)
        inner = partial(
            shortened, device=device, options=options, is_hopeful=is_hopeful, deadline=deadline
        )
        fences = [_with_new_blocks(op, inner) for op in stretch.ops]
        return Gates([new or old for new, old in zip(fences, stretch.ops)]) if any(fences) else None

    calls = [partial(improved, stretch) for stretch in stretches]
    found = in_two_lanes(calls) if moves > _LONGEST else [call() for call in calls]
    parts = [new or Gates(old.ops) for new, old in zip(found, stretches)]
    whole = Gates(
        [op for part in parts for op in part.ops], phase_sum(part.phase for part in parts)
    )
    return whole if any(found) else None


def _shortened_stretch(stretch: Stretch, device: Device, settings: Settings) -> Gates | None:
    """It keeps to the edges that the stretch uses, so to those that the route may use."""
    if stretch.moves() < 2 or time.monotonic() > settings.deadline:
        return None
    qubits = sorted({qubit for op in stretch.ops for qubit in op.qubits})
    number = {qubit: index for index, qubit in enumerate(qubits)}
    edges = {undirected(*op.qubits) for op in stretch.ops if len(op.qubits) == 2}
    found = by_windows(stretch.gates(number), site_of(device, number, edges), settings)
    if found is None:
        return None
    ops, phase = ops_for(found.gates, qubits, device.has_angles)
    return Gates(ops, phase_sum([stretch.phase(), found.phase, phase]))


def _with_new_blocks(op: Op, improved: Any) -> Op | None:
    if not isinstance(op.operation, ControlFlowOp):
        return None
    old = op.operation.blocks
    found = [improved(read_circuit(block, op.qubits)) for block in old]
    blocks = [_refilled(block, op, new) if new else block for block, new in zip(old, found)]
    return op._replace(operation=op.operation.replace_blocks(blocks)) if any(found) else None


def _refilled(old: QuantumCircuit, op: Op, gates: Gates) -> QuantumCircuit:
    block, wires = old.copy_empty_like(), dict(zip(op.qubits, old.qubits))
    add_phase(block, gates.phase)
    for inner in gates.ops:
        block.append(inner.operation, [wires[q] for q in inner.qubits], inner.clbits, copy=False)
    return block
