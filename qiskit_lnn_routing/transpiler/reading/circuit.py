"""What routing needs to know about one circuit, each part read when it is first asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from qiskit.dagcircuit import DAGCircuit

from ...model.options import Options
from .operations import (
    Op,
    blocks_in,
    control_flow_nodes,
    flattened,
    is_directive,
    is_wide,
    pairs_in,
    read_dag,
)
from .poset import Element, Poset, collect_blocks, poset_of
from .syndromes import extracts_syndromes


@dataclass(frozen=True, eq=False)
class Circuit:
    """Reading is put off because Sabre, on a huge circuit, needs the memory first."""

    dag: DAGCircuit
    options: Options
    is_rewritten: bool = False

    @cached_property
    def num_blocks(self) -> int:
        """Of control flow, at any depth."""
        outermost = (block for node in control_flow_nodes(self.dag) for block in node.op.blocks)
        return sum(1 for block in outermost for _ in blocks_in(block))

    @cached_property
    def ops(self) -> list[Op]:
        return read_dag(self.dag)

    @cached_property
    def blocks(self) -> list[Element]:
        return collect_blocks(self.ops)

    @cached_property
    def poset(self) -> Poset:
        return poset_of(self.blocks, self.options)

    @cached_property
    def used_qubits(self) -> list[int]:
        return sorted({qubit for op in self.ops if not is_directive(op) for qubit in op.qubits})

    @cached_property
    def wide_gates(self) -> list[Op]:
        return list(filter(is_wide, flattened(self.ops) if self.num_blocks else self.ops))

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return [pair for op in self.ops if len(op.qubits) > 1 for pair in pairs_in(op)]

    @cached_property
    def one_qubit_sites(self) -> set[tuple[str, int]]:
        """The name and the qubit of each operation on one qubit, in control flow too."""
        ops = (op for op in flattened(self.ops) if len(op.qubits) == 1)
        return {(op.operation.name, op.qubits[0]) for op in ops}

    @cached_property
    def extracts_syndromes(self) -> bool:
        return self.dag.num_clbits() > 0 and extracts_syndromes(self.ops)

    @cached_property
    def hides_gates(self) -> bool:
        """A control-flow operation shows the search only its first gate."""
        return self.num_blocks > 0 and len(self.pairs) > sum(any(pairs_in(op)) for op in self.ops)
