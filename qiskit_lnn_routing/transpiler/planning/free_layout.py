"""Chooses the layout together with the route: on a good path, or off it where that is cheaper."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import rustworkx
from qiskit.transpiler import TranspilerError

from ...model.problem import RoutingProblem, placed
from ...model.solution import Solution
from ...solvers.solve import KnownRoute
from ..device.coupling import Device, Region, chain
from ..device.paths import best_path, line_order
from ..device.regions import regions_for_any_layout
from .given_layout import plan_given_layout
from .plan import Plan
from .request import Request
from .sabre import sabre_layout

_PATH_SHARE = 0.3  # Of the budget, on a device that is more than a line.
_EMBEDDING_STEPS = 200_000


def plan_free_layout(request: Request) -> Plan:
    circuit, path = request.circuit, request.path
    if path and len(circuit.used_qubits) > len(path.nodes):
        raise TranspilerError(
            f"path has {len(path.nodes)} qubits, and the circuit uses {len(circuit.used_qubits)}. "
            "Give a longer path."
        )
    # With gates in blocks, the layout is chosen for all gates in a row, and only it is kept.
    problem = request.problem
    if circuit.hides_gates:
        problem = RoutingProblem(circuit.dag.num_qubits(), circuit.pairs)
    tokens = sorted({qubit for pair in circuit.pairs for qubit in pair})
    share = 0.5 if circuit.hides_gates else 1
    region, solution, within = _LayoutSearch(request, problem, tokens, share).run()
    seats = path.nodes if path else []
    start = _seat_everyone(solution.placement, circuit.used_qubits, request.device, seats)
    if circuit.hides_gates:
        return plan_given_layout(request, start, region, share)._replace(free=True)
    problem = placed(problem, region, solution.placement)
    return Plan(circuit.poset, problem, solution, start, region, within, free=True)


Found = tuple[Region, Solution, str | None]
"""Where the route is, the route, and the name of the part within which it is proven."""


@dataclass(frozen=True)
class _LayoutSearch:
    request: Request
    problem: RoutingProblem
    tokens: list[int]
    share: float

    def run(self) -> Found:
        request, device = self.request, self.request.device
        if request.path:
            return _found(request.path, self._solve(request.path), "path")
        size = max(len(self.tokens), 1)
        path = best_path(device, size, gates_per_edge=2 * len(request.circuit.pairs) / size)
        uniform = self.problem.prices.are_uniform(request.options.objective)
        if path is not None and uniform and (line := line_order(device.whole)):
            solution = self._solve(device.whole)
            moved = _move(solution, [qubit for qubit in line if qubit in solution.placement], path)
            return chain(path), moved, None

        on_path = None
        if path is not None:
            paper_solver = request.options.solver in ("disjoint", "fpt")
            share = self.share * (1 if paper_solver else _PATH_SHARE)
            on_path = request.search(self._on(chain(path)), free=True, share=share)
            if on_path.cost == 0 or paper_solver:
                return _found(chain(path), on_path, "path")
        for region in regions_for_any_layout(device):
            try:
                solution = self._solve(region, on_path)
                break
            except ValueError:  # The circuit does not fit.
                if region is device.whole:
                    raise
        if on_path is not None and on_path.cost <= solution.cost:
            kept = replace(on_path, lower_bound=solution.lower_bound)
            return region, kept, "region" if kept.optimal else "path" if on_path.optimal else None
        return _found(region, solution, "region")

    def _on(self, region: Region) -> RoutingProblem:
        if len(self.tokens) > len(region.nodes):
            raise ValueError("The region is too small.")
        return placed(self.problem, region, dict(zip(region.nodes, self.tokens)))

    def _solve(self, region: Region, on_path: Solution | None = None) -> Solution:
        request, circuit = self.request, self.request.circuit

        def known_routes(most_swaps: float) -> Iterator[KnownRoute]:
            if on_path is not None:
                yield KnownRoute(on_path.placement, on_path.swaps, on_path.solver)
            if embedding := _embed(circuit.pairs, region):
                yield KnownRoute(embedding, (), "vf2")
            seed = request.options.seed
            yield from sabre_layout(circuit.dag, request.device, region, seed, most_swaps)

        share = self.share * (1 if on_path is None else 1 - _PATH_SHARE)
        return request.search(self._on(region), True, known_routes, share)


def _found(region: Region, solution: Solution, name: str) -> Found:
    return region, solution, name if solution.optimal else None


def _embed(pairs: list[tuple[int, int]], region: Region) -> dict[int, int]:
    """A layout that needs no SWAP, if one is found quickly."""
    device_graph, circuit_graph = _graph(region.links), _graph(pairs)
    mappings = rustworkx.vf2_mapping(
        device_graph,
        circuit_graph,
        subgraph=True,
        induced=False,
        id_order=False,
        call_limit=_EMBEDDING_STEPS,
    )
    return {device_graph[v]: circuit_graph[t] for v, t in next(mappings, {}).items()}


def _seat_everyone(
    token_on: Mapping[int, int], used: list[int], device: Device, preferred: Collection[int]
) -> dict[int, int]:
    """Give the other qubits the best seats that are left, those with operations first."""
    start, health = {token: physical for physical, token in token_on.items()}, device.health
    seats = sorted(
        (physical for physical in range(device.size) if physical not in token_on),
        key=lambda seat: (
            seat not in preferred,
            seat in health.disabled_qubits,
            seat in health.dead_qubits,
            health.qubit_loss(seat),
        ),
    )
    waiting = dict.fromkeys([*used, *range(device.size)])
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
