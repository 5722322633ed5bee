"""Chooses the layout together with the route: on a good path, or off it where that is cheaper."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import rustworkx
from qiskit.transpiler import TranspilerError

from ..model.problem import RoutingProblem
from ..model.solution import Solution
from ..solvers.solve import Rival
from .device import Region, chain
from .job import Job, Plan
from .paths import best_path, line_order
from .regions import regions_for_any_layout
from .sabre import sabre_layout

_PATH_SHARE = 0.3  # Of the budget, on a device that is more than a line.
_EMBEDDING_STEPS = 200_000


def plan_free_layout(job: Job) -> Plan:
    if job.path and len(job.used_qubits) > len(job.path.nodes):
        raise TranspilerError(
            f"path has {len(job.path.nodes)} qubits, and the circuit uses {len(job.used_qubits)}. "
            "Give a longer path."
        )
    plan = _Chooser(job).plan()
    if not job.blocks_hide_gates:
        return plan
    # That plan was for all gates in a row, those in blocks included. Only its layout is kept.
    return job.plan_given_layout(plan.start, plan.region, share=0.5)._replace(free=True)


class _Chooser:
    def __init__(self, job: Job) -> None:
        self._job, self._device = job, job.device
        self._pairs = job.pairs
        self._tokens = sorted({qubit for pair in self._pairs for qubit in pair})
        self._share = 0.5 if job.blocks_hide_gates else 1

    def problem(self, region: Region) -> RoutingProblem:
        if len(self._tokens) > len(region.nodes):
            raise ValueError("The region is too small.")
        placement = dict(zip(region.nodes, self._tokens))
        if self._job.blocks_hide_gates:
            return RoutingProblem(region, self._pairs, placement=placement)
        return self._job.scope.problem(region, placement)

    def plan(self) -> Plan:
        job, device = self._job, self._device
        if job.path:
            return self._finish(job.path, self._solve(job.path), "path")
        size = max(len(self._tokens), 1)
        path = best_path(device, size, gates_per_edge=2 * len(self._pairs) / size)
        if path is not None and (line := line_order(device.whole)):
            solution = self._solve(device.whole)
            moved = _move(solution, [qubit for qubit in line if qubit in solution.placement], path)
            return self._finish(chain(path), moved, None)

        on_path = None
        if path is not None:
            paper_solver = job.options.solver in ("disjoint", "fpt")
            share = self._share * (1 if paper_solver else _PATH_SHARE)
            on_path = job.search(self.problem(chain(path)), free=True, share=share)
            if on_path.cost == 0 or paper_solver:
                return self._finish(chain(path), on_path, "path")
        for region in regions_for_any_layout(device):
            try:
                solution = self._solve(region, on_path)
                break
            except ValueError:  # The circuit does not fit.
                if region is device.whole:
                    raise
        if path is not None and on_path is not None and on_path.cost <= solution.cost:
            kept = replace(on_path, lower_bound=solution.lower_bound)
            plan = self._finish(region, kept, "region")
            return plan._replace(
                proven_within=plan.proven_within or ("path" if on_path.optimal else None)
            )
        return self._finish(region, solution, "region")

    def _solve(self, region: Region, on_path: Solution | None = None) -> Solution:
        job = self._job

        def rivals(most_swaps: float) -> Iterator[Rival]:
            if on_path is not None:
                yield Rival(on_path.placement, on_path.swaps, on_path.solver)
            if embedding := self._embed(region):
                yield Rival(embedding, (), "vf2")
            yield from sabre_layout(job.dag, self._device, region, job.options.seed, most_swaps)

        share = self._share * (1 if on_path is None else 1 - _PATH_SHARE)
        return job.search(self.problem(region), free=True, rivals=rivals, share=share)

    def _embed(self, region: Region) -> dict[int, int]:
        """A layout that needs no SWAP, if one is found quickly."""
        device_graph, circuit_graph = _graph(region.links), _graph(self._pairs)
        mappings = rustworkx.vf2_mapping(
            device_graph,
            circuit_graph,
            subgraph=True,
            induced=False,
            id_order=False,
            call_limit=_EMBEDDING_STEPS,
        )
        return {device_graph[v]: circuit_graph[t] for v, t in next(mappings, {}).items()}

    def _finish(self, region: Region, solution: Solution, name: str | None) -> Plan:
        start, within = self._seat_everyone(solution), name if solution.optimal else None
        return Plan(self.problem(region), solution, start, region, within, free=True)

    def _seat_everyone(self, solution: Solution) -> dict[int, int]:
        """Give the other qubits the best seats that are left, those with operations first."""
        job, device = self._job, self._device
        start = {token: physical for physical, token in solution.placement.items()}
        on_path = set(job.path.nodes if job.path else ())
        seats = [physical for physical in range(device.size) if physical not in solution.placement]
        health = device.health
        seats.sort(
            key=lambda seat: (
                seat not in on_path,
                seat in health.disabled_qubits,
                seat in health.dead_qubits,
                health.qubit_loss(seat),
            )
        )
        waiting = dict.fromkeys([*job.used_qubits, *range(device.size)])
        start.update(zip([qubit for qubit in waiting if qubit not in start], seats))
        return start


def _move(solution: Solution, source: list[int], target: list[int]) -> Solution:
    """The same route on another stretch of the line."""
    new = dict(zip(source, target))
    edges = {(u, v): (new[u], new[v]) for u, v in set(solution.swaps)}
    placement = {new[physical]: token for physical, token in solution.placement.items()}
    return replace(
        solution, swaps=tuple(map(edges.__getitem__, solution.swaps)), placement=placement
    )


def _graph(edges: list[tuple[int, int]]) -> rustworkx.PyGraph:
    graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
    node = {label: graph.add_node(label) for label in sorted({v for edge in edges for v in edge})}
    graph.add_edges_from_no_data([(node[u], node[v]) for u, v in edges])
    return graph
