"""One circuit on its way through a pass: DAG -> problem -> solution -> routed DAG."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from ..model.options import Options
from ..model.problem import RoutingProblem
from ..model.solution import Solution
from ..solvers.solve import Rivals, deadline_of, no_rivals, search
from .claims import bound_and_scope
from .control_flow import BlockRouter
from .device import Device, Region
from .operations import Op, blocks_in, flattened, is_directive, is_wide, pairs_in, read_dag
from .regions import region_for_layout
from .report import Report
from .sabre import sabre_swap
from .units import Scope
from .wide_gates import way_to_site
from .writer import Writer

_HUGE = 5_000_000  # Two-qubit gates times qubits.


class Plan(NamedTuple):
    """How the top level of the circuit is routed."""

    problem: RoutingProblem
    solution: Solution
    start: Mapping[int, int]  # The physical qubit of every qubit, ancillas included.
    region: Region  # Where SWAPs may go.
    proven_within: str | None
    free: bool  # Whether the layout was ours to choose.


class Job:
    def __init__(
        self, dag: DAGCircuit, device: Device, path: Region | None, options: Options
    ) -> None:
        self.dag, self.device, self.path, self.options = dag, device, path, options
        self.deadline = deadline_of(options)
        outermost = (
            block
            for node in dag.control_flow_op_nodes()
            for block in getattr(node.op, "blocks", ())
        )
        self._blocks = sum(1 for block in outermost for _ in blocks_in(block))

    @cached_property
    def ops(self) -> list[Op]:
        ops = read_dag(self.dag)
        for op in flattened(ops) if self._blocks else ops:
            if is_wide(op) and op.operation.name not in self.device.wide_gates:
                raise TranspilerError(
                    f"'{op.operation.name}' acts on {len(op.qubits)} qubits, and routing takes "
                    "gates on one or two. Decompose it first, with Unroll3qOrMore or through "
                    "transpile()."
                )
        return ops

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.ops, self.options, self.device.has_rotations)

    @cached_property
    def used_qubits(self) -> list[int]:
        return sorted({qubit for op in self.ops if not is_directive(op) for qubit in op.qubits})

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return [pair for op in self.ops for pair in pairs_in(op)]

    @cached_property
    def blocks_hide_gates(self) -> bool:
        """A control-flow operation shows the search only its first gate."""
        return bool(self._blocks) and len(self.pairs) > sum(any(pairs_in(op)) for op in self.ops)

    def search(
        self,
        problem: RoutingProblem,
        free: bool = False,
        rivals: Rivals = no_rivals,
        share: float = 1,
    ) -> Solution:
        options = replace(self.options, commute=False)  # The scope's poset has seen to that.
        if self._blocks:  # Half of the budget is for the blocks.
            share, rivals = share / 2, no_rivals
        return search(problem, options, free, rivals, share, self.deadline)

    def plan_given_layout(
        self, start: Mapping[int, int] | None = None, region: Region | None = None, share: float = 1
    ) -> Plan:
        """Route from `start`; by default, qubit i is on physical qubit i."""
        device = self.device
        start = start or {qubit: qubit for qubit in range(device.size)}
        region = region or self.path or self._region_for(start)
        size = len(self.dag.two_qubit_ops()) * min(device.size, 100)
        early = size > _HUGE and not self._blocks and self.options.objective == "swaps"
        sabre = sabre_swap(self.dag, device, region, self.options.seed, early)
        missing = sorted({start[qubit] for qubit in self.used_qubits} - set(region.nodes))
        if self.path and missing:
            raise TranspilerError(
                f"path misses qubit {missing[0]}, which the circuit uses. Extend the path, or lay "
                "the circuit out on it with initial_layout or LNNExactLayout."
            )
        placement = {physical: qubit for qubit, physical in start.items()}
        problem = self.scope.problem(region, {v: placement[v] for v in region.nodes})
        solution = self.search(problem, rivals=sabre, share=share)
        within = "path" if self.path else None if region is device.whole else "region"
        within = within if solution.optimal else None
        return Plan(problem, solution, start, region, within, free=False)

    def _region_for(self, start: Mapping[int, int]) -> Region:
        if self.device.healthy is self.device.whole:
            return self.device.whole
        pairs = [(start[a], start[b]) for a, b in self.pairs]
        for op in filter(is_wide, flattened(self.ops)):
            sites = self.device.wide_gates[op.operation.name] or [()]
            if (here := tuple(start[qubit] for qubit in op.qubits)) not in sites:
                pairs += zip(here, sites[0])
        return region_for_layout(self.device, {start[q] for q in self.used_qubits}, pairs)

    def write(self, plan: Plan, routed: DAGCircuit) -> tuple[dict[int, int], Report]:
        """Fill the empty DAG. Returns the final physical qubit of each qubit, and the report."""
        solution, wires = plan.solution, routed.qubits
        writer = Writer(self.scope, plan.problem, solution, plan.start)
        count_gates = self.options.objective == "two_qubit_gates"
        blocks = BlockRouter(
            lambda ops: self._route_block(ops, plan.region),
            lambda op: way_to_site(self.device, self.path or self._region_for(plan.start), op),
            count_gates,
        )
        qargs = cache(lambda qubits: tuple(wires[qubit] for qubit in qubits))
        for op in blocks.route(writer) if self._blocks or self.device.wide_gates else writer:
            routed.apply_operation_back(op.operation, qargs(op.qubits), op.clbits, check=False)
        routed.global_phase += writer.phase
        bound, within = bound_and_scope(self, plan)
        return writer.position, Report(
            swaps=solution.num_swaps + blocks.swaps,
            cost=solution.cost + blocks.cost,
            lower_bound=bound,
            solver=solution.solver,
            objective=self.options.objective,
            commute=self.options.commute,
            layouts="all" if plan.free else "given",
            proven_within=None if blocks.cost else within,
            confined=self.path is not None,
            dynamic=blocks.cost > 0,
        )

    def _route_block(self, ops: list[Op], region: Region) -> tuple[Writer, int]:
        scope = Scope(ops, self.options, self.device.has_rotations)
        problem = scope.problem(region, {qubit: qubit for qubit in region.nodes})
        solution = self.search(problem, share=1 / self._blocks)
        start = {qubit: qubit for qubit in range(self.device.size)}
        return Writer(scope, problem, solution, start), solution.cost
