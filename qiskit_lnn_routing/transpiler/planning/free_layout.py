"""Chooses the layout together with the route: on a good path, or off it where that is cheaper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.transpiler import TranspilerError

from ...model.objectives import TWO_QUBIT_GATES
from ...model.prices import Prices
from ...model.problem import RoutingProblem, changed, placed
from ...model.solution import Solution
from ...solvers.solve import KnownRoute, KnownRoutes, ToBeat, no_routes
from ..device.coupling import Region, chain
from ..device.paths import best_path, line_order
from .given_layout import plan_given_layout
from .perfect_layout import perfect_layout
from .plan import Plan
from .request import Request
from .sabre import sabre_layout
from .unrolled import rolled_up, unrolled

_WIDE = 20  # Tokens. With so many, a first route along a path
_HOPELESS = 2  # that costs so many times the best is not worth improving.


def plan_free_layout(request: Request, region: Region | None = None) -> list[Plan]:
    """Route within a `region`; by default, the best of the request's that takes the circuit.

    With control flow there are several plans, as from a given layout.
    """
    circuit, room = request.circuit, request.device.size - len(request.outside)
    used = list(dict.fromkeys([*circuit.used_qubits, *request.homes]))
    if len(used) > room:
        raise TranspilerError(
            f"{request.confined_by} has {room} qubits, and the circuit uses {len(used)}. "
            f"Give a longer {'path' if request.path else 'list'}."
        )
    problem = unrolled(circuit.poset, request.problem) if circuit.hides_gates else request.problem
    tokens = sorted({qubit for pair in (*circuit.pairs, *request.homes.items()) for qubit in pair})
    regions = [region] if region else request.regions
    share = 1 / 3 if circuit.num_blocks else 1
    region, solution, within = _LayoutSearch(request, problem, tokens, share).run(regions)
    start = seat_everyone(request, solution.placement)
    if circuit.hides_gates:
        rolled = Plan(
            circuit.poset, *rolled_up(request.problem, problem, solution, region), start, region
        )
        return [*plan_given_layout(request, start, region), rolled] if solution.swaps else [rolled]
    problem = placed(problem, region, solution.placement)
    return [Plan(circuit.poset, problem, solution, start, region, within)]


Found = tuple[Region, Solution, str | None]
"""Where the route is, the route, and the name of the part within which it is proven."""


@dataclass(frozen=True)
class _LayoutSearch:
    request: Request
    problem: RoutingProblem
    tokens: list[int]
    share: float

    def run(self, regions: list[Region]) -> Found:
        request, device = self.request, self.request.device
        if request.path:
            return _found(request.path, self._solve(request.path), "path")
        by_paper = request.options.solver in ("disjoint", "fpt")
        on_a_line = self._uniform and line_order(device.whole)
        if (by_paper or on_a_line) and (found := self._on_best_path()):
            return found
        *better, whole = regions
        for region in better:
            with suppress(ValueError):  # The circuit does not fit.
                return self._in(region)
        return self._in(whole)

    @cached_property
    def _uniform(self) -> bool:
        return self.request.options.objective.is_uniform(self.problem.prices)

    @cached_property
    def _path(self) -> list[int] | None:
        return path_for(self.request, self.request.outside, max(len(self.tokens), 1))

    def _on_best_path(self) -> Found | None:
        if self._path is None:
            return None
        if not (line := line_order(self.request.device.whole)):
            return _found(chain(self._path), self._solve(chain(self._path)), "path")
        solution = self._solve(self.request.device.whole)  # There Sabre competes, too.
        stretch = [qubit for qubit in line if qubit in solution.placement]
        return chain(self._path), moved_along(solution, stretch, self._path), None

    def _in(self, region: Region) -> Found:
        request, options = self.request, self.request.options
        layout = None
        if options.solver == "auto" and not request.homes:
            layout = perfect_layout(request.circuit.pairs, region, options.effort)
        if layout is not None:
            solution = self._solve(region, layout=layout)
            return _found(
                region, solution if solution.swaps else replace(solution, solver="vf2"), "region"
            )
        line_share = self.share * options.budget.path_share
        on_lines: list[Solution] = []

        def along_a_path(to_beat: ToBeat) -> Iterator[KnownRoute]:
            """The searches are far stronger on a line, and dense circuits lose little there."""
            if self._uniform or len(self.problem.prices.tariffs) == 1:
                limit = to_beat.cost if self._uniform else to_beat.added
                if len(self.tokens) >= _WIDE and self._on_any_line(0).cost > _HOPELESS * limit:
                    return
                on_lines.append(self._on_any_line(line_share))
                if on_lines[0].cost <= limit and self._path:
                    moved = self._on_path(on_lines[0])
                    yield KnownRoute(moved.placement, moved.swaps, moved.solver)

        solution = self._solve(region, along_a_path, self.share - line_share)
        if not (self._uniform and on_lines and on_lines[0].cost <= solution.cost and self._path):
            return _found(region, solution, "region")
        if not (on_lines[0].optimal or solution.optimal):
            on_lines.append(self._on_any_line(2 * line_share))
        on_line = min(on_lines, key=lambda found: found.cost)
        if on_line.cost == solution.cost and (solution.optimal or self.problem.prices.has_errors):
            return _found(region, solution, "region")  # It has been moved to the best qubits.
        kept = replace(self._on_path(on_line), lower_bound=solution.lower_bound)
        return region, kept, "region" if kept.optimal else "path" if on_line.optimal else None

    def _on_any_line(self, share: float) -> Solution:
        """On the line 0, 1, 2 ..., so that no path need be found unless the route is good."""
        options, prices = self.request.options, self.problem.prices
        problem = placed(self.problem, len(self.tokens), dict(enumerate(self.tokens)))
        problem = changed(problem, prices=Prices(prices.tariffs, prices.kinds))
        objective = options.objective if self._uniform else TWO_QUBIT_GATES
        solver = options.solver if options.budget.proves_on_path else "beam"
        return self.request.search(problem, True, share=share, objective=objective, solver=solver)

    def _on_path(self, on_line: Solution) -> Solution:
        return moved_along(on_line, range(len(self.tokens)), self._path or [])

    def _solve(
        self,
        region: Region,
        others: KnownRoutes = no_routes,
        share: float = 0,
        layout: dict[int, int] | None = None,
    ) -> Solution:
        request = self.request
        if len(self.tokens) > len(region.nodes):
            raise ValueError("The region is too small.")

        def known_routes(to_beat: ToBeat) -> Iterator[KnownRoute]:
            yield from others(to_beat)
            if not (request.circuit.num_blocks or layout):
                yield from sabre_layout(request, region, to_beat.swaps)

        problem = placed(self.problem, region, layout or dict(zip(region.nodes, self.tokens)))
        return request.search(problem, True, known_routes, share or self.share, request.known_bound)


def path_for(request: Request, outside: frozenset[int], size: int) -> list[int] | None:
    return best_path(request.device, outside, size, 2 * len(request.circuit.pairs) // size)


def _found(region: Region, solution: Solution, name: str) -> Found:
    return region, solution, name if solution.optimal else None


def seat_everyone(request: Request, token_on: Mapping[int, int]) -> dict[int, int]:
    """Give the other qubits the best seats that are left, those with operations first."""
    device, used = request.device, (*request.circuit.used_qubits, *request.homes)
    start, health = {token: physical for physical, token in token_on.items()}, device.health
    seats = sorted(
        (physical for physical in range(device.size) if physical not in token_on),
        key=lambda seat: (
            seat in request.outside,
            seat in health.disabled_qubits,
            seat in health.dead_qubits,
            health.qubit_loss(seat),
        ),
    )
    waiting = dict.fromkeys([*used, *range(device.size)])
    start.update(zip([qubit for qubit in waiting if qubit not in start], seats))
    return start


def moved_along(solution: Solution, source: Iterable[int], target: list[int]) -> Solution:
    """The same route on another stretch of the line."""
    new = dict(zip(source, target))
    edges = {(u, v): (new[u], new[v]) for u, v in set(solution.swaps)}
    placement = {new[physical]: token for physical, token in solution.placement.items()}
    return replace(
        solution, swaps=tuple(map(edges.__getitem__, solution.swaps)), placement=placement
    )
