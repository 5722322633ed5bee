"""One circuit on its way through a pass: DAG -> problem -> solution -> routed DAG."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from qiskit.circuit import ControlFlowOp
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from ..model.options import Options
from ..model.problem import RoutingProblem
from ..model.solution import Solution
from ..solvers.solve import Rivals, deadline_of, no_rivals, search
from .claims import bound_and_scope
from .control_flow import BlockRouter
from .device import Device, Region
from .operations import Op, blocks_in, is_directive, pairs_in, read_dag
from .report import Report
from .sabre import sabre_swap
from .units import Scope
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
        return read_dag(self.dag)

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
        region = region or self.path or device.whole
        start = start or {qubit: qubit for qubit in range(device.size)}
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
        within = "path" if self.path and solution.optimal else None
        return Plan(problem, solution, start, region, within, free=False)

    def write(self, plan: Plan, routed: DAGCircuit) -> tuple[dict[int, int], Report]:
        """Fill the empty DAG. Returns the final physical qubit of each qubit, and the report."""
        solution, wires = plan.solution, routed.qubits
        writer = Writer(self.scope, plan.problem, solution, plan.start)
        count_gates = self.options.objective == "two_qubit_gates"
        blocks = BlockRouter(lambda ops: self._route_block(ops, plan.region), count_gates)
        qargs = cache(lambda qubits: tuple(wires[qubit] for qubit in qubits))
        for op in writer:
            if self._blocks and isinstance(op.operation, ControlFlowOp):
                op = blocks.route(op)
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
