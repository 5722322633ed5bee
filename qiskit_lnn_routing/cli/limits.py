"""Refuses a circuit that is too large, before the parser spends memory on it."""

from __future__ import annotations

import ast
import operator
import re
import struct
from collections import Counter
from collections.abc import Callable
from typing import Any

from qiskit.circuit import ControlFlowOp, QuantumCircuit

from ..transpiler.reading.algebra import is_standard
from .files import InputError

MAX_QUBITS = 10_000
MAX_CLBITS = 1_000_000
MAX_GATES = 2_000_000

_DECLARATION = re.compile(
    r"\b(?:(?P<old>[qc])reg\s+(?P<name>\w+)\s*\[(?P<size>[^\]]*)\]"
    r"|(?P<new>qu)?bit\s*\[(?P<width>[^\]]*)\]\s*(?P<label>\w*))"
)
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.LShift: lambda value, by: value * 2**by,
}


def require_within(where: str, qubits: float = 0, clbits: float = 0, gates: float = 0) -> None:
    for count, limit, what in (
        (qubits, MAX_QUBITS, "qubits"),
        (clbits, MAX_CLBITS, "classical bits"),
        (gates, MAX_GATES, "gates"),
    ):
        if count > limit:
            raise InputError(f"{where}: is over the limit of {limit:,} {what}. Make it smaller.")


def check_qasm(name: str, code: str) -> None:
    """For source without comments."""
    require_within(name, gates=code.count(";"))
    qubits = clbits = 0.0
    registers = {}
    for match in _DECLARATION.finditer(code):
        size = _constant(match["size"] or match["width"] or "")
        if match["old"] == "q" or match["new"]:
            qubits += size
            registers[match["name"] or match["label"]] = size
        else:
            clbits += size
        if qubits > MAX_QUBITS or clbits > MAX_CLBITS:
            line = code.count("\n", 0, match.start()) + 1
            require_within(f"{name}:{line}", qubits, clbits)
    require_within(name, max(map(float, re.findall(r"\$(\d+)", code)), default=0))
    # A gate on a whole register is one gate for each of its qubits.
    whole = Counter(re.findall(r"(\w+)\s*[,;]", re.sub(r"\bbarrier\b[^;]*", "", code)))
    require_within(name, gates=sum(size * whole[register] for register, size in registers.items()))


def _constant(text: str) -> float:
    """The value of a register size. What is not arithmetic is left for the parser to refuse."""

    def value(node: Any) -> float:
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](value(node.left), value(node.right))
        return float(node.value)

    try:
        return (
            float(text)
            if text.strip().isdecimal()
            else abs(value(ast.parse(text.strip(), mode="eval").body))
        )
    except OverflowError:
        return float("inf")
    except (SyntaxError, AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError):
        return 0


def check_qpy(name: str, data: bytes) -> None:
    """From the header of the file and that of its circuit."""
    version, programs = struct.unpack_from("!6xB3xQ", data)
    if programs != 1:
        raise InputError(f"{name}: holds {programs} circuits. Save each in a file of its own.")
    offset = 18 + (version >= 5) + (version >= 10) + 8 * (version >= 16)
    require_within(name, *struct.unpack_from("!5xII12xQ", data, offset))


def check_circuit(name: str, circuit: QuantumCircuit) -> None:
    """A few nested definitions can stand for billions of gates."""
    sizes: dict[str, int] = {}

    def size(body: QuantumCircuit) -> int:
        total = 0
        for instruction in body.data:
            operation = instruction.operation
            if isinstance(operation, ControlFlowOp):
                total += sum(map(size, operation.blocks))
                continue
            if operation.name not in sizes:
                plain = is_standard(operation) or operation.name == "unitary"
                definition = None if plain else getattr(operation, "definition", None)
                sizes[operation.name] = 1 if definition is None else size(definition)
            total += sizes[operation.name]
        return total

    require_within(name, circuit.num_qubits, circuit.num_clbits, size(circuit))
