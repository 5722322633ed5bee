"""The structural check: follow the SWAPs, and match each operation with one that may come next.

It sees only the two circuits. The report tells it which poset and which merged forms to expect, but
every such form is multiplied out, so a wrong report cannot make it pass.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import ControlFlowOp, QuantumCircuit, SwitchCaseOp
from qiskit.quantum_info import Operator

from ..model.options import Options
from ..model.order import successors_of
from ..transpiler.algebra import is_swap
from ..transpiler.merging import merged_form
from ..transpiler.operations import (
    JUMPS,
    LOOPS,
    Op,
    flattened,
    is_wide,
    read_circuit,
    unroll_wide_gates,
)
from ..transpiler.report import REPORT_KEY
from ..transpiler.units import Scope


class MismatchError(Exception):
    pass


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
        objective=report.get("objective", "swaps"), commute=report.get("commute", False)
    )
    ops = read_circuit(original)
    if any(map(is_wide, flattened(ops))):  # Unless native, they were decomposed before routing.
        native = {op.operation.name for op in flattened(read_circuit(routed)) if is_wide(op)}
        ops = read_circuit(unroll_wide_gates(native).run(original))
    clbits = dict(zip(routed.clbits, original.clbits))
    matcher = _Matcher(ops, read_circuit(routed), dict(enumerate(start)), clbits, options, None)
    matcher.run()
    for qubit, physical in enumerate(end):
        if matcher.position[qubit] != physical:
            raise MismatchError(
                f"qubit {qubit} ends on {matcher.position[qubit]}, but the layout says {physical}"
            )
    return matcher.events


class _Matcher:
    """Consumes the routed operations of one scope from the front of their wires."""

    def __init__(
        self,
        original: list[Op],
        routed: list[Op],
        position: dict[int, int],
        clbits: dict[Any, Any],
        options: Options,
        loop_position: dict[int, int] | None,
    ) -> None:
        self._options, self._clbits, self._loop_position = options, clbits, loop_position
        self.position = dict(position)
        self._qubit_on = {physical: qubit for qubit, physical in position.items()}
        self.jumped = False
        self.events: list[Event] = []
        self._scope = scope = Scope([op for op in original if _wires(op)], options)
        self._successors = successors_of(scope.predecessors)
        self._waiting = [len(before) for before in scope.predecessors]
        self._ready: dict[Any, dict[int, None]] = defaultdict(dict)  # By wire of the original.
        self._forms: dict[int, list[list[Op]]] = {}
        self._unfinished = set(range(len(scope.units)))
        self._queues: dict[Any, deque[Op]] = defaultdict(deque)
        for op in routed:
            for wire in _wires(op):
                self._queues[wire].append(op)
        self._dirty = list(self._queues)

    def run(self) -> None:
        self._release([unit for unit, count in enumerate(self._waiting) if count == 0])
        while self._dirty:
            self._try_wire(self._dirty.pop())
        if self._unfinished:
            op = self._scope.units[min(self._unfinished)].ops[0]
            raise MismatchError(
                f"'{op.operation.name}' on qubits {list(op.qubits)} "
                "is missing, out of order or on other qubits"
            )
        for queue in self._queues.values():
            if queue:
                raise MismatchError(
                    f"'{queue[0].operation.name}' on {list(queue[0].qubits)} is extra"
                )

    def _release(self, units: list[int]) -> None:
        """Make units ready. The original's own SWAPs just rename, so they may have been elided."""
        while units:
            unit = units.pop()
            op = self._scope.units[unit].ops[0] if unit < len(self._scope.units) else None
            if op is None or is_swap(op.operation):
                if op is not None:
                    self._exchange(*(self.position[qubit] for qubit in op.qubits))
                units += self._finish(unit)
                continue
            for wire in op.qubits or [None]:
                self._ready[wire][unit] = None
            self._dirty += [self.position[qubit] for qubit in op.qubits] or [None]

    def _finish(self, unit: int) -> Iterator[int]:
        self._unfinished.discard(unit)
        for later in self._successors[unit]:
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
            (form, u, merged) for u in self._ready[qubit] for form, merged in self._forms_of(u)
        ]
        matches = [(found, *option) for option in options if (found := self._find(option[0]))]
        if matches:
            found, form, unit, merged = max(matches, key=lambda match: _fit(*match[:2]))
            ops = self._scope.units[unit].ops
            self._check_inside(ops[0], found[0])
            for op in found:
                self._take(op)
            edge = [self.position[qubit] for qubit in self._scope.units[unit].pair or ()]
            if edge:
                self.events.append(Event(False, *edge))
            if merged:
                _require_merged(ops, form)
                self._exchange(*edge)
                self.events.append(Event(True, *edge))
            for other in ops[0].qubits or [None]:
                del self._ready[other][unit]
            self._release(list(self._finish(unit)))

    def _forms_of(self, unit: int) -> Iterator[tuple[list[Op], bool]]:
        block = self._scope.units[unit]
        yield block.ops, False
        if block.is_block and self._options.objective == "two_qubit_gates":
            if unit not in self._forms:
                forms = (merged_form(block.ops, rotations) for rotations in (True, False))
                self._forms[unit] = [form[0] for form in forms if form and form[0]]
            yield from ((form, True) for form in self._forms[unit])

    def _find(self, form: list[Op]) -> list[Op] | None:
        """The routed operations that are next on their wires and equal `form`."""
        depth: dict[Any, int] = defaultdict(int)
        found = []
        for expected in form:
            qubits = tuple(self.position[qubit] for qubit in expected.qubits)
            wire = qubits[0] if qubits else expected.classical[0]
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

    def _equal(self, expected: Op, qubits: tuple[int, ...], op: Op) -> bool:
        one, other = expected.operation, op.operation
        if one.name != other.name or expected.clbits != tuple(self._clbits[c] for c in op.clbits):
            return False
        if isinstance(one, JUMPS):
            return True
        if isinstance(one, ControlFlowOp):
            return op.qubits[: len(qubits)] == qubits and _header(one) == _header(other)
        return op.qubits == qubits and one == other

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


def _fit(found: list[Op], form: list[Op]) -> tuple[int, int]:
    """Longer matches first, then closer ones: Qiskit takes gates with tiny angles for equal."""
    one, other = (
        [p for op in ops for p in getattr(op.operation, "params", ())] for ops in (found, form)
    )
    return len(form), -sum(a != b for a, b in zip(one, other) if isinstance(a, float))


def _header(operation: ControlFlowOp) -> list[Any]:
    """All that defines a control-flow operation, but for the contents of its blocks."""
    header = [getattr(operation, name, None) for name in ("condition", "target", "duration")]
    if isinstance(operation, SwitchCaseOp):
        header += [values for values, _ in operation.cases_specifier()]
    return header + [None if isinstance(p, QuantumCircuit) else [p] for p in operation.params]


def _require_merged(block: list[Op], form: list[Op]) -> None:
    """Multiply out that `form` is the block and a SWAP, at arbitrary values of any parameters."""
    place = {qubit: index for index, qubit in enumerate(block[0].qubits)}
    plain, merged = QuantumCircuit(2), QuantumCircuit(2)
    for circuit, ops in ((plain, block), (merged, form)):
        for op in ops:
            circuit.append(op.operation, [place[qubit] for qubit in op.qubits])
    plain.swap(0, 1)
    values = {parameter: 0.7 + 0.31 * i for i, parameter in enumerate(plain.parameters)}
    one, other = (Operator(c.assign_parameters(values, strict=False)) for c in (plain, merged))
    if not one.equiv(other):
        raise MismatchError(f"the SWAP merged into '{block[0].operation.name}' changes it")
