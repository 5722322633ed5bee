"""A circuit as a list of operations on numbered qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import BreakLoopOp, ContinueLoopOp, ControlFlowOp, Gate, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import PassManager, Target, TranspilerError
from qiskit.transpiler.passes import Unroll3qOrMore

JUMPS = (BreakLoopOp, ContinueLoopOp)
LOOPS = ("for_loop", "while_loop")


class Op(NamedTuple):
    operation: Any
    qubits: tuple[int, ...]
    clbits: tuple[Any, ...] = ()
    classical: tuple[Any, ...] = ()  # Every bit and variable that orders it, conditions included.


def unroll_wide_gates() -> PassManager:
    """Decomposes gates on three or more qubits, which transpile() does only if it has a basis."""
    kept = Target()
    kept.add_instruction(BreakLoopOp, name="break_loop")
    kept.add_instruction(ContinueLoopOp, name="continue_loop")
    return PassManager([Unroll3qOrMore(kept)])


def read_dag(dag: DAGCircuit, qubits: Sequence[int] | None = None) -> list[Op]:
    """The operations as they were written, which tends to be a good order for the beam."""
    number = dict(zip(dag.qubits, range(dag.num_qubits()) if qubits is None else qubits))
    ops = []
    for node in dag.topological_op_nodes(key=_place_as_written):
        operation, classical = node.op, ()
        if not isinstance(operation, Gate):
            classical = tuple(w for _, _, w in dag.edges(node) if not isinstance(w, Qubit))
        ops.append(Op(operation, tuple(number[q] for q in node.qargs), node.cargs, classical))
    return ops


def _place_as_written(node: Any) -> str:
    """Nodes must not be keys: comparing two that hold control flow rebinds its loop variables."""
    return f"{node._node_id:010}" if isinstance(node, DAGOpNode) else ""


def read_circuit(circuit: QuantumCircuit, qubits: Sequence[int] | None = None) -> list[Op]:
    return read_dag(circuit_to_dag(circuit, copy_operations=False), qubits)


def blocks_in(circuit: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """The circuit, and every block at any depth."""
    yield circuit
    for instruction in circuit.data:
        if instruction.is_control_flow() and isinstance(instruction.operation, ControlFlowOp):
            for block in instruction.operation.blocks:
                yield from blocks_in(block)


def is_directive(op: Op) -> bool:
    """Whether it only speaks to the compiler or a simulator, as a barrier does."""
    return getattr(op.operation, "_directive", False)


def pairs_in(op: Op) -> Iterator[tuple[int, int]]:
    """The qubits that must be adjacent for an operation, or for those in its blocks."""
    if isinstance(op.operation, ControlFlowOp):
        for block in op.operation.blocks:
            for inner in read_circuit(block, op.qubits):
                yield from pairs_in(inner)
    elif len(op.qubits) < 2 or is_directive(op) or isinstance(op.operation, JUMPS):
        return
    elif len(op.qubits) == 2:
        yield op.qubits[0], op.qubits[1]
    else:
        raise TranspilerError(
            f"'{op.operation.name}' acts on {len(op.qubits)} qubits, and routing takes gates on "
            "one or two. Decompose it first, with Unroll3qOrMore or through transpile()."
        )


def may_jump(operation: Any) -> bool:
    """Whether it can break out of, or continue, the loop around it."""
    if isinstance(operation, ControlFlowOp) and operation.name not in LOOPS:
        return any(may_jump(i.operation) for block in operation.blocks for i in block.data)
    return isinstance(operation, JUMPS)
