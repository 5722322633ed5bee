"""Decomposes gates on three or more qubits, which transpile() does only if it has a basis."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from qiskit.circuit import ControlFlowOp, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.synthesis import QDrift
from qiskit.transpiler import PassManager, Target, TransformationPass, TranspilerError
from qiskit.transpiler.passes import HighLevelSynthesis, Unroll3qOrMore

from .angles import add_phase, phase_sum
from .operations import Op, control_flow_nodes, fill_dag, flattened, is_wide, read_dag


class UnrollWideGates(TransformationPass):
    """Keeps those named in `native`. It may change the DAG in place, as Qiskit's pass does."""

    def __init__(self, native: Collection[str] = ()) -> None:
        super().__init__()
        self._kept = {"break_loop", "continue_loop", *native}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        # Qiskit's pass is quicker, but panics on a variable, and knows only definitions.
        if not (dag.num_vars or control_flow_nodes(dag)):
            kept = Target()
            for name in self._kept:
                kept.add_instruction(Instruction, name=name)
            with suppress(QiskitError, AttributeError):  # The latter in early releases.
                return Unroll3qOrMore(kept).run(dag)
        ops = read_dag(dag)
        if not any(map(self._unrolls, flattened(ops))):
            return dag
        phases: list[Any] = []
        unrolled = fill_dag(dag.copy_empty_like(), self._unrolled(ops, phases))
        add_phase(unrolled, phase_sum(phases))
        return unrolled

    def _unrolled(self, ops: Iterable[Op], phases: list[Any]) -> Iterator[Op]:
        for op in ops:
            if isinstance(op.operation, ControlFlowOp):
                blocks = [dag_to_circuit(self.run(circuit_to_dag(b))) for b in op.operation.blocks]
                yield op._replace(operation=op.operation.replace_blocks(blocks))
            elif self._unrolls(op):
                body = _decomposition(op.operation)
                phases.append(body.global_phase)
                bit = dict(zip([*body.qubits, *body.clbits], [*op.qubits, *op.clbits])).__getitem__
                parts = (
                    Op(step.operation, tuple(map(bit, step.qubits)), tuple(map(bit, step.clbits)))
                    for step in body.data
                )
                yield from self._unrolled(parts, phases)
            else:
                yield op

    def _unrolls(self, op: Op) -> bool:
        return is_wide(op) and op.operation.name not in self._kept


def translated_form(operation: Any) -> QuantumCircuit | None:
    """What translation begins with, if it can be known without drawing a sample."""
    if not isinstance(getattr(operation, "synthesis", None), QDrift):
        with suppress(Exception):  # Some need numbers, and each fails in its own way.
            return _decomposition(operation)
    return None


def _decomposition(operation: Any) -> QuantumCircuit:
    """Permutations, Cliffords and annotated operations have no definition, but a synthesis."""
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    synthesized = HighLevelSynthesis(qubits_initially_zero=False)(alone)
    if operation.name in synthesized.count_ops():
        raise TranspilerError(
            f"'{operation.name}' acts on {operation.num_qubits} qubits and has no definition. "
            "Give it one, or use a target that runs it."
        )
    return synthesized


def unroll_wide_gates(native: Collection[str] = ()) -> PassManager:
    return PassManager([UnrollWideGates(native)])
