"""Rewrites a circuit in what Aer can run, on only the qubits in use.

Barriers, delays and boxes do nothing in an ideal simulation, and go. Variables become registers:
Aer rejects some kinds, and aborts the whole process on others. All that is left is what its name
says: the gates of `_NATIVE`, unitaries, measurements, resets, stores and control flow.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import transpile
from qiskit.circuit import (
    Barrier,
    BoxOp,
    BreakLoopOp,
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    Delay,
    ForLoopOp,
    Gate,
    IfElseOp,
    Measure,
    QuantumCircuit,
    Qubit,
    Reset,
    Store,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping

from ..transpiler.reading.algebra import is_standard
from ..transpiler.reading.angles import reduced
from ..transpiler.reading.operations import JUMPS, blocks_in, may_jump
from .custom import operations_in, own_definition, without_names
from .evolution import is_from_library
from .result import CannotCheckError

_NATIVE = {"u", "u2", "u3", "p", "rx", "ry", "rz", "h", "x", "sx", "t", "tdg", "cx", "cz", "swap"}
_STANDARD_NAMES = frozenset(get_standard_gate_name_mapping())


def _is_idle(instruction: Any) -> bool:
    """By class, since a custom gate may borrow the name."""
    return not instruction.is_standard_gate() and isinstance(instruction.operation, Barrier | Delay)


def qubits_in_use(circuit: QuantumCircuit) -> Iterator[int]:
    used = {qubit for i in circuit.data if not _is_idle(i) for qubit in i.qubits}
    return (index for index, qubit in enumerate(circuit.qubits) if qubit in used)


def measures_last(lowered: QuantumCircuit) -> dict[int, int] | None:
    """The qubit behind each clbit, if only gates come before the measurements and none after."""
    source: dict[int, int] = {}
    measured: set[Qubit] = set()
    for instruction in lowered.data:
        if measured and not measured.isdisjoint(instruction.qubits):
            return None
        if instruction.name == "measure":
            clbit = lowered.find_bit(instruction.clbits[0]).index
            if clbit in source:
                return None
            source[clbit] = lowered.find_bit(instruction.qubits[0]).index
            measured.add(instruction.qubits[0])
        elif not (instruction.is_standard_gate() or isinstance(instruction.operation, Gate)):
            return None
    return source


def lower(circuit: QuantumCircuit, kept: Sequence[int], while_rounds: int = 0) -> QuantumCircuit:
    """The circuit on the qubits `kept`, with its variables in clbits after its own.

    Unless `while_rounds` is 0, while loops stop after so many.
    """
    if circuit.num_input_vars:
        raise CannotCheckError("the circuit has input variables")
    variables = {
        var
        for block in blocks_in(circuit)
        # A block's input is the variable of its loop.
        for var in (*block.iter_declared_vars(), *block.iter_input_vars())
    }
    registers = {}
    for index, var in enumerate(sorted(variables, key=lambda var: (var.name, var.var))):
        if var.type.kind not in (types.Bool, types.Uint):
            raise CannotCheckError(f"variable '{var.name}' is neither Boolean nor an integer")
        registers[var] = ClassicalRegister(
            getattr(var.type, "width", 1), f"lowered_variable{index}"
        )
    lowered = QuantumCircuit(
        [Qubit() for _ in kept], circuit.clbits, *circuit.cregs, *registers.values()
    )
    wires = dict(zip((circuit.qubits[index] for index in kept), lowered.qubits))
    wires |= {clbit: clbit for clbit in circuit.clbits}
    _Lowering(registers, while_rounds).copy(circuit, lowered, wires)
    return lowered


def composite_gates(*circuits: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """Each gate that is not a standard one, lowered. It may do far less than its parts."""
    for operation in {id(op): op for c in circuits for op in operations_in(c)}.values():
        if operation.num_qubits and not (operation.num_clbits or is_standard(operation)):
            body = lower(_alone(operation), range(operation.num_qubits))
            if not body.parameters:  # Binding can miss the base of a controlled gate.
                yield body


def _alone(operation: Any) -> QuantumCircuit:
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return circuit


class _Lowering:
    def __init__(self, registers: dict[Any, ClassicalRegister], while_rounds: int) -> None:
        self._registers, self._while_rounds = registers, while_rounds

    def copy(self, source: QuantumCircuit, target: QuantumCircuit, wires: dict[Any, Any]) -> None:
        for instruction in map(_with_small_angles, source.data):
            if instruction.name in _NATIVE and instruction.is_standard_gate():
                target._append(instruction.replace(qubits=[wires[q] for q in instruction.qubits]))
                continue
            if _is_idle(instruction):
                continue
            operation = instruction.operation
            if isinstance(operation, JUMPS):
                jump = type(operation)(target.num_qubits, target.num_clbits)
                target.append(jump, target.qubits, target.clbits)
                continue
            bits = [wires.get(bit) for bit in (*instruction.qubits, *instruction.clbits)]
            if isinstance(operation, BoxOp) or not isinstance(operation, ControlFlowOp):
                self._copy_plain(operation, target, bits, wires)
                continue
            if isinstance(operation, ForLoopOp) and isinstance(operation.params[1], expr.Var):
                self._unroll(operation, target, bits)
                continue
            # Every block spans the whole circuit, so all keep their order and see all registers.
            blocks = [target.copy_empty_like() for _ in operation.blocks]
            for old, new in zip(operation.blocks, blocks):
                self.copy(old, new, dict(zip([*old.qubits, *old.clbits], bits)))
            operation = self._rebuilt(operation, blocks, wires)
            target.append(operation, target.qubits, target.clbits)

    def _unroll(self, loop: ForLoopOp, target: QuantumCircuit, bits: list[Any]) -> None:
        """Aer has no loop that counts in a variable."""
        indices, var, body = loop.params
        if var not in self._registers or any(may_jump(i.operation) for i in body.data):
            raise CannotCheckError(f"the loop over '{var.name}' cannot be unrolled")
        for index in indices:
            target.store(self._value(var, {}), expr.lift(index, var.type))
            self.copy(body, target, dict(zip([*body.qubits, *body.clbits], bits)))

    def _rebuilt(self, operation: Any, blocks: list[QuantumCircuit], wires: dict[Any, Any]) -> Any:
        if isinstance(operation, ForLoopOp):
            return ForLoopOp(*operation.params[:2], *blocks)
        if isinstance(operation, SwitchCaseOp):
            cases = operation.replace_blocks(blocks).cases_specifier()
            return SwitchCaseOp(self._value(operation.target, wires), cases)
        if not isinstance(operation, IfElseOp | WhileLoopOp):
            raise CannotCheckError(f"'{operation.name}' is an unknown kind of control flow")
        condition = self._value(operation.condition, wires)
        if isinstance(operation, IfElseOp):
            return IfElseOp(condition, *blocks)
        if not self._while_rounds:
            return WhileLoopOp(condition, *blocks)
        leave, body = blocks[0].copy_empty_like(), blocks[0].copy_empty_like()
        leave.append(BreakLoopOp(body.num_qubits, body.num_clbits), body.qubits, body.clbits)
        body.append(IfElseOp(condition, blocks[0], leave), body.qubits, body.clbits)
        return ForLoopOp(range(self._while_rounds), None, body)

    def _copy_plain(
        self, operation: Any, target: QuantumCircuit, bits: list[Any], wires: dict[Any, Any]
    ) -> None:
        body = operation.blocks[0] if isinstance(operation, BoxOp) else _decomposition(operation)
        if body is not None:
            self.copy(body, target, dict(zip([*body.qubits, *body.clbits], bits)))
        elif isinstance(operation, Store):
            target.store(self._value(operation.lvalue, wires), self._value(operation.rvalue, wires))
        else:
            width = operation.num_qubits
            target.append(_plain(operation), bits[:width], bits[width:])

    def _value(self, value: Any, wires: dict[Any, Any]) -> Any:
        """A condition or expression, in the bits of the lowered circuit."""
        if isinstance(value, tuple):
            return self._value(value[0], wires), value[1]
        if isinstance(value, Clbit):
            return wires.get(value, value)
        if isinstance(value, ClassicalRegister) and any(
            wires.get(bit, bit) != bit for bit in value
        ):
            raise CannotCheckError(f"a block binds register '{value.name}' to other bits")
        if isinstance(value, expr.Var):
            if not value.standalone:
                return expr.lift(self._value(value.var, wires))
            if (register := self._registers.get(value)) is None:
                raise CannotCheckError(f"variable '{value.name}' is declared outside the circuit")
            return expr.lift(register[0] if value.type.kind is types.Bool else register)
        if isinstance(value, expr.Cast):
            return expr.Cast(self._value(value.operand, wires), value.type, value.implicit)
        if isinstance(value, expr.Unary):
            return expr.Unary(value.op, self._value(value.operand, wires), value.type)
        if isinstance(value, expr.Binary):
            left, right = self._value(value.left, wires), self._value(value.right, wires)
            return expr.Binary(value.op, left, right, value.type)
        if isinstance(value, expr.Index):
            return expr.Index(
                self._value(value.target, wires), self._value(value.index, wires), value.type
            )
        return value


def _with_small_angles(instruction: Any) -> Any:
    """The checks and Qiskit's definitions add angles up, which would round a huge one."""
    if not (instruction.is_standard_gate() and (angles := instruction.params)):
        return instruction
    small = list(map(reduced, angles))
    if all(map(operator.is_, small, angles)):
        return instruction
    return instruction.replace(operation=instruction.operation.base_class(*small))


