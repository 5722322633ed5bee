"""A circuit as a list of operations on numbered qubits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from qiskit.circuit import (
    BreakLoopOp,
    CircuitInstruction,
    ContinueLoopOp,
    ControlFlowOp,
    Gate,
    QuantumCircuit,
    Qubit,
)
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from .angles import NO_PHASE, GlobalPhase

JUMPS = (BreakLoopOp, ContinueLoopOp)
LOOPS = ("for_loop", "while_loop")
GUARD = "qiskit.transpiler.internal.routing.protection.barrier"
"""The label of the barrier before the final measurements, which Qiskit's routing stages remove."""

_WITH_BLOCKS = (*LOOPS, "if_else", "switch_case", "box")
_UNKNOWN_ROUNDS = 2


class Op(NamedTuple):
    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[Any, ...] = ()
    classical: tuple[Any, ...] = ()  # Every bit and variable that orders it, conditions included.


class Gates(NamedTuple):
    ops: list[Op]
    phase: GlobalPhase = NO_PHASE  # To add to the global one.


def read_dag(dag: DAGCircuit, qubits: Sequence[int] | None = None) -> list[Op]:
    """The operations as they were written, which tends to be a good order for the beam."""
    number = dict(zip(dag.qubits, range(dag.num_qubits()) if qubits is None else qubits))
    ops = []
    for node in dag.topological_op_nodes(key=_place_as_written):
        operation, classical = node.op, ()
        if not isinstance(operation, Gate):
            classical = tuple(w for _, _, w in dag.edges(node) if not isinstance(w, Qubit))
        ops.append(Op(operation, tuple([number[q] for q in node.qargs]), node.cargs, classical))
    return ops


def _place_as_written(node: Any) -> str:
    """Nodes must not be keys: comparing two that hold control flow rebinds its loop variables."""
    return f"{node._node_id:010}" if isinstance(node, DAGOpNode) else ""


def read_circuit(circuit: QuantumCircuit, qubits: Sequence[int] | None = None) -> list[Op]:
    return read_dag(circuit_to_dag(circuit, copy_operations=False), qubits)


def fill_dag(dag: DAGCircuit, ops: Iterable[Op]) -> DAGCircuit:
    """The reverse of `read_dag`."""
    wires = dag.qubits
    qargs = cache(lambda qubits: tuple(wires[qubit] for qubit in qubits))
    for op in ops:
        dag.apply_operation_back(op.operation, qargs(op.qubits), op.clbits, check=False)
    return dag


def copy_of(dag: DAGCircuit) -> DAGCircuit:
    """It shares the operations. A deep copy fails on an angle that cancels, such as t - t."""
    return fill_dag(dag.copy_empty_like(), read_dag(dag))


def without_guard(dag: DAGCircuit) -> QuantumCircuit:
    """It changes the DAG, whose operations the circuit shares."""
    for node in dag.named_nodes("barrier"):
        if node.label == GUARD:
            dag.remove_op_node(node)
    return dag_to_circuit(dag, copy_operations=False)


def control_flow_nodes(dag: DAGCircuit) -> list[DAGOpNode]:
    """Before Qiskit 2.2, its own tests for control flow overlook `box`."""
    return [node for node in dag.named_nodes(*_WITH_BLOCKS) if isinstance(node.op, ControlFlowOp)]


def has_blocks(instruction: CircuitInstruction) -> bool:
    return instruction.name in _WITH_BLOCKS and isinstance(instruction.operation, ControlFlowOp)


def with_blocks(circuit: QuantumCircuit) -> list[CircuitInstruction]:
    may_have = not circuit.count_ops().keys().isdisjoint(_WITH_BLOCKS)
    return list(filter(has_blocks, circuit.data)) if may_have else []


def blocks_in(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """The circuit, and every block at any depth."""
    yield circuit
    for instruction in with_blocks(circuit):
        for block in instruction.operation.blocks:
            yield from blocks_in(block)


def is_labelled(operation: Any) -> bool:
    """Tell whether the user has labelled a gate, which keeps it from being resynthesized."""
    label = operation.label if isinstance(operation, Gate) else None
    is_automatic = isinstance(operation, PauliEvolutionGate) and str(label).startswith("exp(-it ")
    return label is not None and not is_automatic


def is_directive(op: Op) -> bool:
    """Whether it only speaks to the compiler or a simulator, as a barrier does."""
    return getattr(op.operation, "_directive", False)


def pairs_in(op: Op) -> Iterator[tuple[int, int]]:
    """The qubits that must be adjacent for an operation, or for those in its blocks."""
    for inner in flattened([op]) if op.operation.name in _WITH_BLOCKS else [op]:
        if len(inner.qubits) == 2 and _acts(inner):
            yield inner.qubits[0], inner.qubits[1]


def _acts(op: Op) -> bool:
    if isinstance(op.operation, Gate):  # The usual case, and far quicker to tell.
        return not is_directive(op)
    return not (is_directive(op) or isinstance(op.operation, (ControlFlowOp, *JUMPS)))


def is_wide(op: Op) -> bool:
    """Whether it is a gate on three or more qubits."""
    return len(op.qubits) > 2 and _acts(op)


def flattened(ops: Iterable[Op]) -> Iterator[Op]:
    """The operations, with the contents of control flow in its place."""
    for op in ops:
        if isinstance(op.operation, ControlFlowOp):
            for block in op.operation.blocks:
                yield from flattened(read_circuit(block, op.qubits))
        else:
            yield op


def rounds_of(operation: Any, unknown: int = _UNKNOWN_ROUNDS) -> int:
    """How often a block of the operation runs."""
    if operation.name == "for_loop" and isinstance(operation.params[0], range | tuple | list):
        return len(operation.params[0])
    return unknown if operation.name in LOOPS else 1


def may_jump(operation: Any) -> bool:
    """Whether it can break out of, or continue, the loop around it."""
    if isinstance(operation, ControlFlowOp) and operation.name not in LOOPS:
        return any(may_jump(i.operation) for block in operation.blocks for i in block.data)
    return isinstance(operation, JUMPS)
