"""Rewrites a circuit in what Aer can run, on only the qubits in use.

Barriers, delays and boxes do nothing in an ideal simulation, and go. Variables become registers:
Aer rejects some kinds, and aborts the whole process on others.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import transpile
from qiskit.circuit import (
    BreakLoopOp,
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    ForLoopOp,
    IfElseOp,
    Measure,
    QuantumCircuit,
    Qubit,
    Reset,
    Store,
    SwitchCaseOp,
)
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import UnitaryGate

from ..transpiler.reading.algebra import is_standard
from ..transpiler.reading.operations import JUMPS, blocks_in

_WHILE_ROUNDS = 8  # On a random input, a while loop need not end.
_IDLE = ("barrier", "delay")
_NATIVE = {"u", "u2", "u3", "p", "rx", "ry", "rz", "h", "x", "sx", "t", "tdg", "cx", "cz", "swap"}


class CannotSimulateError(Exception):
    pass


def qubits_in_use(circuit: QuantumCircuit) -> Iterator[int]:
    for instruction in circuit.data:
        if instruction.name not in _IDLE:
            yield from (circuit.find_bit(qubit).index for qubit in instruction.qubits)


def lower(circuit: QuantumCircuit, kept: Sequence[int]) -> QuantumCircuit:
    """The circuit on the qubits `kept`, with its variables in clbits after its own."""
    if circuit.num_input_vars:
        raise CannotSimulateError("the circuit has input variables")
    variables = {var for block in blocks_in(circuit) for var in block.iter_declared_vars()}
    registers = {}
    for index, var in enumerate(sorted(variables, key=lambda var: (var.name, var.var))):
        if var.type.kind not in (types.Bool, types.Uint):
            raise CannotSimulateError(f"variable '{var.name}' is neither Boolean nor an integer")
        registers[var] = ClassicalRegister(
            getattr(var.type, "width", 1), f"lowered_variable{index}"
        )
    lowered = QuantumCircuit(
        [Qubit() for _ in kept], circuit.clbits, *circuit.cregs, *registers.values()
    )
    wires = dict(zip((circuit.qubits[index] for index in kept), lowered.qubits))
    _Lowering(registers).copy(circuit, lowered, wires | {clbit: clbit for clbit in circuit.clbits})
    return lowered


class _Lowering:
    def __init__(self, registers: dict[Any, ClassicalRegister]) -> None:
        self._registers = registers

    def copy(self, source: QuantumCircuit, target: QuantumCircuit, wires: dict[Any, Any]) -> None:
        for instruction in source.data:
            operation = instruction.operation
            if operation.name in _IDLE:
                continue
            if isinstance(operation, JUMPS):
                jump = type(operation)(target.num_qubits, target.num_clbits)
                target.append(jump, target.qubits, target.clbits)
                continue
            bits = [wires.get(bit) for bit in (*instruction.qubits, *instruction.clbits)]
            if operation.name == "box" or not isinstance(operation, ControlFlowOp):
                self._copy_plain(operation, target, bits, wires)
                continue
            # Every block spans the whole circuit, so all keep their order and see all registers.
            blocks = [target.copy_empty_like() for _ in operation.blocks]
            for old, new in zip(operation.blocks, blocks):
                self.copy(old, new, dict(zip([*old.qubits, *old.clbits], bits)))
            operation = self._rebuilt(operation, blocks, wires)
            target.append(operation, target.qubits, target.clbits)

    def _rebuilt(self, operation: Any, blocks: list[QuantumCircuit], wires: dict[Any, Any]) -> Any:
        if operation.name == "for_loop":
            return operation.replace_blocks(blocks)
        if operation.name == "switch_case":
            cases = operation.replace_blocks(blocks).cases_specifier()
            return SwitchCaseOp(self._value(operation.target, wires), cases)
        condition = self._value(operation.condition, wires)
        if operation.name == "if_else":
            return IfElseOp(condition, *blocks)
        leave, body = blocks[0].copy_empty_like(), blocks[0].copy_empty_like()
        leave.append(BreakLoopOp(body.num_qubits, body.num_clbits), body.qubits, body.clbits)
        body.append(IfElseOp(condition, blocks[0], leave), body.qubits, body.clbits)
        return ForLoopOp(range(_WHILE_ROUNDS), None, body)

    def _copy_plain(
        self, operation: Any, target: QuantumCircuit, bits: list[Any], wires: dict[Any, Any]
    ) -> None:
        body = operation.blocks[0] if operation.name == "box" else _decomposition(operation)
        if body is not None:
            self.copy(body, target, dict(zip([*body.qubits, *body.clbits], bits)))
        elif isinstance(operation, Store):
            target.store(self._value(operation.lvalue, wires), self._value(operation.rvalue, wires))
        else:
            target.append(operation, bits[: operation.num_qubits], bits[operation.num_qubits :])

    def _value(self, value: Any, wires: dict[Any, Any]) -> Any:
        """A condition or expression, in the bits of the lowered circuit."""
        if isinstance(value, tuple):
            return self._value(value[0], wires), value[1]
        if isinstance(value, Clbit):
            return wires.get(value, value)
        if isinstance(value, ClassicalRegister) and any(
            wires.get(bit, bit) != bit for bit in value
        ):
            raise CannotSimulateError(f"a block binds register '{value.name}' to other bits")
        if isinstance(value, expr.Var):
            if not value.standalone:
                return expr.lift(self._value(value.var, wires))
            register = self._registers[value]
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


def _decomposition(operation: Any) -> QuantumCircuit | None:
    """An operation in gates that Aer knows; None if it knows this one."""
    if isinstance(operation, Measure | Reset | Store | UnitaryGate):
        return None
    if is_standard(operation) and operation.name in _NATIVE:
        return None
    if is_standard(operation) and operation.definition is not None:
        return operation.definition
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    lowered = transpile(
        alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
    )
    if operation.name not in ("u", "cx") and operation.name in lowered.count_ops():
        raise CannotSimulateError(f"'{operation.name}' has no definition")
    if operation.name in ("u", "cx"):  # A custom gate of that name, which transpile() leaves alone.
        return operation.definition
    return lowered
