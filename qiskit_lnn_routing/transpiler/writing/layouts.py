"""Keeps Qiskit's record of where each qubit starts and ends true, whatever ran before the pass."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import count

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Layout, PropertySet, TranspilerError
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla, FullAncillaAllocation


def layout_of(dag: DAGCircuit, start: Mapping[int, int]) -> Layout:
    layout = Layout({qubit: start[index] for index, qubit in enumerate(dag.qubits)})
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


class LayoutRecord:
    """Starts the routed circuit, and updates a copy of the property set to match it.

    Attributes:
        properties: The copy. An error thus leaves the caller's property set as it was.
        moved: For each wire of the input whose qubit ends on another wire, that wire. Elided SWAPs
            and earlier routing have done that.
    """

    def __init__(self, dag: DAGCircuit, properties: PropertySet, lay_out: bool) -> None:
        self.properties, self._dag, self._lay_out = PropertySet(properties), dag, lay_out
        earlier = self.properties.pop("final_layout", None)
        elided = self.properties.pop("virtual_permutation_layout", None)
        layout = self.properties["layout"]
        self._is_applied = layout is not None and (
            not lay_out or earlier is not None or set(layout.get_virtual_bits()) != set(dag.qubits)
        )
        self._earlier_properties = self.properties
        moved = list(range(dag.num_qubits()))
        if elided is not None:
            # It maps each qubit of the original, at the end, to the index of what it then holds.
            indices = self.properties["original_qubit_indices"]
            wire_of = {
                indices[q]: layout[q] if self._is_applied else indices[q]
                for q in elided.get_virtual_bits()
            }
            for qubit, index in elided.get_virtual_bits().items():
                moved[wire_of[index]] = wire_of[indices[qubit]]
        if earlier is not None:
            moved = [earlier[dag.qubits[wire]] for wire in moved]
        self.moved = {wire: other for wire, other in enumerate(moved) if wire != other}

    def begin(self, dag: DAGCircuit, start: Mapping[int, int]) -> DAGCircuit:
        """An empty circuit on the physical qubits, where wire i of the input is on ``start[i]``."""
        properties = self.properties = PropertySet(self._earlier_properties)
        routed = dag.copy_empty_like()
        if not self._is_applied:
            # Without a layout, early releases of Qiskit 2 drop the final one too.
            properties["layout"] = layout_of(routed, start)
            indices = properties["original_qubit_indices"] or zip(routed.qubits, count())
            properties["original_qubit_indices"] = dict(indices)
        if self._lay_out and self._is_applied:
            self._move_applied_layout(start)
        elif self._lay_out:
            everywhere = CouplingMap.from_line(len(start))
            for step in (FullAncillaAllocation(everywhere), EnlargeWithAncilla(), ApplyLayout()):
                step.property_set = properties
                routed = step.run(routed)
        self._start, self._qubits = start, routed.qubits
        return routed

    def _move_applied_layout(self, start: Mapping[int, int]) -> None:
        layout = self.properties["layout"]
        if not len(layout) == self._dag.num_qubits() == len(start):
            raise TranspilerError(
                "The circuit is already laid out on a device of another size. Choose the layout "
                "once, or transpile it again in a pass manager of its own."
            )
        moved = Layout({bit: start[old] for bit, old in layout.get_virtual_bits().items()})
        for register in layout.get_registers() - {None}:
            moved.add_register(register)
        self.properties["layout"] = moved

    def finish(self, end: Mapping[int, int]) -> None:
        """Record the physical qubit on which each wire of the input ends."""
        self.properties["final_layout"] = Layout(
            {self._qubits[at]: end[self.moved.get(wire, wire)] for wire, at in self._start.items()}
        )
