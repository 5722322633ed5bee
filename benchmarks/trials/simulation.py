"""Runs a circuit on Qiskit's `Operator` of each gate, following every outcome of a measurement.

Sampling would miss small errors and rare branches, and need a statistical threshold. The tests
compare this with Aer and with `Operator.from_circuit`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    CASE_DEFAULT,
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    Parameter,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

Memory = frozenset[Any]
"""The indices of the clbits that are 1, and the names of the variables that are true."""

Mixture = dict[Memory, np.ndarray]
"""Per memory, unnormalised states that add up as a mixture. Axis q is qubit q; the last counts."""

Exits = dict[str, list[Mixture]]
"""What has left the innermost loop's body early, by the name of the jump."""

Values = dict[Parameter, float]
"""Applied gate by gate: `assign_parameters` on a copy also binds the original's nested gates."""

_IMPOSSIBLE = 1e-24
_MAX_ROUNDS = 8


def simulate(circuit: QuantumCircuit, state: np.ndarray, values: Values) -> Mixture:
    """`state` has one axis for each qubit, and may have more qubits than the circuit."""
    start: Mixture = {frozenset(): state[..., None]}
    wires = range(circuit.num_qubits), range(circuit.num_clbits)
    return _run(circuit, *wires, start, defaultdict(list), values)


def matrix_of(operation: Any, values: Values) -> np.ndarray:
    """Of one gate, whose first qubit is the least significant."""
    if not any(isinstance(p, ParameterExpression) for p in getattr(operation, "params", ())):
        return Operator(operation).data
    circuit = QuantumCircuit(width := operation.num_qubits)
    circuit.append(operation, circuit.qubits[::-1], copy=False)
    start: Mixture = {frozenset(): np.eye(2**width).reshape(*(2,) * width, -1)}
    (columns,) = _run(circuit, range(width), (), start, defaultdict(list), values).values()
    return columns.reshape(2**width, -1)


def distance(one: Mixture, other: Mixture) -> float:
    """The Frobenius distance between the density matrices, of qubits and memory together."""
    total = 0.0
    for memory in one.keys() | other.keys():
        parts = [(m[memory], sign) for m, sign in ((one, 1), (other, -1)) if memory in m]
        columns = np.hstack([states.reshape(-1, states.shape[-1]) for states, _ in parts])
        signs = np.concatenate([np.full(states.shape[-1], sign) for states, sign in parts])
        small = np.linalg.qr(columns, mode="r")  # The same states, in a basis of their span.
        total += np.linalg.norm((small * signs) @ small.conj().T) ** 2
    return float(np.sqrt(total))


def _run(
    circuit: QuantumCircuit,
    qubits: Sequence[int],
    clbits: Sequence[int],
    mixture: Mixture,
    exits: Exits,
    values: Values,
) -> Mixture:
    wire = dict(zip(circuit.qubits, qubits)) | dict(zip(circuit.clbits, clbits))
    for step in circuit.data:
        if not mixture:
            break
        operation, axes = step.operation, [wire[qubit] for qubit in step.qubits]
        bits = [wire[clbit] for clbit in step.clbits]
        if isinstance(operation, ControlFlowOp):
            mixture = _control_flow(operation, axes, bits, wire, mixture, exits, values)
        elif step.name in ("break_loop", "continue_loop"):
            exits[step.name].append(mixture)
            return {}
        elif step.name in ("measure", "reset"):
            mixture = _join(_collapse(mixture, axes[0], bits))
        elif step.name == "store":
            mixture = _join(
                {_set(memory, operation.lvalue.name, _value(operation.rvalue, memory, wire)): s}
                for memory, s in mixture.items()
            )
        elif step.is_parameterized() and not step.is_standard_gate():
            mixture = _run(operation.definition, axes, bits, mixture, exits, values)
        elif step.name not in ("barrier", "delay"):
            if step.is_parameterized():
                operation = operation.base_class(*(_number(p, values) for p in step.params))
            matrix = Operator(operation).data
            mixture = {memory: _apply(matrix, axes, states) for memory, states in mixture.items()}
    return mixture


