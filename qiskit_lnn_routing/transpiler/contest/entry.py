"""What a candidate hands in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from ..planning.claims import Claim
from ..planning.request import Request
from ..reading.algebra import settled
from ..reading.operations import fill_dag
from ..writing.control_flow import predicted_score
from ..writing.layouts import LayoutRecord
from ..writing.pieces import Piece, ops_of, phase_of
from ..writing.recount import Recount


@dataclass(frozen=True, eq=False)
class Entry:
    """A routed circuit, its layouts, and what is proven of it."""

    request: Request  # With the circuit that was routed, which may be a rewriting.
    pieces: list[Piece]
    start: Mapping[int, int]  # The physical qubit of every qubit, ancillas included.
    end: Mapping[int, int]
    solver: str
    claim: Claim

    @cached_property
    def recount(self) -> Recount:
        return Recount(self.request.device, self.pieces)

    @cached_property
    def cost(self) -> int:
        return self.request.options.objective.cost(self.recount)

    @cached_property
    def prediction(self) -> tuple[float, ...]:
        return predicted_score(self.request, self.pieces)

    def written(self, record: LayoutRecord) -> tuple[DAGCircuit, PropertySet]:
        routed, properties = record.begin(self.request.circuit.dag, self.start, self.end)
        routed.global_phase = settled(routed.global_phase + phase_of(self.pieces))
        return fill_dag(routed, ops_of(self.pieces)), properties
