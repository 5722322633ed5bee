"""The classical side of a lowered circuit, whose clbits are the bits of one integer."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit
from qiskit.circuit.classical import expr, types

from .result import CannotCheckError

_OPERATORS: dict[str, Callable[..., int]] = {
    "BIT_NOT": operator.invert,
    "LOGIC_NOT": operator.not_,
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
}


class Memory:
    def __init__(self, circuit: QuantumCircuit) -> None:
        self.place = {clbit: index for index, clbit in enumerate(circuit.clbits)}

    def read(self, node: Any, bits: int) -> int:
        """The value of a condition, a register or an expression."""
        if isinstance(node, tuple):
            return self.read(node[0], bits) == node[1]
        if isinstance(node, Clbit | ClassicalRegister | expr.Var):
            return sum((bits >> p & 1) << index for index, p in enumerate(self._places(node, bits)))
        if node.type.kind not in (types.Bool, types.Uint):
            raise CannotCheckError(f"{node} is neither Boolean nor an integer")
        mask = (1 << getattr(node.type, "width", 1)) - 1
        if isinstance(node, expr.Value):
            return int(node.value)
        if isinstance(node, expr.Cast):
            value = self.read(node.operand, bits)
            return bool(value) if node.type.kind is types.Bool else value & mask
        if isinstance(node, expr.Index):
            return self.read(node.target, bits) >> self.read(node.index, bits) & 1
        if isinstance(node, expr.Unary | expr.Binary) and node.op.name in _OPERATORS:
            parts = [node.operand] if isinstance(node, expr.Unary) else [node.left, node.right]
            return _OPERATORS[node.op.name](*(self.read(part, bits) for part in parts)) & mask
        raise CannotCheckError(f"{node} cannot be evaluated")

    def write(self, node: Any, value: int, bits: int) -> int:
        for index, place in enumerate(self._places(node, bits)):
            bits = bits & ~(1 << place) | (value >> index & 1) << place
        return bits

    def _places(self, node: Any, bits: int) -> list[int]:
        if isinstance(node, expr.Index):
            index = self.read(node.index, bits)
            return self._places(node.target, bits)[index : index + 1]
        if isinstance(node, expr.Var):
            return self._places(node.var, bits)
        return [self.place[bit] for bit in ([node] if isinstance(node, Clbit) else node)]
