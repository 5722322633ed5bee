"""The structural check: follow the SWAPs, and match each operation with one that may come next.

It sees only the two circuits. The report tells it which poset and which merged forms to expect, but
every such form is multiplied out, so a wrong report cannot make it pass.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from qiskit.circuit import ControlFlowOp, Gate, QuantumCircuit, Store
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.quantum_info.operators.predicates import is_identity_matrix, matrix_equal

from ..model.objectives import OBJECTIVES
from ..model.options import Options
from ..model.order import successors_of
from ..transpiler.device.native import Form
from ..transpiler.reading.algebra import SWAP, is_swap, matrix_of
from ..transpiler.reading.operations import (
    JUMPS,
    LOOPS,
    Op,
    flattened,
    is_wide,
    may_jump,
    read_circuit,
)
from ..transpiler.reading.poset import collect_blocks, poset_of
from ..transpiler.reading.unrolling import unroll_wide_gates
from ..transpiler.report import REPORT_KEY
from ..transpiler.writing.merging import merged
from .equality import TOLERANCE, same_header, same_operation
from .gate_order import reordered


class MismatchError(Exception):
    pass


class WrongLayoutError(MismatchError):
    """Every operation matches, but the qubits end elsewhere than the layout says."""


class Event(NamedTuple):
    """Something that happens on an edge, at the top level of a routed circuit."""

    is_swap: bool
    u: int
    v: int


def layouts_of(original: QuantumCircuit, routed: QuantumCircuit) -> tuple[list[int], list[int]]:
    """The physical qubit of each of the original's qubits, at the start and at the end."""
    start = end = list(range(min(original.num_qubits, routed.num_qubits)))
    if routed.layout is not None:
        start = routed.layout.initial_index_layout(filter_ancillas=True)
        end = routed.layout.final_index_layout()
    if len(start) != original.num_qubits or original.num_clbits != routed.num_clbits:
        raise MismatchError("the circuits differ in their qubits or bits")
    return start, end


def replay(
    original: QuantumCircuit, routed: QuantumCircuit, start: Sequence[int], end: Sequence[int]
) -> list[Event]:
    """The gates and SWAPs of `routed`, merged ones included. Raises at the first difference."""
    report = (routed.metadata or {}).get(REPORT_KEY, {})
    options = Options(
        objective=OBJECTIVES[report.get("objective", "swaps")], commute=report.get("commute", False)
    )
    ops = read_circuit(original)
    if any(map(is_wide, flattened(ops))):  # Unless native, they were decomposed before routing.
        native = {op.operation.name for op in flattened(read_circuit(routed)) if is_wide(op)}
        try:
            ops = read_circuit(unroll_wide_gates(native).run(original))
        except (AttributeError, QiskitError) as error:  # Older releases raise the first.
            raise MismatchError(f"a wide gate is missing, and has no definition: {error}") from None
    if order := report.get("gate_order"):
        qubit_on = {} if report.get("layouts") == "all" else {p: q for q, p in enumerate(start)}
        names = [(frozenset(qubit_on.get(wire, wire) for wire in pair), n) for *pair, n in order]
        ops = reordered(collect_blocks(ops), names)
    clbits = dict(zip(routed.clbits, original.clbits))
    matcher = _Matcher(ops, read_circuit(routed), dict(enumerate(start)), clbits, options, None)
    matcher.run()
    for qubit, physical in enumerate(end):
        if matcher.position[qubit] != physical:
            raise WrongLayoutError(
                f"qubit {qubit} ends on {matcher.position[qubit]}, but the layout says {physical}"
            )
    return matcher.events


