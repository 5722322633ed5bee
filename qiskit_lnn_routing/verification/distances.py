"""How far apart the results of two lowered circuits are from one input. Squared, an infidelity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .branches import Branches, Follower, distance_up_to_phases
from .sides import Side, random_state, run_on_aer

_PROBES = 4


def final_state(side: Side, state: np.ndarray) -> tuple[np.ndarray, float]:
    """Before the measurements, of a circuit that has them last."""
    from qiskit_aer.library import SaveStatevector, SetStatevector

    circuit = side.circuit.copy_empty_like()
    if circuit.num_qubits:
        circuit.append(SetStatevector(side.padded(state)), circuit.qubits, copy=False)
        for instruction in side.circuit.data:
            if instruction.name != "measure":
                circuit._append(instruction)
        circuit.append(SaveStatevector(circuit.num_qubits), circuit.qubits)
        state = np.asarray(run_on_aer(circuit, shots=1).get_statevector())
    return side.results(state)


def static_distances(
    sides: Sequence[Side], state: np.ndarray, measured: Sequence[int] = ()
) -> tuple[float, float]:
    """With a phase for each outcome of the `measured` qubits, and with one phase for all."""
    (one, _), (other, leak) = (final_state(side, state) for side in sides)
    one, other = (
        np.moveaxis(states[0], measured, range(len(measured))).reshape(2 ** len(measured), -1)
        for states in (one, other)
    )
    whole = distance_up_to_phases(one.reshape(1, -1), other.reshape(1, -1))
    seen = distance_up_to_phases(one, other) if measured else whole
    return math.hypot(seen, leak), math.hypot(whole, leak)


def dynamic_distance(
    sides: Sequence[Side], state: np.ndarray, rng: np.random.Generator, max_updates: float
) -> tuple[float, int]:
    """The distance, and the number of operations that ran.

    Behind each outcome is a mixture of states, which the two circuits may split into other
    branches. What does not depend on that is the weight of a random probe state in it.
    """
    width = len(sides[0].end)
    probes = [random_state(width, rng).reshape([2] * width) for _ in range(_PROBES)]
    outcomes, weights, leak, steps = [], [], 0.0, 0
    for side in sides:
        body, readout = _without_last_measurements(side)
        follower = Follower(side.circuit, max_updates)
        branches = follower.run(body, Branches(side.padded(state)[None], [0]))
        states, leak = side.results(branches.states)
        unread = tuple(1 + qubit for qubit in range(width) if qubit not in readout)
        weights.append([np.abs((states * p).sum(axis=unread)).ravel() ** 2 for p in probes])
        bits = np.array(branches.bits, np.int64 if side.circuit.num_clbits < 63 else object)
        for _, clbit in sorted(readout.items()):
            bits = np.stack([bits & ~(1 << clbit), bits | 1 << clbit], axis=-1)
        outcomes.append(bits.ravel())
        steps = max(steps, follower.steps)
    distinct, places = np.unique(np.concatenate(outcomes), return_inverse=True)
    one, other = (
        np.sqrt([np.bincount(own, row, len(distinct)) for row in rows])
        for own, rows in zip(np.split(places, [len(outcomes[0])]), weights)
    )
    return math.hypot(np.linalg.norm(one - other) * math.sqrt(2**width / _PROBES), leak), steps


def _without_last_measurements(side: Side) -> tuple[list[Any], dict[int, int]]:
    """Those need no branches. Also gives the clbit into which each compared qubit is so read."""
    circuit, body, readout = side.circuit, [], {}
    used_later = set(circuit.qubits) - {circuit.qubits[qubit] for qubit in side.end}
    for instruction in reversed(circuit.data):
        wires = {*instruction.qubits, *instruction.clbits}
        if instruction.name == "measure" and used_later.isdisjoint(wires):
            qubit = side.end.index(circuit.find_bit(instruction.qubits[0]).index)
            readout[qubit] = circuit.find_bit(instruction.clbits[0]).index
        else:
            body.append(instruction)
        used_later.update(circuit.clbits if instruction.name == "store" else wires)
    return body[::-1], readout
