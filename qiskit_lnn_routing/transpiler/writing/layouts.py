"""Keeps Qiskit's record of where each qubit starts and ends true, whatever ran before the pass."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count

from qiskit.circuit import Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Layout, PropertySet, TranspilerError
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation

_line_of = lru_cache(maxsize=4)(CouplingMap.from_line)


def layout_of(dag: DAGCircuit, start: Mapping[int, int]) -> Layout:
    layout = Layout({qubit: start[index] for index, qubit in enumerate(dag.qubits)})
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


@dataclass(frozen=True)
class LayoutRecord:
    """What the pass found in the property set, which it leaves as it is until all has succeeded."""

    dag: DAGCircuit
    found: PropertySet
    lays_out: bool

    @cached_property
    def _is_applied(self) -> bool:
        layout = self.found["layout"]
        return layout is not None and (
            not self.lays_out
            or self.found["final_layout"] is not None
            or set(layout.get_virtual_bits()) != set(self.dag.qubits)
        )

    @cached_property
    def moved(self) -> dict[int, int]:
        """The wire on which each wire's qubit ends, if elided SWAPs or routing have moved it."""
        moved = list(range(self.dag.num_qubits()))
        if (elided := self.found["virtual_permutation_layout"]) is not None:
            # It maps each qubit of the original, at the end, to the index of what it then holds.
            indices, layout = self.found["original_qubit_indices"], self.found["layout"]
            wire_of = {
                indices[q]: layout[q] if self._is_applied else indices[q]
                for q in elided.get_virtual_bits()
            }
            for qubit, index in elided.get_virtual_bits().items():
                moved[wire_of[index]] = wire_of[indices[qubit]]
        if (earlier := self.found["final_layout"]) is not None:
            moved = [earlier[self.dag.qubits[wire]] for wire in moved]
        return {wire: other for wire, other in enumerate(moved) if wire != other}

    def own_wires(self) -> tuple[int, ...]:
        """Return the wire of each of the user's qubits; nothing unless a layout is applied."""
        indices, layout = self.found["original_qubit_indices"], self.found["layout"]
        if not (indices and self._is_applied):
            return ()
        qubits = sorted(indices, key=indices.__getitem__)
        if (count := self.found["num_input_qubits"]) is None:  # Early releases do not record it.
            count = len(qubits) - self._count_ancillas(qubits[-1])
        return tuple(layout[qubit] for qubit in qubits[:count])

    def _count_ancillas(self, last: Qubit) -> int:
        """Qiskit's own ancillas are idle, come last, and have a register of that name."""
        layout, idle = self.found["layout"], set(self.dag.idle_wires(ignore=["barrier"]))
        for register in layout.get_registers() - {None}:
            if register.name.startswith("ancilla") and last in register:
                is_idle = idle.issuperset(self.dag.qubits[layout[qubit]] for qubit in register)
                return is_idle * len(register)
        return 0

    def begin(
        self, dag: DAGCircuit, start: Mapping[int, int], end: Mapping[int, int]
    ) -> tuple[DAGCircuit, PropertySet]:
        """An empty circuit on the physical qubits, and the properties that go with it.

        Wire i of the input starts on ``start[i]`` and ends on ``end[i]``.
        """
        properties, routed = PropertySet(self.found), dag.copy_empty_like()
        properties.pop("final_layout", None)
        properties.pop("virtual_permutation_layout", None)
        if not self._is_applied:
            # Without a layout, early releases of Qiskit 2 drop the final one too.
            properties["layout"] = layout_of(routed, start)
            indices = properties["original_qubit_indices"] or zip(routed.qubits, count())
            properties["original_qubit_indices"] = dict(indices)
        is_moved = any(wire != physical for wire, physical in start.items())
        if (self.lays_out or is_moved) and self._is_applied:
            properties["layout"] = self._moved_layout(start)
        elif self.lays_out:
            everywhere = _line_of(len(start))
            for step in (FullAncillaAllocation(everywhere), EnlargeWithAncilla(), ApplyLayout()):
                step.property_set = properties
                routed = step.run(routed)
        qubits = routed.qubits
        properties["final_layout"] = Layout(
            {qubits[at]: end[self.moved.get(wire, wire)] for wire, at in start.items()}
        )
        return routed, properties

    def _moved_layout(self, start: Mapping[int, int]) -> Layout:
        layout = self.found["layout"]
        if not len(layout) == self.dag.num_qubits() == len(start):
            raise TranspilerError(
                "The circuit is already laid out on a device of another size. Choose the layout "
                "once, or transpile it again in a pass manager of its own."
            )
        moved = Layout({bit: start[old] for bit, old in layout.get_virtual_bits().items()})
        for register in layout.get_registers() - {None}:
            moved.add_register(register)
        return moved
