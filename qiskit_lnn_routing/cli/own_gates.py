"""Makes a circuit's own gate definitions hold against Qiskit, which often goes by a gate's name."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, ControlFlowOp, Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from ..verification.evolution import is_from_library

_KNOWN: dict[str, Callable[..., Any]] = {
    **{name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()},
    **{custom.name: custom.constructor for custom in qasm2.LEGACY_CUSTOM_INSTRUCTIONS},
}
_TAKEN = {*_KNOWN, *CONTROL_FLOW_OP_NAMES, "break_loop", "continue_loop", "store"}
_DEFINITION = re.compile(
    r"\bgate\s+(?P<name>\w+)\b\s*(?:\((?P<angles>[^(){};]*)\))?(?P<qubits>[^(){};]*)\{[^{}]*\}"
)
_DECLARATION = re.compile(rf"\b(?:OPENQASM|include|opaque)\b[^;]*;|{_DEFINITION.pattern}")
_WIDEST = 5  # Of the gates that Qiskit knows by name.
_PROBES = ((1.0, 2.0, 5.0, 3.0), (0.37, -2.91, 1.13, 0.59), (-7.3, 4.1, -0.83, 9.7))


def with_own_names(code: str, parse: Callable[[str], QuantumCircuit]) -> str:
    """Rename each gate that has the name of one of Qiskit's and does something else.

    For source without comments. It keeps the line numbers.
    """
    clashes = {m["name"]: m for m in _DEFINITION.finditer(code) if m["name"] in _TAKEN}
    if not clashes:
        return code
    suffix = "_own"
    while any(re.search(rf"\b{name}{suffix}\b", code) for name in clashes):
        suffix += "_"

    def renamed(names: Any) -> str:
        def rename(word: re.Match[str]) -> str:
            # Before its definition, the name can only mean Qiskit's gate.
            is_own = word.start() >= clashes[word[0]].start()
            return word[0] + suffix * is_own

        return re.sub(rf"\b(?:{'|'.join(names)})\b", rename, code) if names else code

    header = "".join(match[0] for match in _DECLARATION.finditer(renamed(clashes)))
    phase_matters = bool(re.search(r"\b(?:ctrl|negctrl|pow)\b", code))

    def is_qiskits(name: str) -> bool:
        angles, width = (len(_words(clashes[name][part])) for part in ("angles", "qubits"))
        if width > _WIDEST:
            return False
        qubits = ",".join(f"probe{suffix}[{index}]" for index in range(width))
        calls = [str(list(values[:angles]))[1:-1] for values in _PROBES]
        calls = [f"{name}{suffix}{f'({call})' if call else ''} {qubits};" for call in calls]
        try:
            probes = parse(f"{header} qreg probe{suffix}[{width}]; {' '.join(calls)}")
        except Exception:  # If the definition is at fault, parsing the whole file will say so.
            return False
        return all(_acts_as(name, i.operation, phase_matters) for i in probes.data)

    return renamed([name for name in clashes if not is_qiskits(name)])


def with_sorted_angles(code: str) -> str:
    """Qiskit's OpenQASM 3 importer binds the angles of a gate in the order of their names."""

    def rename(match: re.Match[str]) -> str:
        names = {
            name: f"_{match.start()}_{index:04}_{name}"
            for index, name in enumerate(_words(match["angles"]))
        }
        cut = match.end("name") - match.start()
        rest = re.sub(r"\w+", lambda word: names.get(word[0], word[0]), match[0][cut:])
        return match[0][:cut] + rest

    return _DEFINITION.sub(rename, code)


def exportable(circuit: QuantumCircuit) -> QuantumCircuit:
    """Put its definition in place of each gate that the OpenQASM exporters would get wrong."""
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            result._append(instruction)
        elif isinstance(operation := instruction.operation, ControlFlowOp):
            blocks = [exportable(block) for block in operation.blocks]
            result._append(instruction.replace(operation=operation.replace_blocks(blocks)))
        elif _is_misread(operation):
            body = exportable(operation.definition)
            result.compose(body, instruction.qubits, instruction.clbits, inplace=True)
        else:
            result._append(instruction)
    return result


def _is_misread(operation: Any) -> bool:
    """They trust a known name, and confuse a call's unbound angles with the definition's."""
    if is_from_library(operation) or getattr(operation, "definition", None) is None:
        return False
    if operation.definition.parameters:
        return True
    if operation.name in _KNOWN and not _acts_as(operation.name, operation, phase_matters=False):
        return True
    return any(
        not i.is_standard_gate() and _is_misread(i.operation) for i in operation.definition.data
    )


def _words(text: str | None) -> list[str]:
    return re.findall(r"\w+", text or "")


def _acts_as(name: str, gate: Gate, phase_matters: bool) -> bool:
    try:
        known = _KNOWN[name](*gate.params)
        if not isinstance(known, Gate) or known.num_qubits != gate.num_qubits:
            return False
        one, other = Operator(known), Operator(gate.definition)
    except Exception:  # Other arguments than Qiskit's gate takes, or an opaque gate inside.
        return False
    if phase_matters:
        return np.allclose(one.data, other.data, rtol=0, atol=1e-10)
    return one.equiv(other, rtol=0, atol=1e-10)
