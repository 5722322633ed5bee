"""What a written circuit costs, from its operations and the device alone.

A report takes its cost from here. It shares nothing with the searches or their model of prices.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from operator import sub
from typing import Any

from qiskit.circuit import ControlFlowOp
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target

from ..device.coupling import Device
from ..device.health import Edge, undirected
from ..device.offers import offers_of
from ..device.pricing import Counts, gate_counts
from ..reading.operations import Op, copy_of, pairs_in, read_circuit, read_dag, rounds_of
from ..reading.shapes import Shape, is_borderline, shape_of
from ..reading.unrolling import UnrollWideGates
from .pieces import Piece, ops_of


@dataclass(frozen=True)
class Recount:
    """Each body of control flow counts once or, `as_run`, as often as it runs."""

    device: Device
    pieces: Sequence[Piece]
    as_run: bool = False

    def swaps(self) -> int:
        return sum(times for piece, times in self._walk(self.pieces) if piece.swaps)

    def gates(self) -> int:
        return self._weighed(dict.fromkeys(self.device.whole.links, 1))[0]

    def added_gates(self) -> int:
        return sub(*self._weighed(dict.fromkeys(self.device.whole.links, 1)))

    def loss(self) -> float:
        return self._errors()[0]

    def added_error(self) -> int:
        return sub(*self._errors())

    def depth(self) -> int:
        clocks: dict[Any, int] = defaultdict(int)
        self._run(ops_of(self.pieces), clocks)
        return max(clocks.values(), default=0)

    def _walk(self, pieces: Iterable[Piece], times: int = 1) -> Iterator[tuple[Piece, int]]:
        for piece in pieces:
            yield piece, times
            for body in piece.bodies:
                yield from self._walk(body, times * self._rounds(piece.ops[0]))

    def _rounds(self, op: Op) -> int:
        return rounds_of(op.operation) if self.as_run else 1

    def _errors(self) -> tuple[int, int]:
        weights, readouts = self.device.errors
        total, least = self._weighed(weights)
        measured = [readouts[p.ops[0].qubits[0]] for p in self.pieces if p.is_final_measurement]
        return total + sum(measured), least + len(measured) * min(readouts.values())

    def _weighed(self, weights: dict[Edge, int]) -> tuple[int, int]:
        """All native two-qubit gates; and the input's alone, each block on its best edge."""
        lightest = [0] * len(self.device.sorts)
        for edge in sorted(weights, key=weights.__getitem__, reverse=True):
            lightest[self._sort[edge]] = weights[edge]
        # Lone SWAPs on one edge are one object, and there may be millions.
        distinct: dict[int, Piece] = {}
        repeats: Counter[int] = Counter()
        for piece, times in self._walk(self.pieces):
            distinct[id(piece)] = piece
            repeats[id(piece)] += times
        total = least = 0
        for key, piece in distinct.items():
            if piece.edge is None:
                continue
            edge, gates, best = undirected(*piece.edge), 0, 0
            if piece.block:
                counts = self._counts(piece.block, False)
                gates = counts[self._sort[edge]]
                best = min(count * weight for count, weight in zip(counts, lightest))
            if piece.swaps:  # A merge that saves gates counts as 0.
                gates = max(gates, sum(map(self._native_gates, piece.ops)))
            total += repeats[key] * gates * weights[edge]
            least += repeats[key] * best
        return total, least

    def _run(self, ops: Iterable[Op], clocks: dict[Any, int]) -> None:
        for op in ops:
            wires = (*op.qubits, *op.classical)
            time = max([clocks[wire] for wire in wires], default=0)
            if not isinstance(op.operation, ControlFlowOp):
                time += (gates := self._layers(op))
                if not gates and any(pairs_in(op)):
                    continue  # It falls apart into one-qubit gates.
            else:
                for block in op.operation.blocks:
                    inside: dict[Any, int] = defaultdict(int)
                    self._run(read_circuit(block, op.qubits), inside)
                    time += self._rounds(op) * max(inside.values(), default=0)
            clocks.update(dict.fromkeys(wires, time))

    def _layers(self, op: Op) -> int:
        if len(op.qubits) == 2 and is_borderline(op.operation):
            site = (0, 1) if op.qubits[0] < op.qubits[1] else (1, 0)
            return self.device.native[undirected(*op.qubits)].translated(op.operation, [site]) or 0
        return self._native_gates(op)

    def _native_gates(self, op: Op) -> int:
        if len(op.qubits) != 2 or not any(pairs_in(op)):
            return 0
        return self._counts(shape_of([op]), True)[self._sort[undirected(*op.qubits)]]

    @cached_property
    def _sort(self) -> dict[Edge, int]:
        number = {sort: index for index, sort in enumerate(self.device.sorts)}
        return {edge: number[sort] for edge, sort in self.device.native.items()}

    @cached_property
    def _counts(self) -> Callable[[Shape, bool], Counts]:
        sorts = self.device.sorts
        return cache(lambda shape, as_written: gate_counts(sorts, shape, as_written))


def depth_without_limits(dag: DAGCircuit, target: Target) -> int:
    """On a target that couples all qubits."""
    ops = read_dag(UnrollWideGates(target.operation_names).run(copy_of(dag)))
    arcs = frozenset(pair for op in ops for pair in pairs_in(op))
    return Recount(Device(dag.num_qubits(), arcs, offers_of(target)), [Piece(ops)]).depth()
