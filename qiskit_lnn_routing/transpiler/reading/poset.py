"""Groups operations into the elements of the poset, and orders those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import ControlFlowOp, Gate

from ...model.options import Options
from ...model.order import Predecessors, WireUse, wire_order
from .algebra import bases_of, is_swap
from .operations import Op, is_wide, may_jump, pairs_in
from .shapes import Shape, shape_of


class Element(NamedTuple):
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
    def shape(self) -> Shape | None:
        """Of a block, or of a two-qubit operation that is no Gate, such as a Clifford."""
        is_plain = self.pair and not isinstance(self.ops[0].operation, ControlFlowOp)
        return shape_of(self.ops) if is_plain else None

    @property
    def is_block(self) -> bool:
        return self.pair is not None and isinstance(self.ops[0].operation, Gate)


@dataclass(frozen=True)
class Poset:
    """A circuit, or one block of a control-flow operation, as the paper's poset."""

    elements: list[Element]
    predecessors: Predecessors  # Of each element, and then of the joints between long runs.

    @cached_property
    def shapes(self) -> list[Shape | None]:
        return [element.shape for element in self.elements]

    @cached_property
    def final_measurements(self) -> dict[int, int]:
        """The element of each qubit's last measurement, if it has no two-qubit gate after that."""
        found: dict[int, int] = {}
        for number, (ops, pair) in enumerate(self.elements):
            if ops[0].operation.name == "measure":
                found.update(dict.fromkeys(ops[0].qubits, number))
            elif pair and found:
                for qubit in {qubit for pair in pairs_in(ops[0]) for qubit in pair}:
                    found.pop(qubit, None)
        return found

    @cached_property
    def before_gates(self) -> set[int]:
        """The elements that have a pair, or that one with a pair waits for."""
        stack = [number for number, element in enumerate(self.elements) if element.pair]
        found = set(stack)
        while stack:
            earlier = [other for other in self.predecessors[stack.pop()] if other not in found]
            found.update(earlier)
            stack += earlier
        return found


def poset_of(blocks: list[Element], options: Options) -> Poset:
    if options.commute and not options.objective.merges:
        blocks = [piece for block in blocks for piece in split(block)]
    return Poset(blocks, wire_order(wire_uses(blocks, options.commute)))


def wire_uses(elements: list[Element], commute: bool) -> list[list[WireUse]]:
    uses: list[list[WireUse]] = []
    jumps = []
    for ops, _ in elements:
        first = ops[0]
        is_gate = isinstance(first.operation, Gate)
        if commute and is_gate and 0 < len(first.qubits) <= 2:
            uses.append(list(zip(first.qubits, bases_of(ops))))
        else:
            uses.append([(wire, None) for wire in (*first.qubits, *first.classical)])
        if not is_gate and may_jump(first.operation):
            jumps.append(len(uses) - 1)
    # Nothing may pass a possible break or continue, whichever wires that one names.
    every_wire = {wire for row in uses for wire, _ in row} if jumps else ()
    for index in jumps:
        uses[index] = [(wire, None) for wire in every_wire]
    return uses


def collect_blocks(ops: Sequence[Op]) -> list[Element]:
    """Join the consecutive gates on each pair. Running them at one step never costs a SWAP."""
    elements: list[Element] = []
    open_block: dict[int, Element | None] = {}
    since_block: dict[int, list[Op]] = {}
    for op in ops:
        # Control flow runs where its first gate can, so that gate is not routed there and back.
        pair = next(pairs_in(op), None) if len(op.qubits) > 1 else None
        joins = isinstance(op.operation, Gate) and len(op.qubits) <= 2 and not is_swap(op.operation)
        block = open_block.get(op.qubits[0]) if joins and op.qubits else None
        if block is not None and pair is None:
            since_block.setdefault(op.qubits[0], []).append(op)
            continue
        between = [gate for qubit in op.qubits for gate in since_block.pop(qubit, ())]
        if block is not None and block is open_block.get(op.qubits[1]):
            block.ops.extend([*between, op])
            continue
        elements.extend(Element([gate], None) for gate in between)
        elements.append(Element([op], pair))
        open_block.update(dict.fromkeys(op.qubits, elements[-1] if joins and pair else None))
    elements.extend(Element([gate], None) for gates in since_block.values() for gate in gates)
    return elements


def split(element: Element) -> Iterator[Element]:
    """Let the gates of a block commute on their own, but keep runs such as cx-rz-cx whole."""
    ops, index = element.ops, 0
    while index < len(ops):
        first, end = ops[index], index + 1
        if len(first.qubits) == 2:
            second = next((i for i in range(end, len(ops)) if len(ops[i].qubits) == 2), index)
            if second > end and _is_sandwich(ops[index : second + 1]):
                end = second + 1
        yield Element(ops[index:end], element.pair if len(first.qubits) > 1 else None)
        index = end


def _is_sandwich(run: list[Op]) -> bool:
    """The same gate twice, which with the gates between commutes with other Paulis than alone."""
    first, last = run[0], run[-1]
    if (first.operation.name, first.qubits) != (last.operation.name, last.qubits):
        return False
    return all(bases := bases_of(run)) and bases != bases_of([first])
