"""One circuit, its device and the options: what every step of planning starts from."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap, Target, TranspilerError

from ...model.options import Options
from ...model.prices import Prices
from ...model.problem import RoutingProblem, numbered_problem
from ...model.solution import Solution
from ...solvers.solve import KnownRoutes, no_routes, search
from ..device.coupling import Device, Region
from ..device.health import undirected
from ..device.pricing import prices_for
from ..device.regions import regions_for_any_layout
from ..reading.circuit import Circuit
from ..reading.poset import Poset


class GivenLayout(NamedTuple):
    """What a plugin knows of the layout that Qiskit's layout stage has applied."""

    own_wires: tuple[int, ...] = ()  # The wire of each of the user's qubits. Others are ancillas.
    method: str | None = "trivial"  # The layout method by which Qiskit's default gets it too.
    is_provisional: bool = False  # Whether the user has left the choice open.
    confines: bool = False  # Whether a route keeps to the `own_wires`, if they are connected.
    matches_default: bool = False  # Whether the result must be no worse than Qiskit's default.


FIXED = GivenLayout()


@dataclass(frozen=True)
class Request:
    circuit: Circuit
    device: Device
    coupling: CouplingMap | Target  # The device, as Qiskit's own passes take it.
    path: Region | None
    outside: frozenset[int]  # The physical qubits that `path` or `qubits` leaves out.
    options: Options
    deadline: float
    free: bool  # Whether the layout is ours to choose.
    homes: Mapping[int, int]  # For `restore_layout`: the wires that must end on another's start.
    measures_last: bool = False  # Whether to pretend that no final measurement comes early.
    layout: GivenLayout = FIXED
    known_bound: int = 0  # From a search on the whole device, dead parts included.

    @property
    def may_move(self) -> bool:
        """Whether a routed circuit may be moved as a whole to other qubits."""
        return self.free or self.layout.is_provisional

    @property
    def may_move_off_dead_parts(self) -> bool:
        """Qiskit's layout stays if every layout would need a dead edge."""
        dead = self.device.health.dead_edges
        return self.free or (
            self.may_move and not any(undirected(*edge) in dead for edge in self.best_region.links)
        )

    def at(self, effort: int) -> Request:
        return replace(self, options=replace(self.options, effort=effort))

    @property
    def confined_by(self) -> str | None:
        """The name of the option."""
        return "path" if self.path else "qubits" if self.outside else None

    @cached_property
    def regions(self) -> list[Region]:
        """Where a free layout may go, the best first."""
        return regions_for_any_layout(self.device, self.path, self.outside)

    @cached_property
    def best_region(self) -> Region:
        """The first of the `regions` that has enough qubits, and enough of them with an edge."""
        used, coupled = self.circuit.used_qubits, {q for pair in self.circuit.pairs for q in pair}
        for region in self.regions:
            ends = {qubit for edge in region.links for qubit in edge}
            if len(region.nodes) >= len(used) and len(ends) >= len(coupled):
                break
        return region

    @cached_property
    def problem(self) -> RoutingProblem:
        """The top level of the circuit, not yet placed on any region."""
        for op in self.circuit.wide_gates:
            if op.operation.name not in self.device.wide_gates:
                raise TranspilerError(
                    f"'{op.operation.name}' acts on {len(op.qubits)} qubits, and routing takes "
                    "gates on one or two. Decompose it first, with Unroll3qOrMore or through "
                    "transpile()."
                )
        poset = self.circuit.poset
        return problem_of(
            poset, prices_for(self.device, poset.shapes, self._measured()), self.homes
        )

    def _measured(self) -> Collection[int]:
        """An Estimator measures later, so with no measurement at all, ties go to good readout."""
        circuit = self.circuit
        final = circuit.poset.final_measurements
        if self.options.objective.weighs_errors and not self.measures_last:
            # One that a gate waits for is written early, so its price is not that of the end.
            return [
                qubit for qubit, last in final.items() if last not in circuit.poset.before_gates
            ]
        if final:
            return final
        is_placed = {undirected(*pair) for pair in circuit.pairs} <= set(self.device.whole.links)
        return () if is_placed else circuit.used_qubits

    def search(
        self,
        problem: RoutingProblem,
        free: bool = False,
        known_routes: KnownRoutes = no_routes,
        share: float = 1,
        known_bound: int = 0,
        **changes: Any,
    ) -> Solution:
        """With some `changes` to the options. The poset has seen to what commutes."""
        options = replace(self.options, commute=False, **changes)
        return search(problem, options, free, known_routes, share, self.deadline, known_bound)


def problem_of(
    poset: Poset, prices: Prices, homes: Mapping[int, int] = RoutingProblem.homes
) -> RoutingProblem:
    """Tokens are the qubits of the operations, and gates are the numbers of the elements."""
    joints = [None] * (len(poset.predecessors) - len(poset.elements))
    pairs = [*(element.pair for element in poset.elements), *joints]
    return numbered_problem(pairs, poset.predecessors, prices, homes)
