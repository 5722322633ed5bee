"""Groups operations into the elements of the poset, and orders those."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import Gate

from ..model.options import Options
from ..model.order import Predecessors, WireUse, wire_order
from ..model.problem import LONE_SWAP_COST, RoutingProblem
from .algebra import bases_of, is_swap
from .merging import merge_cost
from .operations import Op, is_wide, may_jump, pairs_in


class Unit(NamedTuple):
    """One operation, or a block of gates on one pair that starts and ends with a two-qubit gate."""

    ops: list[Op]
    pair: tuple[int, int] | None  # The qubits that must be adjacent.

    @property
    def is_one_qubit_gate(self) -> bool:
        return len(self.ops[0].qubits) == 1 and isinstance(self.ops[0].operation, Gate)

    @property
    def is_fence(self) -> bool:
        """A barrier, or a gate on many qubits that the device runs as it is."""
        first = self.ops[0]
        return self.pair is None and (is_wide(first) or first.operation.name == "barrier")

    @property
    def is_block(self) -> bool:
        return self.pair is not None and isinstance(self.ops[0].operation, Gate)


class Scope:
    """A circuit, or one block of a control-flow operation, as a poset of units."""

    def __init__(self, ops: Sequence[Op], options: Options, rotations: bool = True) -> None:
        """`rotations`: whether the device has gates with angles, and so can take any unitary."""
        self.rotations = rotations
        self.units: list[Unit] = []
        self.merge_costs: list[int] = []
        splits = options.commute and options.objective == "swaps"
        for block in _collect_blocks(ops):
            cost = self.merge_cost(block)
            for unit in split(block) if splits and len(block.ops) > 1 else [block]:
                self.units.append(unit)
                self.merge_costs.append(cost if unit is block else min(cost, self.merge_cost(unit)))
        self.uses = self._wire_uses(options.commute)
        self.predecessors: Predecessors = wire_order(self.uses)

    def merge_cost(self, unit: Unit) -> int:
        return merge_cost(unit.ops, self.rotations) if unit.is_block else LONE_SWAP_COST

    def _wire_uses(self, commute: bool) -> list[list[WireUse]]:
        uses: list[list[WireUse]] = []
        for unit in self.units:
            first = unit.ops[0]
            if commute and 0 < len(first.qubits) <= 2 and isinstance(first.operation, Gate):
                uses.append(list(zip(first.qubits, bases_of(unit.ops, first.qubits))))
            else:
                uses.append([(wire, None) for wire in (*first.qubits, *first.classical)])
        # Nothing may pass a possible break or continue, whichever wires that one names.
        jumps = [i for i, unit in enumerate(self.units) if may_jump(unit.ops[0].operation)]
        every_wire = {wire for row in uses for wire, _ in row} if jumps else ()
        for index in jumps:
            uses[index] = [(wire, None) for wire in every_wire]
        return uses

    def problem(self, graph: Any, placement: Mapping[int, int]) -> RoutingProblem:
        """Tokens are the qubits of the operations; elements are the numbers of the units."""
        return problem_of(self.units, self.predecessors, self.merge_costs, graph, placement)


def problem_of(
    units: Sequence[Unit],
    predecessors: Predecessors,
    merge_costs: list[int],
    graph: Any,
    placement: Mapping[int, int],
) -> RoutingProblem:
    joints = len(predecessors) - len(units)
    return RoutingProblem(
        graph,
        [unit.pair for unit in units] + [None] * joints,
        ((earlier, later) for later, row in enumerate(predecessors) for earlier in row),
        placement,
        merge_costs=merge_costs + [LONE_SWAP_COST] * joints,
    )


def _collect_blocks(ops: Sequence[Op]) -> list[Unit]:
    """Join the consecutive gates on each pair. Running them at one step never costs a SWAP."""
    units: list[Unit] = []
    open_block: dict[int, Unit | None] = {}
    since_block: dict[int, list[Op]] = {}
    for op in ops:
        # Control flow runs where its first gate can, so that gate is not routed there and back.
        pair = next(pairs_in(op), None)
        joins = isinstance(op.operation, Gate) and len(op.qubits) <= 2 and not is_swap(op.operation)
        block = open_block.get(op.qubits[0]) if joins and op.qubits else None
        if block is not None and pair is None:
            since_block.setdefault(op.qubits[0], []).append(op)
            continue
        between = [gate for qubit in op.qubits for gate in since_block.pop(qubit, ())]
        if block is not None and block is open_block.get(op.qubits[1]):
            block.ops.extend([*between, op])
            continue
        units.extend(Unit([gate], None) for gate in between)
        units.append(Unit([op], pair))
        open_block.update(dict.fromkeys(op.qubits, units[-1] if joins and pair else None))
    units.extend(Unit([gate], None) for gates in since_block.values() for gate in gates)
    return units


def split(unit: Unit) -> Iterator[Unit]:
    """Let the gates of a block commute on their own, but keep runs such as cx-rz-cx whole."""
    ops, index = unit.ops, 0
    while index < len(ops):
        first, end = ops[index], index + 1
        if len(first.qubits) == 2:
            second = next((i for i in range(end, len(ops)) if len(ops[i].qubits) == 2), index)
            if second > end:
                bases = bases_of(ops[index : second + 1], first.qubits)
                if all(bases) and bases != bases_of([first], first.qubits):
                    end = second + 1
        yield Unit(ops[index:end], unit.pair if len(first.qubits) > 1 else None)
        index = end
