"""Chooses the layout together with the route: on a good path, or off it where that is cheaper."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.transpiler import TranspilerError

from ...model.problem import RoutingProblem, placed
from ...model.solution import Solution
from ...solvers.solve import KnownRoute, KnownRoutes, ToBeat, no_routes
from ..device.coupling import Device, Region, chain
from ..device.paths import best_path, line_order
from ..device.regions import regions_for_any_layout
from .given_layout import plan_given_layout
from .perfect_layout import perfect_layout
from .plan import Plan
from .request import Request
from .sabre import sabre_layout

_LINE_SHARE = 0.3  # Of the budget, on a device that is more than a line.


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
        if request.options.solver in ("disjoint", "fpt") or (
            self._uniform and line_order(device.whole)
        ):
            if found := self._on_best_path():
                return found
        *better, whole = regions_for_any_layout(device)
        for region in better:
            with suppress(ValueError):  # The circuit does not fit.
                return self._in(region)
        return self._in(whole)

    @cached_property
    def _uniform(self) -> bool:
        return self.problem.prices.are_uniform(self.request.options.objective)

    @cached_property
    def _path(self) -> list[int] | None:
        size = max(len(self.tokens), 1)
        return best_path(self.request.device, size, 2 * len(self.request.circuit.pairs) / size)

    def _on_best_path(self) -> Found | None:
        if self._path is None:
            return None
        if not (line := line_order(self.request.device.whole)):
            return _found(chain(self._path), self._solve(chain(self._path)), "path")
        solution = self._solve(self.request.device.whole)  # There Sabre competes, too.
        stretch = [qubit for qubit in line if qubit in solution.placement]
        return chain(self._path), _move(solution, stretch, self._path), None

    def _in(self, region: Region) -> Found:
        request, options = self.request, self.request.options
        if self._uniform and options.solver == "auto":
            layout = perfect_layout(request.circuit.pairs, region, options.effort)
            if layout is not None:
                fitting = request.search(placed(self.problem, region, layout))
                return region, replace(fitting, solver="vf2", free_placement=True), "region"
        line_share = self.share * (_LINE_SHARE / 3 if options.thrifty else _LINE_SHARE)
        on_lines: list[Solution] = []

        def along_a_path(to_beat: ToBeat) -> Iterator[KnownRoute]:
            """The searches are far stronger on a line, and dense circuits lose little there."""
            if self._uniform:
                on_lines.append(self._on_any_line(line_share))
                if on_lines[0].cost <= to_beat.cost and self._path:
                    moved = self._on_path(on_lines[0])
                    yield KnownRoute(moved.placement, moved.swaps, moved.solver)

        solution = self._solve(region, along_a_path, self.share - line_share)
        if not (on_lines and on_lines[0].cost <= solution.cost and self._path):
            return _found(region, solution, "region")
        if not (on_lines[0].optimal or solution.optimal):
            on_lines.append(self._on_any_line(2 * line_share))
        on_line = min(on_lines, key=lambda found: found.cost)
        kept = replace(self._on_path(on_line), lower_bound=solution.lower_bound)
        return region, kept, "region" if kept.optimal else "path" if on_line.optimal else None

    def _on_any_line(self, share: float) -> Solution:
        """On the line 0, 1, 2 ..., so that no path need be found unless the route is good."""
        problem = placed(self.problem, len(self.tokens), dict(enumerate(self.tokens)))
        problem.prices = replace(problem.prices, rates={})
        return self.request.search(problem, free=True, share=share)

    def _on_path(self, on_line: Solution) -> Solution:
        return _move(on_line, range(len(self.tokens)), self._path or [])

    def _solve(self, region: Region, others: KnownRoutes = no_routes, share: float = 0) -> Solution:
        request, dag = self.request, self.request.circuit.dag
        if len(self.tokens) > len(region.nodes):
            raise ValueError("The region is too small.")

        def known_routes(to_beat: ToBeat) -> Iterator[KnownRoute]:
            yield from others(to_beat)
            if not request.circuit.num_blocks:
                yield from sabre_layout(dag, request.device, region, request.options, to_beat.swaps)

        problem = placed(self.problem, region, dict(zip(region.nodes, self.tokens)))
        return request.search(problem, True, known_routes, share or self.share)


def _found(region: Region, solution: Solution, name: str) -> Found:
    return region, solution, name if solution.optimal else None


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


def _move(solution: Solution, source: Iterable[int], target: list[int]) -> Solution:
    """The same route on another stretch of the line."""
    new = dict(zip(source, target))
    edges = {(u, v): (new[u], new[v]) for u, v in set(solution.swaps)}
    placement = {new[physical]: token for physical, token in solution.placement.items()}
    return replace(
        solution, swaps=tuple(map(edges.__getitem__, solution.swaps)), placement=placement
    )
