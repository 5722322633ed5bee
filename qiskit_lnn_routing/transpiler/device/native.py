"""What blocks and SWAPs come to in the native gates of one edge.

It asks Qiskit's translation stage, on a two-qubit copy of the edge, and so needs no table of bases.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate, ParameterVector, QuantumCircuit
from qiskit.circuit.library import CXGate, UGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager

from ..reading.fragile import QISKIT
from ..reading.shapes import CX_CLASS, SWAP_CLASS, Part, Shape, WeylClass, with_swap
from .health import Edge
from .offers import Offer, Site


class Form(Enum):
    """How a SWAP is written after a block. Of two that cost the same, the first is taken."""

    NOTHING = 0  # It cancels the circuit's own SWAP.
    SWAP = 1
    CX = 2  # The block in CX gates, whose last cancels one of the SWAP's.
    UNITARY = 3
    CX_THEN_UNITARY = 4  # As CX, with the last two in one: they make a single iSWAP.


class Merge(NamedTuple):
    added: int
    form: Form


class NativeGates:
    """Counts are None for what the edge cannot run."""

    def __init__(self, target: Target) -> None:
        self._names = set(target.operation_names)
        self._translation = generate_translation_passmanager(
            target, coupling_map=target.build_coupling_map(), approximation_degree=1.0
        )
        # Without angles, as in Clifford+T, a unitary would take hundreds of gates to approximate.
        self.has_angles = any(gate.params for gate in target.operations)
        self._synthesizes_rotations = QISKIT >= (2, 1) and not self._names.isdisjoint({"t", "tdg"})
        self._standard, self._unitary = cache(self._count_standard), cache(self._count_unitary)
        self.merge = lru_cache(maxsize=1024)(self._merge)

    def as_written(self, shape: Shape) -> int | None:
        """Those of the block, translated gate by gate."""
        count, cx = self._sum(shape.parts), self._standard("cx")
        # A discrete basis has only some angles, and so refuses the sample of a rotation.
        return shape.cx_count * cx if count is None and shape.cx_count and cx else count

    def gates_in(self, shape: Shape) -> int | None:
        """Those of the block alone, once it is optimized."""
        synthesized = None if shape.weyl is None else self._unitary(shape.weyl)
        return min(
            (n for n in (self.as_written(shape), synthesized) if n is not None), default=None
        )

    def lone_swap(self) -> Merge | None:
        options = [(self._standard("swap"), Form.SWAP), (self._unitary(SWAP_CLASS), Form.UNITARY)]
        return _best(options)

    def _merge(self, shape: Shape) -> Merge | None:
        """The cheapest way to write a SWAP after the block."""
        if shape.is_swap:
            return Merge(0, Form.NOTHING)
        lone, alone = self.lone_swap(), self.gates_in(shape)
        if alone is None:
            return lone and Merge(lone.added, Form.SWAP)
        totals = [(lone and alone + lone.added, Form.SWAP)]
        cx = self._standard("cx")
        if shape.cx_count and cx and all(self._standard(name) == 0 for name in shape.cx_needs):
            totals.append(((shape.cx_count + 1) * cx, Form.CX))
            if last_two := self._unitary(with_swap(CX_CLASS)):
                totals.append(((shape.cx_count - 1) * cx + last_two, Form.CX_THEN_UNITARY))
        if shape.weyl is not None and not shape.is_fragile:
            totals.append((self._unitary(with_swap(shape.weyl)), Form.UNITARY))
        best = _best(totals)
        return best and Merge(best.added - alone, best.form)

    def _sum(self, parts: Sequence[tuple[Part, int]]) -> int | None:
        total = 0
        for part, times in parts:
            if (count := self._count_part(part)) is None:
                return None
            total += times * count
        return total

    def _count_part(self, part: Part) -> int | None:
        if part.name in self._names:
            return 1
        if part.is_standard:
            return self._standard(part.name)
        if part.weyl is not None:
            return self._unitary(part.weyl)
        return None if part.parts is None else self._sum(part.parts)

    def _count_standard(self, name: str) -> int | None:
        gate = get_standard_gate_name_mapping()[name]
        if gate.num_qubits == 1 and gate.params and self._synthesizes_rotations:
            return 0
        return self.translated(gate.base_class(*[0.7] * len(gate.params)) if gate.params else gate)

    def _count_unitary(self, weyl: WeylClass) -> int | None:
        if not self.has_angles:
            return None
        sample = QuantumCircuit(2)
        sample.u(0.3, 0.5, 0.7, [0, 1])
        for rotate, level, angle in zip(
            (sample.rxx, sample.ryy, sample.rzz), weyl, (1.3, 0.9, 0.5)
        ):
            rotate((0, angle, np.pi / 2)[level], 0, 1)
        return self.translated(UnitaryGate(Operator(sample)))

    def translated(self, gate: Gate, sites: Sequence[Site] = ((0, 1), (1, 0))) -> int | None:
        """By default the gate must work both ways round, since a route may put it either way."""
        circuit = QuantumCircuit(2)
        for qubits in sites:
            circuit.append(gate, qubits[: gate.num_qubits])
        try:
            return self._translation.run(circuit).num_nonlocal_gates() // len(sites)
        except QiskitError:
            return None


def _best(options: list[tuple[Any, Form]]) -> Merge | None:
    possible = [Merge(count, form) for count, form in options if count is not None]
    return min(possible, key=lambda merge: merge.added, default=None)


def native_gates(offers: Sequence[Offer], edges: Sequence[Edge]) -> dict[Edge, NativeGates]:
    """Edges with the same gates share one object. A bare map is taken to have CX."""
    if not offers:
        return dict.fromkeys(edges, _edge_with(_CX_OFFERS))
    local_offers: dict[Edge, list[Offer]] = defaultdict(list)
    for offer in (offer for offer in offers if offer.is_gate_on(1, 2)):
        where, is_single = set(offer.sites or ()), offer.is_gate_on(1)
        local: list[Site] = [(0,), (1,)] if is_single else [(0, 1), (1, 0)]
        for u, v in edges:
            real = [(u,), (v,)] if is_single else [(u, v), (v, u)]
            sites = [site for site, at in zip(local, real) if offer.sites is None or at in where]
            if sites:
                local_offers[u, v].append(
                    replace(offer, sites=tuple(sites), errors=(), durations=())
                )
    return {edge: _edge_with(tuple(local_offers[edge])) for edge in edges}


_CX_OFFERS = (
    Offer("cx", "", CXGate(), ((0, 1), (1, 0))),
    Offer("u", "", UGate(*ParameterVector("angle", 3)), ((0,), (1,))),
)


@lru_cache(maxsize=64)
def _edge_with(offers: tuple[Offer, ...]) -> NativeGates:
    target = Target(num_qubits=2)
    for offer in offers:
        target.add_instruction(offer.operation, dict.fromkeys(offer.sites or ()), name=offer.name)
    return NativeGates(target)
