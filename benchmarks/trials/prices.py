"""What blocks, SWAPs and measurements cost on a device, as docs/objectives.md defines it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import SwapGate, get_standard_gate_name_mapping
from qiskit.synthesis import TwoQubitWeylDecomposition
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager
from scipy.linalg import polar

from .steps import SWAP, Block, Step, blocks_of
from .targets import Edge, target_with

Names = frozenset[str]
"""Of the two-qubit gates on an edge."""

_CX = frozenset({"cx"})
_STANDARD = get_standard_gate_name_mapping()
_MOST_GATES = 3  # That any block needs.
_UNITS = 1e5  # In one of -ln of the chance of success.
# A Weyl coordinate this near to 0 or pi / 4 is that; up to the second, Qiskit may round it or not.
_SPECIAL, _NEARLY_SPECIAL = 1e-9, 2e-4


def native_target(device: Mapping[str, Any]) -> Target:
    """A bare coupling map counts in CX."""
    if "target" in device:
        return device["target"]
    coupling = device["coupling_map"]
    return target_with(_CX, coupling.size(), coupling.get_edges())


def translation(target: Target) -> PassManager:
    """That of level 0, with every edge run both ways. Turning a gate adds no two-qubit gate."""
    two_way = Target(num_qubits=target.num_qubits)
    for name, places in target.items():
        if isinstance(operation := target.operation_from_name(name), type):
            two_way.add_instruction(operation, name=name)
        else:
            turned = {qubits and qubits[::-1]: rates for qubits, rates in places.items()}
            two_way.add_instruction(operation, turned | places)
    return generate_translation_passmanager(two_way, approximation_degree=1.0)


def error_of(target: Target, name: str, qubits: tuple[int, ...]) -> float:
    return getattr(target[name].get(qubits), "error", 0) or 0 if name in target else 0


def _loss(error: float) -> float:
    return -math.log1p(-min(error, 0.999)) * _UNITS


@cache
def _edge_translation(names: Names) -> PassManager:
    return translation(target_with(names, 2, [(0, 1), (1, 0)]))


def _translated(operation: Any, names: Names) -> int:
    circuit = QuantumCircuit(2)
    circuit.append(operation, [0, 1])
    return _edge_translation(names).run(circuit).num_nonlocal_gates()


@cache
def _translated_standard(name: str, names: Names) -> int:
    return _translated(_STANDARD[name], names)


def _weyl_coordinates(matrix: np.ndarray) -> tuple[float, float, float]:
    unitary = polar(np.asarray(matrix, complex))[0]  # Its entries may be rounded.
    weyl = TwoQubitWeylDecomposition(unitary, fidelity=None)
    return weyl.a, weyl.b, abs(weyl.c)


def _is_nearly_special(matrix: np.ndarray) -> bool:
    gaps = (min(x, np.pi / 4 - x) for x in _weyl_coordinates(matrix))
    return any(_SPECIAL < gap < _NEARLY_SPECIAL for gap in gaps)


def _synthesized(matrix: np.ndarray, names: Names) -> int:
    """The native gates for a unitary, from its Weyl coordinates."""
    coordinates = _weyl_coordinates(matrix)
    nonzero = sum(x > _SPECIAL for x in coordinates)
    maximal = sum(x > np.pi / 4 - _SPECIAL for x in coordinates)
    if names & {"rzz", "cp"}:
        return max(nonzero, 1)  # Qiskit writes one even for a product of one-qubit gates.
    if nonzero in (0, 3):
        return nonzero
    return 1 if nonzero == maximal == (2 if "iswap" in names else 1) else 2


def _as_written(step: Step, names: Names) -> int:
    if step.name == "unitary":
        return _synthesized(step.matrix, names)
    if step.name in _STANDARD:
        return _translated_standard(step.name, names)
    return _translated(step.operation, names)


class Prices:
    """Edges are sorted pairs. Only `"error"` weighs gates and measurements by their rates."""

    def __init__(self, target: Target, objective: str) -> None:
        self.objective, self._target = objective, target
        self._names = {
            edge: frozenset(
                name
                for name in target.operation_names & _STANDARD.keys()
                if any(target.instruction_supported(name, way) for way in (edge, edge[::-1]))
            )
            for edge in ((u, v) for v in range(target.num_qubits) for u in range(v))
        }
        self.edges = [edge for edge, names in self._names.items() if names]
        self._weights = {edge: self._weight(edge) for edge in self.edges}
        self._readouts = {
            qubit: round(_loss(error_of(target, "measure", (qubit,))))
            for qubit in range(target.num_qubits)
            if target.instruction_supported("measure", (qubit,))
        }
        self._written, self._optimized = cache(self._count_written), cache(self._count_optimized)
        self._with_swap, self.place = cache(self._count_with_swap), cache(self._place)

    def _errors(self, edge: Edge) -> list[float]:
        ways = (edge, edge[::-1])
        return [e for n in self._names[edge] for w in ways if (e := error_of(self._target, n, w))]

    def _driving_error(self, qubit: int) -> float:
        return max(error_of(self._target, name, (qubit,)) for name in ("sx", "x"))

    def _weight(self, edge: Edge) -> int:
        if self.objective != "error":
            return 1
        errors = [min(self._errors(edge), default=0), *map(self._driving_error, edge)]
        return round(sum(map(_loss, errors)))

    def is_healthy(self, edge: Edge) -> bool:
        return max([*self._errors(edge), *map(self._driving_error, edge)]) < 0.5

    def _count_written(self, block: Block, names: Names) -> int:
        return sum(_as_written(step, names) for step in block.pair_gates)

    def _count_optimized(self, block: Block, names: Names) -> int:
        written = self._written(block, names)
        return written if block.is_unbound else min(written, _synthesized(block.matrix, names))

    def _count_with_swap(self, block: Block, names: Names) -> int:
        if block.first.is_swap:
            return 0
        counts = [self._written(block, names) + self._optimized(_LONE_SWAP, names)]
        if not block.is_unbound:
            counts.append(_synthesized(SWAP @ block.matrix, names))
        elif all(step.name in _STANDARD for step in block.steps) and "iswap" not in names:
            counts.append(self._written(block, _CX) + 1)  # Its last CX cancels one of three.
        return min(counts)

    def written_gates(self, block: Block, edge: Edge) -> int:
        """Native gates at level 0."""
        return self._written(block, self._names[edge])

    def gates(self, block: Block, edge: Edge) -> int:
        """Native gates of the block alone, once it is optimized."""
        return self._optimized(block, self._names[edge])

    def gates_with_swap(self, block: Block, edge: Edge) -> int:
        """Native gates of a way to write the block and a SWAP as one."""
        return self._with_swap(block, self._names[edge])

    def swap_gates(self, edge: Edge) -> int:
        return self.gates(_LONE_SWAP, edge)

    def swap(self, added_gates: int, edge: Edge) -> int:
        """The price of a SWAP. One that saves gates is free."""
        return 1 if self.objective == "swaps" else max(added_gates, 0) * self._weights[edge]

    def _place(self, block: Block, edge: Edge) -> int:
        """What the block costs there above the best edge."""
        if self.objective == "swaps":
            return 0
        costs = {other: self.gates(block, other) * self._weights[other] for other in self.edges}
        return costs[edge] - min(costs.values())

    def doubt(self, steps: Sequence[Step]) -> int:
        """How much of a cost depends on whether nearly special blocks are rounded."""
        if self.objective == "swaps":
            return 0
        blocks = [block for block in blocks_of(steps) if block.first.needs_edge]
        count = sum(_is_nearly_special(block.matrix) for block in blocks)
        inside = sum(self.doubt(body) for step in steps for body in step.bodies)
        return count * _MOST_GATES * max(self._weights.values()) + inside

    def readout(self, qubit: int) -> float:
        """What a final measurement costs there above the best qubit."""
        if self.objective != "error":
            return 0
        return self._readouts.get(qubit, math.inf) - min(self._readouts.values())


_LONE_SWAP = Block([Step(SwapGate(), (0, 1), (), [])])
