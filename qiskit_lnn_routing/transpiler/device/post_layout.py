"""Qiskit's move of a routed circuit to better qubits, kept off the dead parts of the device."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, Target
from qiskit.transpiler.passes import ApplyLayout, VF2PostLayout

from ..reading.operations import flattened, is_directive, read_dag
from .coupling import device_of
from .health import Health, undirected


def post_layout(target: Target, call_limit: int, max_trials: int) -> ConditionalController:
    """Build what Qiskit's routing stage does after its router, with a check in between."""
    search = VF2PostLayout(
        target, seed=-1, call_limit=call_limit, max_trials=max_trials, strict_direction=False
    )
    move = ConditionalController(ApplyLayout(), condition=lambda found: found["post_layout"])
    return ConditionalController(
        [search, RefuseMoveToDeadParts(target), move],
        condition=lambda found: not found["routing_not_needed"],
    )


class RefuseMoveToDeadParts(AnalysisPass):
    """Drops a move that VF2PostLayout has chosen, which goes by each qubit's average error."""

    def __init__(self, target: Target) -> None:
        super().__init__()
        self._target = target

    def run(self, dag: DAGCircuit) -> None:
        if (move := self.property_set["post_layout"]) is None:
            return
        health = device_of(self._target).health
        if not (health.dead_qubits or health.dead_edges or health.unable_qubits):
            return
        ops = (op for op in flattened(read_dag(dag)) if not is_directive(op))
        uses = {(op.operation.name, op.qubits) for op in ops}
        place = [move[qubit] for qubit in dag.qubits]
        if _failures(health, uses, place) > _failures(health, uses, range(len(place))):
            self.property_set["post_layout"] = None


def _failures(
    health: Health, uses: Iterable[tuple[str, tuple[int, ...]]], place: Sequence[int]
) -> tuple[int, int]:
    """Count the operations that cannot run, and then those on a dead qubit or edge."""
    impossible = dead = 0
    for name, qubits in uses:
        site = [place[qubit] for qubit in qubits]
        impossible += not health.unable_qubits.get(name, set()).isdisjoint(site)
        on_dead_edge = len(site) == 2 and undirected(*site) in health.dead_edges
        dead += on_dead_edge or not health.dead_qubits.isdisjoint(site)
    return impossible, dead