class _Matcher:
    """Consumes the routed operations of one poset from the front of their wires."""

    def __init__(
        self,
        original: list[Op],
        routed: list[Op],
        position: dict[int, int],
        clbits: dict[Any, Any],
        options: Options,
        loop_position: dict[int, int] | None,
    ) -> None:
        _match_wireless(original, routed)
        self._options, self._clbits, self._loop_position = options, clbits, loop_position
        self._same_clbits = all(one == other for one, other in clbits.items())
        self.position = dict(position)
        self._qubit_on = {physical: qubit for qubit, physical in position.items()}
        self.jumped = False
        self.events: list[Event] = []
        self._poset = poset = poset_of(
            collect_blocks([op for op in original if _wires(op)]), options
        )
        self._successors = successors_of(poset.predecessors)
        self._waiting = [len(before) for before in poset.predecessors]
        self._ready: dict[Any, dict[int, None]] = defaultdict(dict)  # By wire of the original.
        self._forms: dict[int, list[list[Op]]] = {}
        self._unfinished = set(range(len(poset.elements)))
        self._queues: dict[Any, deque[Op]] = defaultdict(deque)
        for op in routed:
            for wire in _wires(op):
                self._queues[wire].append(op)
        self._dirty = list(self._queues)

    def run(self) -> None:
        self._release([element for element, count in enumerate(self._waiting) if count == 0])
        while self._dirty or self._match_with_nothing():
            self._try_wire(self._dirty.pop())
        if self._unfinished:
            op = self._poset.elements[min(self._unfinished)].ops[0]
            raise MismatchError(
                f"'{op.operation.name}' on qubits {list(op.qubits)} "
                "is missing, out of order or on other qubits"
            )
        for queue in self._queues.values():
            if queue:
                raise MismatchError(
                    f"'{queue[0].operation.name}' on {list(queue[0].qubits)} is extra"
                )

    def _release(self, elements: list[int]) -> None:
        """Make elements ready. The original's own SWAPs just rename: they may have been elided."""
        while elements:
            element = elements.pop()
            op = (
                self._poset.elements[element].ops[0]
                if element < len(self._poset.elements)
                else None
            )
            if op is None or is_swap(op.operation):
                if op is not None:
                    self._exchange(*(self.position[qubit] for qubit in op.qubits))
                elements += self._finish(element)
                continue
            for wire in op.qubits or [None]:
                self._ready[wire][element] = None
            self._dirty += [self.position[qubit] for qubit in op.qubits] or [None]

    def _finish(self, element: int) -> Iterator[int]:
        self._unfinished.discard(element)
        for later in self._successors[element]:
            self._waiting[later] -= 1
            if self._waiting[later] == 0:
                yield later

    def _exchange(self, u: int, v: int) -> None:
        a, b = self._qubit_on.pop(u, None), self._qubit_on.pop(v, None)
        for qubit, physical in ((a, v), (b, u)):
            if qubit is not None:
                self._qubit_on[physical], self.position[qubit] = qubit, physical
        self._dirty += [u, v]

    def _take(self, op: Op) -> None:
        for wire in _wires(op):
            self._queues[wire].popleft()
            self._dirty.append(wire)
            if self._queues[wire]:
                self._dirty += self._queues[wire][0].qubits

    def _try_wire(self, wire: Any) -> None:
        queue = self._queues.get(wire)
        if queue and is_swap(queue[0].operation):
            swap = queue[0]
            if all(self._queues[physical][0] is swap for physical in swap.qubits):
                self._take(swap)
                self._exchange(*swap.qubits)
                self.events.append(Event(True, *swap.qubits))
            return
        qubit = self._qubit_on.get(wire)
        options = [
            (form, u, swaps) for u in self._ready[qubit] for form, swaps in self._forms_of(u)
        ]
        matches = [(found, *option) for option in options if (found := self._find(option[0]))]
        if matches:
            found, form, element, swaps = max(matches, key=lambda match: _fit(*match[:2]))
            ops = self._poset.elements[element].ops
            self._check_inside(ops[0], found[0])
            for op in found:
                self._take(op)
            edge = [self.position[qubit] for qubit in self._poset.elements[element].pair or ()]
            if edge:
                self.events.append(Event(False, *edge))
            if swaps:
                _require_merged(ops, form)
                self._exchange(*edge)
                self.events.append(Event(True, *edge))
            self._retire(element)

    def _retire(self, element: int) -> None:
        for wire in self._poset.elements[element].ops[0].qubits or [None]:
            del self._ready[wire][element]
        self._release(list(self._finish(element)))

    def _match_with_nothing(self) -> bool:
        """With a SWAP merged in, a block that is a SWAP leaves nothing, and an identity a SWAP."""
        if not self._options.objective.merges:
            return False
        for element in sorted({e for ready in self._ready.values() for e in ready}):
            ops, pair = block = self._poset.elements[element]
            if not (pair and block.is_block) or (matrix := matrix_of(ops, pair[0])) is None:
                continue
            swaps = matrix_equal(matrix, SWAP, ignore_phase=True, rtol=0, atol=TOLERANCE)
            if swaps or is_identity_matrix(matrix, ignore_phase=True, rtol=0, atol=TOLERANCE):
                edge = [self.position[qubit] for qubit in pair]
                self.events.append(Event(False, *edge))
                if swaps:
                    self._exchange(*edge)
                    self.events.append(Event(True, *edge))
                self._dirty += edge
                self._retire(element)
                return True
        return False

    def _forms_of(self, element: int) -> Iterator[tuple[list[Op], bool]]:
        block = self._poset.elements[element]
        yield block.ops, False
        if block.is_block and self._options.objective.merges:
            if element not in self._forms:
                pair = block.ops[0].qubits
                ways = [(Form.CX, pair)]
                ways += product((Form.UNITARY, Form.CX_THEN_UNITARY), (pair, pair[::-1]))
                forms = (merged(block.ops, *way) for way in ways)
                self._forms[element] = [form[0] for form in forms if form and form[0]]
            yield from ((form, True) for form in self._forms[element])

    def _find(self, form: list[Op]) -> list[Op] | None:
        """The routed operations that are next on their wires and equal `form`."""
        depth: dict[Any, int] = defaultdict(int)
        found = []
        for expected in filter(_wires, form):
            qubits = tuple(self.position[qubit] for qubit in expected.qubits)
            wire = self._wire_to_find(expected)
            if len(self._queues[wire]) <= depth[wire]:
                return None
            op = self._queues[wire][depth[wire]]
            if not self._equal(expected, qubits, op):
                return None
            for wire in _wires(op):
                if self._queues[wire][depth[wire]] is not op:
                    return None
                depth[wire] += 1
            found.append(op)
        return found

    def _wire_to_find(self, expected: Op) -> Any:
        """Sabre takes control flow off the qubits that its blocks leave idle."""
        inner = flattened([expected]) if expected.operation.name != "box" else [expected]
        busy = next((op.qubits[0] for op in inner if op.qubits), None)
        if busy is None and not expected.classical:
            busy = expected.qubits[0]
        return expected.classical[0] if busy is None else self.position[busy]

    def _equal(self, expected: Op, qubits: tuple[int, ...], op: Op) -> bool:
        one, other = expected.operation, op.operation
        if type(one) is not type(other) and isinstance(one, (ControlFlowOp, *JUMPS)):
            return False
        if expected.clbits != tuple(self._clbits[c] for c in op.clbits):
            return False
        if isinstance(one, JUMPS):
            return True
        # An expression names its bits, so each must also have the same place in both circuits.
        names_bits = isinstance(one, Store) or one.name in ("if_else", "while_loop", "switch_case")
        if names_bits and not self._same_clbits:
            return False
        if isinstance(one, ControlFlowOp):
            # The blocks are matched by physical qubit, so the order of the qubits is free.
            return same_header(one, other) and (one.name != "box" or set(qubits) <= set(op.qubits))
        return op.qubits == qubits and same_operation(one, other)

    def _check_inside(self, expected: Op, op: Op) -> None:
        self.jumped = isinstance(op.operation, JUMPS)
        if self.jumped and self._loop_position not in (None, self.position):
            raise MismatchError(f"'{op.operation.name}' does not restore the layout of its loop")
        if not isinstance(op.operation, ControlFlowOp):
            return
        loop_position = dict(self.position) if op.operation.name in LOOPS else self._loop_position
        for block, routed in zip(expected.operation.blocks, op.operation.blocks):
            inner = _Matcher(
                read_circuit(block, expected.qubits),
                read_circuit(routed, op.qubits),
                self.position,
                dict(zip(routed.clbits, block.clbits)),
                self._options,
                loop_position,
            )
            inner.run()
            if not inner.jumped and inner.position != self.position:
                raise MismatchError(f"a block of '{op.operation.name}' does not restore the layout")


