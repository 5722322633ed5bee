"""What a candidate hands in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from ...model.objectives import score_of_gates
from ..device.coupling import Device
from ..planning.claims import NO_CLAIM, Claim
from ..planning.plan import Plan
from ..planning.request import Request
from ..reading.angles import add_phase
from ..reading.circuit import Circuit
from ..reading.operations import Gates, fill_dag
from ..writing.control_flow import predicted_score, write_plan
from ..writing.layouts import LayoutRecord
from ..writing.pieces import Piece, ops_of, phase_of
from ..writing.recount import Recount
from ..writing.writer import end_of

WINDOWS, FRAMES = "windows", "frames"


class Resynthesis(NamedTuple):
    method: str
    gates: Gates


@dataclass(frozen=True, eq=False)
class Draft:
    """A routed circuit and its layouts, whatever the objective."""

    circuit: Circuit  # What was routed, which may be a rewriting.
    device: Device
    pieces: list[Piece]
    start: Mapping[int, int]  # The physical qubit of every qubit, ancillas included.
    end: Mapping[int, int]
    resynthesis: Resynthesis | None = None  # What is written in place of the pieces.
    has_detours: bool = False  # Whether SWAPs take some operation to a qubit that can run it.

    @property
    def method(self) -> str | None:
        """Of resynthesis. With frames, the pieces are no SWAP route but the new gates."""
        return self.resynthesis and self.resynthesis.method

    @cached_property
    def recount(self) -> Recount:
        return Recount(self.device, self.pieces)

    @cached_property
    def swaps(self) -> int:
        return self.recount.swaps()

    def gates(self) -> Gates:
        return (
            self.resynthesis.gates
            if self.resynthesis
            else Gates(list(ops_of(self.pieces)), phase_of(self.pieces))
        )

    def written(self, record: LayoutRecord) -> tuple[DAGCircuit, PropertySet]:
        routed, properties = record.begin(self.circuit.dag, self.start, self.end)
        ops, phase = self.gates()
        add_phase(routed, phase)
        return fill_dag(routed, ops), properties


@dataclass(frozen=True, eq=False)
class Entry:
    """A draft, and what is proven of its circuit."""

    request: Request
    draft: Draft
    solver: str
    claim: Claim = NO_CLAIM
    is_default: bool = False  # Whether it is what Qiskit's own stages give.

    @cached_property
    def cost(self) -> int:
        objective, recount = self.request.options.objective, self.draft.recount
        if self.draft.method == FRAMES:  # No gate is the circuit's own, so all count as added.
            return int(score_of_gates(objective)(recount)[0])
        return objective.cost(recount)

    @cached_property
    def prediction(self) -> tuple[float, ...]:
        """Of the route."""
        return predicted_score(self.request, self.draft.pieces)


def entry_of(request: Request, plan: Plan, claim: Claim = NO_CLAIM) -> Entry:
    pieces = write_plan(request, plan)
    draft = Draft(request.circuit, request.device, pieces, plan.start, end_of(plan))
    return Entry(request, draft, plan.solution.solver, claim)