def _plain(operation: Any) -> Any:
    """Without a label, name or subclass, any of which changes how Qiskit and Aer take it."""
    if isinstance(operation, UnitaryGate):
        return UnitaryGate(operation.to_matrix(), check_input=False)
    if isinstance(operation, Gate):
        return operation.base_class(*operation.params)
    return Measure() if isinstance(operation, Measure) else Reset()


def _decomposition(operation: Any) -> QuantumCircuit | None:
    """An operation in gates that Aer knows; None if it knows this one."""
    if isinstance(operation, Measure | Reset | Store | UnitaryGate):
        return None
    if is_standard(operation) and operation.name in _NATIVE:
        return None
    if is_standard(operation) and operation.definition is not None:
        return operation.definition
    # transpile() goes by the name, which another operation may have borrowed.
    if (body := own_definition(operation)) is not None:
        return body
    if operation.name in _STANDARD_NAMES and not is_standard(operation):
        if is_from_library(operation) and operation.definition is not None:
            return operation.definition
        raise CannotCheckError(f"'{operation.name}' has no definition")
    lowered = transpile(
        _alone(without_names(operation)),
        basis_gates=["u", "cx"],
        optimization_level=0,
        qubits_initially_zero=False,
    )
    if operation.name in lowered.count_ops():
        raise CannotCheckError(f"'{operation.name}' has no definition")
    return lowered