def _wires(op: Op) -> tuple[Any, ...]:
    return (*op.qubits, *op.classical)


def _match_wireless(original: list[Op], routed: list[Op]) -> None:
    """No wire orders these. A gate among them is a global phase, but a jump needs its place."""
    one, other = (
        [op.operation for op in ops if not (_wires(op) or isinstance(op.operation, Gate))]
        for ops in (original, routed)
    )
    if (
        len(one) != len(other)
        or not all(map(same_operation, one, other))
        or any(map(may_jump, one))
    ):
        raise MismatchError(f"'{(one or other)[0].name}' has no qubits, and cannot be matched")


def _fit(found: list[Op], form: list[Op]) -> tuple[int, int]:
    """Longer matches first, then closer ones: gates with tiny angles pass for equal."""
    one, other = (
        [p for op in ops for p in getattr(op.operation, "params", ())] for ops in (found, form)
    )
    return len(form), -sum(a != b for a, b in zip(one, other) if isinstance(a, float))


def _require_merged(block: list[Op], form: list[Op]) -> None:
    """Multiply out that `form` is the block and a SWAP, at arbitrary values of any parameters."""
    place = {qubit: index for index, qubit in enumerate(block[0].qubits)}
    plain, fused = QuantumCircuit(2), QuantumCircuit(2)
    for circuit, ops in ((plain, block), (fused, form)):
        for op in ops:
            circuit.append(op.operation, [place[qubit] for qubit in op.qubits])
    plain.swap(0, 1)
    values = {parameter: 0.7 + 0.31 * i for i, parameter in enumerate(plain.parameters)}
    one, other = (Operator(c.assign_parameters(values, strict=False)) for c in (plain, fused))
    if not one.equiv(other, rtol=0, atol=1e-8):
        raise MismatchError(f"the SWAP merged into '{block[0].operation.name}' changes it")
