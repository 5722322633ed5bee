"""Passes that follow routing, and keep from Qiskit's later stages what those get wrong."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from qiskit.circuit import ControlFlowOp, QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitBasisDecomposer
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, Target, TransformationPass
from qiskit.transpiler.passes import ConsolidateBlocks, GateDirection

from ..reading.algebra import is_standard, matrix_of
from ..reading.fragile import HAS_FAULT, is_fragile
from ..reading.operations import Op, control_flow_nodes, flattened, read_dag
from ..reading.unrolling import translated_form


class _InEveryBlock(TransformationPass):
    def run(self, dag: DAGCircuit, qubits: Sequence[int] | None = None) -> DAGCircuit:
        place = dict(zip(dag.qubits, qubits or range(dag.num_qubits())))
        for node in control_flow_nodes(dag):
            inner = [place[qubit] for qubit in node.qargs]
            blocks = [dag_to_circuit(self.run(circuit_to_dag(b), inner)) for b in node.op.blocks]
            dag.substitute_node(node, node.op.replace_blocks(blocks))
        self._mend(dag, place)
        return dag

    def _mend(self, dag: DAGCircuit, place: dict[Any, int]) -> None:
        raise NotImplementedError


class TurnNativeGates(_InEveryBlock):
    """Where edges differ in their gates, translation refuses a native one that points backwards."""

    def __init__(self, backwards: frozenset[tuple[str, int, int]]) -> None:
        super().__init__()
        self._backwards = backwards

    def _mend(self, dag: DAGCircuit, place: dict[Any, int]) -> None:
        arcs = {frozenset(arc) for _, *arc in self._backwards}
        pending = dag.two_qubit_ops()
        while pending:  # A definition may hold such a gate.
            node = pending.pop()
            is_plain = (
                is_standard(node.op) or node.name == "unitary" or isinstance(node.op, ControlFlowOp)
            )
            if (
                not is_plain
                and frozenset(map(place.get, node.qargs)) in arcs
                and (form := translated_form(node.op)) is not None
            ):
                parts = dag.substitute_node_with_dag(node, circuit_to_dag(form)).values()
                pending += [part for part in parts if len(part.qargs) == 2]
        for node in dag.named_nodes(*{name for name, _, _ in self._backwards}):
            if (node.name, *map(place.get, node.qargs)) in self._backwards and is_standard(node.op):
                alone = QuantumCircuit(2)
                alone.append(node.op, [0, 1])
                with suppress(QiskitError):  # Not every gate can be turned.
                    turned = GateDirection(CouplingMap([(1, 0)])).run(circuit_to_dag(alone))
                    dag.substitute_node_with_dag(node, turned)


def _backward_sites(target: Target) -> Iterator[tuple[str, int, int]]:
    sites = {name: {q for q in target[name] if q and len(q) == 2} for name in target}
    if len({frozenset(map(frozenset, arcs)) for arcs in sites.values() if arcs}) > 1:
        for name, arcs in sites.items():
            yield from ((name, v, u) for u, v in arcs if (v, u) not in arcs)


class SynthesizeFragileBlocks(_InEveryBlock):
    """Writes them in two CX gates, which gives up less fidelity than Qiskit's synthesis may."""

    def __init__(self, level: int) -> None:
        super().__init__()
        self._joins_gates = level >= 2

    def _mend(self, dag: DAGCircuit, place: dict[Any, int]) -> None:
        alone = ([node] for node in dag.named_nodes("unitary") if len(node.qargs) == 2)
        for run in dag.collect_2q_runs() if self._joins_gates else list(alone):
            pair = next(node.qargs for node in run if len(node.qargs) == 2)
            matrix = matrix_of([Op(n.op, tuple(map(pair.index, n.qargs))) for n in run], 0)
            if matrix is not None and is_fragile(matrix):
                gates = TwoQubitBasisDecomposer(CXGate())(matrix, 1 - 1e-9, approximate=True)
                wires = {qubit: index for index, qubit in enumerate(pair)}
                node = dag.replace_block_with_op(run, CXGate(), wires, cycle_check=False)
                dag.substitute_node_with_dag(node, circuit_to_dag(gates))


class WarnOfFragileBlocks(AnalysisPass):
    """Translation and cancellation can form more. Only a trial run of the later stages tells."""

    def __init__(self, later_stages: Callable[[], PassManager | None]) -> None:
        super().__init__()
        self._later_stages = later_stages

    def run(self, dag: DAGCircuit) -> None:
        found: list[bool] = []

        def look(pass_: Any, dag: DAGCircuit, **_: Any) -> None:
            if isinstance(pass_, ConsolidateBlocks) and "unitary" in dag.count_ops():
                pairs = (op.operation for op in flattened(read_dag(dag)) if len(op.qubits) == 2)
                found.extend(is_fragile(op.to_matrix()) for op in pairs if op.name == "unitary")

        with suppress(QiskitError):  # The real run says so.
            if (stages := self._later_stages()) is not None:
                stages.run(dag_to_circuit(dag), callback=look)
        if any(found):
            warnings.warn(
                "This version of Qiskit may miscompile the circuit after routing, because of an "
                "angle that is very nearly special. Qiskit 2.6 mends that. Upgrade, or use "
                "optimization level 1.",
                RuntimeWarning,
                stacklevel=2,
            )


def _meets_the_fault(target: CouplingMap | Target) -> bool:
    return HAS_FAULT and isinstance(target, Target) and {"cx", "sx"} <= set(target.operation_names)


def mending_passes(target: CouplingMap | Target, level: int) -> list[TransformationPass]:
    passes = [SynthesizeFragileBlocks(level)] if _meets_the_fault(target) else []
    backwards = frozenset(_backward_sites(target)) if isinstance(target, Target) else None
    return [*passes, TurnNativeGates(backwards)] if backwards else [*passes]


def warning_passes(
    target: CouplingMap | Target, level: int, later_stages: Callable[[], PassManager | None]
) -> list[AnalysisPass]:
    return [WarnOfFragileBlocks(later_stages)] if level >= 2 and _meets_the_fault(target) else []
