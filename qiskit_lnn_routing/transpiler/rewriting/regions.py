"""Cuts each wire into stretches, and finds the dense regions that couplings join those into.

Along a stretch, a wire has only couplings and diagonal gates, so all of them commute.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import rustworkx
from qiskit.synthesis import OneQubitEulerDecomposer

from ..reading.algebra import is_swap, matrix_of
from ..reading.angles import phase_sum
from ..reading.operations import Op, is_labelled
from ..reading.poset import Element, collect_blocks, split
from ..reading.shapes import shape_of
from .couplings import Coupling, coupling_of, is_diagonal

_PARTNERS = 3  # What a qubit of a dense region has on average, at least.
_ZXZ = OneQubitEulerDecomposer("ZXZ")


class Bend(NamedTuple):
    """One-qubit gates, as RZ(first), RX(x), RZ(last) and a phase. Diagonal ones have no `x`."""

    first: Any
    x: float | None
    last: float
    phase: Any


@dataclass(eq=False)
class Stretch:
    wire: int
    pieces: list[int] = field(default_factory=list)  # Its couplings, and the gates between them.
    z: Any = 0.0  # The angle of all its RZ gates,
    phases: list[Any] = field(default_factory=list)  # and their phases.
    previous: Stretch | None = None  # If only bound one-qubit gates lie between the two:
    bend: Bend | None = None  # their product,
    between: list[int] = field(default_factory=list)  # and their pieces.
    region: int = -1


class Link(NamedTuple):
    coupling: Coupling
    ends: tuple[Stretch, Stretch]


class Regions:
    """A circuit, read for rewriting.

    Attributes:
        pieces: Its operations, with each coupling as one piece.
        links: The couplings, by their number among the pieces.
        dense: For each dense region, its CX gates as written.
    """

    def __init__(self, ops: Sequence[Op]) -> None:
        self.pieces: list[list[Op]] = []
        self.links: dict[int, Link] = {}
        self.stretches: list[Stretch] = []
        self._last: dict[int, tuple[Stretch, np.ndarray | None]] = {}
        self._since: dict[int, list[int]] = defaultdict(list)
        for element, coupling in _pieces(collect_blocks(ops)):
            number, qubits = len(self.pieces), element.ops[0].qubits
            self.pieces.append(element.ops)
            if coupling is not None:
                a, b = (self._extend(qubits[side], number, coupling, side) for side in range(2))
                self.links[number] = Link(coupling, (a, b))
            elif element.is_one_qubit_gate and not is_labelled(element.ops[0].operation):
                self._since[qubits[0]].append(number)
            else:
                for qubit in qubits:
                    self._last.pop(qubit, None)
        self.dense = self._find_dense()

    def _extend(self, wire: int, number: int, coupling: Coupling, side: int) -> Stretch:
        between, bend = self._since.pop(wire, []), None
        stretch, after = self._last.get(wire, (None, None))
        if stretch is not None:
            gates = [self.pieces[piece][0] for piece in between]
            bend = _bend(after, gates, coupling.before[side])
        if stretch is not None and bend is not None and bend.x is None:
            stretch.pieces += between
            stretch.z += bend.first
            stretch.phases.append(bend.phase)
        else:
            stretch = Stretch(wire, previous=bend and stretch, bend=bend, between=between)
            self.stretches.append(stretch)
        stretch.pieces.append(number)
        stretch.z += coupling.z[side]
        self._last[wire] = stretch, coupling.after[side]
        return stretch

    def _find_dense(self) -> dict[int, int]:
        graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
        node = {stretch: graph.add_node(stretch) for stretch in self.stretches}
        graph.add_edges_from_no_data([(node[a], node[b]) for _, (a, b) in self.links.values()])
        dense = set()
        for members in rustworkx.connected_components(graph):
            region = min(members)
            for member in members:
                graph[member].region = region
            if sum(map(graph.degree, members)) >= _PARTNERS * len({graph[m].wire for m in members}):
                dense.add(region)
        counts: Counter[int] = Counter()
        for coupling, (a, _) in self.links.values():
            counts[a.region] += coupling.cx_count
        return {region: counts[region] for region in sorted(dense)}


def might_be_dense(elements: Sequence[Element]) -> bool:
    """A quick test, which nearly all circuits without a dense region fail."""
    pairs = {frozenset(e.pair or ()) for e in elements if e.is_block and _is_rotation(e.ops)}
    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(min(pair), max(pair)) for pair in pairs])
    cores: Any = rustworkx.core_number(graph)
    return max(cores.values(), default=0) >= _PARTNERS


def _is_rotation(block: Sequence[Op]) -> bool:
    shape = shape_of(block)
    return shape.weyl == (1, 0, 0) or (shape.weyl is None and shape.cx_count >= 2)


def _pieces(elements: Sequence[Element]) -> Iterator[tuple[Element, Coupling | None]]:
    """A block that is no coupling as a whole may still hold some."""
    for element in elements:
        joined = element.is_block and not is_swap(element.ops[0].operation)
        coupling = coupling_of(element.ops) if joined else None
        if coupling is not None or len(element.ops) == 1:
            yield element, coupling
        else:
            for part in split(element):
                yield part, coupling_of(part.ops) if part.pair else None


def _bend(after: np.ndarray | None, gates: list[Op], before: np.ndarray | None) -> Bend | None:
    """None if a gate that is not diagonal is opaque, or stands beside an unbound one."""
    if after is None and before is None:
        diagonal = [found for gate in gates if (found := coupling_of([gate]))]
        if len(diagonal) == len(gates):
            return Bend(
                sum(d.z[0] for d in diagonal), None, 0, phase_sum(d.phase for d in diagonal)
            )
    wide = matrix_of(gates, gates[0].qubits[0]) if gates else np.eye(2)
    if wide is None:
        return None
    matrix = reduce(np.matmul, [m for m in (before, wide[:2, :2], after) if m is not None])
    if is_diagonal(matrix):
        low, high = np.angle(matrix.diagonal()).tolist()
        return Bend(high - low, None, 0, (high + low) / 2)
    x, last, first, phase = _ZXZ.angles_and_phase(np.ascontiguousarray(matrix, complex))
    return Bend(first, x, last, phase)
