"""Decomposes gates on three or more qubits, which transpile() does only if it has a basis."""

from __future__ import annotations

from collections.abc import Collection

from qiskit.circuit import ControlFlowOp, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, Target, TransformationPass
from qiskit.transpiler.passes import Unroll3qOrMore

from .operations import Op, flattened, is_wide, read_dag


class UnrollWideGates(TransformationPass):
    """Keeps those named in `native`. It may change the DAG in place, as Qiskit's pass does."""

    def __init__(self, native: Collection[str] = ()) -> None:
        super().__init__()
        self._kept = {"break_loop", "continue_loop", *native}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if not (dag.num_vars or dag.control_flow_op_nodes()):
            kept = Target()
            for name in self._kept:
                kept.add_instruction(Instruction, name=name)
            return Unroll3qOrMore(kept).run(dag)
        # Qiskit's pass panics on a circuit or block that has a variable, so it gets single gates.
        ops = read_dag(dag)
        if not any(map(self._unrolls, flattened(ops))):
            return dag
        unrolled = dag.copy_empty_like()
        for op in ops:
            operation, qubits = op.operation, [dag.qubits[qubit] for qubit in op.qubits]
            if self._unrolls(op):
                alone = QuantumCircuit(len(qubits), len(op.clbits))
                alone.append(operation, alone.qubits, alone.clbits)
                unrolled.compose(self.run(circuit_to_dag(alone)), qubits, list(op.clbits))
                continue
            if isinstance(operation, ControlFlowOp):
                blocks = [dag_to_circuit(self.run(circuit_to_dag(b))) for b in operation.blocks]
                operation = operation.replace_blocks(blocks)
            unrolled.apply_operation_back(operation, qubits, op.clbits, check=False)
        return unrolled

    def _unrolls(self, op: Op) -> bool:
        return is_wide(op) and op.operation.name not in self._kept


def unroll_wide_gates(native: Collection[str] = ()) -> PassManager:
    return PassManager([UnrollWideGates(native)])
