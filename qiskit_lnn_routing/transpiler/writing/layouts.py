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
        routed: An empty circuit on the physical qubits.
        properties: The copy. An error thus leaves the caller's property set as it was.
    """

    def __init__(
        self, dag: DAGCircuit, properties: PropertySet, start: Mapping[int, int], lay_out: bool
    ) -> None:
        self.properties, self.routed = PropertySet(properties), dag.copy_empty_like()
        self._start = start
        earlier = self.properties.pop("final_layout", None)
        # For each wire of the input, the wire on which earlier passes have made it end.
        self._moved = {wire: wire for wire in start}
        if earlier is not None:
            self._moved.update((wire, earlier[qubit]) for wire, qubit in enumerate(dag.qubits))
        layout = self.properties["layout"]
        if layout is None:
            # Without a layout, early releases of Qiskit 2 drop the final one too.
            self._set_layout(lay_out)
        elif lay_out and (earlier is not None or set(layout.get_virtual_bits()) != set(dag.qubits)):
            self._move_applied_layout(layout)
        elif lay_out:
            self._set_layout(lay_out)

    def _set_layout(self, apply: bool) -> None:
        properties, start = self.properties, self._start
        properties["layout"] = layout_of(self.routed, start)
        indices = properties["original_qubit_indices"] or zip(self.routed.qubits, count())
        properties["original_qubit_indices"] = dict(indices)
        if not apply:
            return
        everywhere = CouplingMap.from_line(len(start))
        for step in (FullAncillaAllocation(everywhere), EnlargeWithAncilla(), ApplyLayout()):
            step.property_set = properties
            self.routed = step.run(self.routed)
        # From Qiskit 2.2 on, that has turned the circuit's elided SWAPs into a final layout. They
        # were taken out before any routing.
        if (elided := properties.pop("final_layout", None)) is not None:
            wire_on = {physical: wire for wire, physical in start.items()}
            self._moved = {
                wire: self._moved[wire_on[elided[self.routed.qubits[physical]]]]
                for wire, physical in start.items()
            }

    def _move_applied_layout(self, layout: Layout) -> None:
        if not len(layout) == self.routed.num_qubits() == len(self._start):
            raise TranspilerError(
                "The circuit is already laid out on a device of another size. Choose the layout "
                "once, or transpile it again in a pass manager of its own."
            )
        moved = Layout({bit: self._start[old] for bit, old in layout.get_virtual_bits().items()})
        for register in layout.get_registers() - {None}:
            moved.add_register(register)
        self.properties["layout"] = moved

    def finish(self, end: Mapping[int, int]) -> None:
        """Record the physical qubit on which each wire of the input ends."""
        qubits = self.routed.qubits
        self.properties["final_layout"] = Layout(
            {qubits[physical]: end[self._moved[wire]] for wire, physical in self._start.items()}
        )