def _number(angle: Any, values: Values) -> float:
    if isinstance(angle, ParameterExpression):
        angle = angle.bind({symbol: values[symbol] for symbol in angle.parameters})
    return float(angle)


def _apply(matrix: np.ndarray, axes: list[int], states: np.ndarray) -> np.ndarray:
    order = axes[::-1] + [axis for axis in range(states.ndim) if axis not in axes]
    moved = states.transpose(order)
    product = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return product.transpose(np.argsort(order))


def _collapse(mixture: Mixture, axis: int, bits: list[int]) -> Iterable[Mixture]:
    """A measurement into `bits[0]` or, without a bit, a reset."""
    for outcome in (0, 1):
        projector = np.zeros((2, 2))
        projector[outcome if bits else 0, outcome] = 1
        for memory, states in mixture.items():
            projected = _apply(projector, [axis], states)
            possible = (abs(projected) ** 2).reshape(-1, states.shape[-1]).sum(0) > _IMPOSSIBLE
            if possible.any():
                yield {_set(memory, bits[0], outcome) if bits else memory: projected[..., possible]}


def _control_flow(
    operation: Any,
    qubits: list[int],
    clbits: list[int],
    wire: dict[Any, int],
    mixture: Mixture,
    exits: Exits,
    values: Values,
) -> Mixture:
    body, left = operation.blocks[0], []

    def one_round(entering: Mixture, inside: Values) -> Mixture:
        jumps: Exits = defaultdict(list)
        finished = _run(body, qubits, clbits, entering, jumps, inside)
        left.extend(jumps["break_loop"])
        return _join([finished, *jumps["continue_loop"]])

    if operation.name == "for_loop":
        indices, counter, _ = operation.params
        for index in indices:
            mixture = one_round(mixture, values | {counter: index})
        return _join([mixture, *left])
    if operation.name == "while_loop":
        for _ in range(_MAX_ROUNDS):
            staying = {m: s for m, s in mixture.items() if _value(operation.condition, m, wire)}
            left.append({m: s for m, s in mixture.items() if m not in staying})
            mixture = one_round(staying, values)
        return _join(left)  # Paths that never end are missing, which the distance shows.
    by_block: dict[int | None, Mixture] = defaultdict(dict)
    for memory, states in mixture.items():
        by_block[_chosen_block(operation, memory, wire)][memory] = states
    return _join(
        part
        if index is None
        else _run(operation.blocks[index], qubits, clbits, part, exits, values)
        for index, part in by_block.items()
    )


def _chosen_block(operation: Any, memory: Memory, wire: dict[Any, int]) -> int | None:
    if operation.name == "if_else" and not _value(operation.condition, memory, wire):
        return 1 if len(operation.blocks) > 1 else None
    if operation.name == "switch_case":
        value = _value(operation.target, memory, wire)
        cases = enumerate(operation.cases_specifier())
        return next((i for i, (labels, _) in cases if {value, CASE_DEFAULT} & set(labels)), None)
    return 0


def _value(term: Any, memory: Memory, wire: dict[Any, int]) -> int:
    if isinstance(term, tuple):
        return _value(term[0], memory, wire) == term[1]
    if isinstance(term, Clbit):
        return wire[term] in memory
    if isinstance(term, ClassicalRegister):
        return sum((wire[bit] in memory) << place for place, bit in enumerate(term))
    if isinstance(term, expr.Var):
        return term.name in memory if term.standalone else _value(term.var, memory, wire)
    if isinstance(term, expr.Value):
        return term.value
    if isinstance(term, expr.Binary) and term.op is expr.Binary.Op.BIT_XOR:
        return _value(term.left, memory, wire) ^ _value(term.right, memory, wire)
    raise NotImplementedError(f"Cannot evaluate {term!r}.")


def _set(memory: Memory, place: Any, value: int) -> Memory:
    return memory | {place} if value else memory - {place}


def _join(mixtures: Iterable[Mixture]) -> Mixture:
    parts = defaultdict(list)
    for mixture in mixtures:
        for memory, states in mixture.items():
            parts[memory].append(states)
    return {memory: np.concatenate(states, axis=-1) for memory, states in parts.items()}
