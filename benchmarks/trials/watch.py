"""Keeps the circuits that the routing pass received and wrote, since its report speaks of those."""

from __future__ import annotations

from typing import Any, NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

_PERMUTATIONS = ("virtual_permutation_layout", "final_layout")


class Routing(NamedTuple):
    received: QuantumCircuit
    written: QuantumCircuit
    start: tuple[int, ...]  # The received qubit on each physical one. Ancillas are numbered last.
    chose_layout: bool  # Whether it is the pass that always does.
    follows_elision: bool  # Whether Qiskit had turned SWAPs into a permutation by then.


class Watch:
    """A `callback` for a pass manager."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self.routing: Routing | None = None
        self._circuit = circuit
        self._last: DAGCircuit | None = None
        self._has_elided = False
        self._qubit_on: dict[int, Any] = {}

    def __call__(self, pass_: Any, dag: DAGCircuit, property_set: Any, **_: Any) -> None:
        # Qiskit also calls back after a pass that has raised.
        if pass_.name() in ("LNNExactSwap", "LNNExactLayout") and property_set["lnn_routing"]:
            # The passes leave the DAG that they receive as it is.
            received = self._circuit if self._last is None else _circuit_of(self._last)
            is_free = pass_.name() == "LNNExactLayout"
            layout = property_set["layout"]
            if is_free:
                places = [layout[qubit] for qubit in received.qubits]
            else:  # It may have moved a layout that the user did not choose.
                places = [
                    layout[self._qubit_on[w]] if self._qubit_on else w
                    for w in range(received.num_qubits)
                ]
            places += [place for place in range(dag.num_qubits()) if place not in places]
            start = tuple(map(places.index, range(len(places))))
            self.routing = Routing(received, _circuit_of(dag), start, is_free, self._has_elided)
        self._last, layout = dag, property_set["layout"]
        self._qubit_on = {} if layout is None else dict(layout.get_physical_bits())
        self._has_elided = any(property_set[key] is not None for key in _PERMUTATIONS)


class SabreWatch:
    """A `callback` that counts the SWAPs that Sabre inserts, each body of control flow once."""

    def __init__(self) -> None:
        self.swaps = self._present = 0

    def __call__(self, pass_: Any, dag: DAGCircuit, **_: Any) -> None:
        before, self._present = self._present, _swaps_in(dag)
        self.swaps += pass_.name().startswith("Sabre") * (self._present - before)


def _swaps_in(dag: DAGCircuit) -> int:
    """Qiskit 2.0's `count_ops` does not look into boxes."""
    nodes = dag.named_nodes(*CONTROL_FLOW_OP_NAMES, "box")
    bodies = (body for node in nodes for body in node.op.blocks)
    inner = sum(_swaps_in(circuit_to_dag(body)) for body in bodies)
    return dag.count_ops(recurse=False).get("swap", 0) + inner


def _circuit_of(dag: DAGCircuit) -> QuantumCircuit:
    return dag_to_circuit(dag, copy_operations=False)
