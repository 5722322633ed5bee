"""What a feasible solution costs, in plain Python that shares nothing with the solvers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

from .objectives import OBJECTIVES
from .prices import NO_GATE
from .problem import Pair, RoutingProblem
from .solution import Solution


def cost_of(problem: RoutingProblem, solution: Solution) -> int:
    """The value of the solution's objective, from its SWAPs and steps alone."""
    objective, prices = OBJECTIVES[solution.objective], problem.prices
    if not objective.merges:
        return len(solution.swaps)
    if not objective.adds_up:
        return depth_of(problem, solution)
    merged = merged_gates(problem, solution)
    swaps = Counter(
        (edge, prices.kind(merged[step]) if step in merged else NO_GATE)
        for step, edge in enumerate(solution.swaps)
    )
    cost = sum(
        n * objective.swap_price(prices.tariffs, prices.rate(e), kind)
        for (e, kind), n in swaps.items()
    )
    if not objective.is_uniform(prices):
        place_price = cache(
            partial(objective.place_price, prices.tariffs, best=prices.lightest_rates)
        )
        for gate, edge in places(problem, solution):
            cost += place_price(prices.rate(edge), prices.kind(gate))
    if objective.weighs_errors:
        ends = solution.final_placement.items()
        cost += sum(prices.end(vertex) for vertex, token in ends if token in prices.measured)
    return cost


def depth_of(problem: RoutingProblem, solution: Solution) -> int:
    """In native two-qubit gates, each as early as its qubits and its predecessors allow."""
    prices, merged = problem.prices, merged_gates(problem, solution)
    clocks: dict[Any, int] = defaultdict(int)
    finished: dict[Any, int] = {}

    def earliest(element: Any) -> int:
        stack = [element]
        while stack:
            before = problem.predecessors[stack[-1]]
            if missing := [other for other in before if other not in finished]:
                stack += missing
            else:
                finished[stack.pop()] = max([finished[other] for other in before], default=0)
        return finished[element]

    gates_at = in_running_order(solution, merged)
    for step, vertex_of in enumerate(replay(solution.placement, solution.swaps)):
        for gate in gates_at.get(step, ()):
            u, v = (vertex_of[token] for token in problem.pairs[gate] or ())
            length = prices.tariffs[prices.rate((u, v)).tariff].gates[prices.kind(gate)]
            clocks[u] = clocks[v] = finished[gate] = (
                max(clocks[u], clocks[v], earliest(gate)) + length
            )
        for u, v in solution.swaps[step : step + 1]:
            kind = prices.kind(merged[step]) if step in merged else NO_GATE
            length = prices.tariffs[prices.rate((u, v)).tariff].added[kind]
            clocks[u] = clocks[v] = max(clocks[u], clocks[v]) + length
    return max(clocks.values(), default=0)


def in_running_order(solution: Solution, merged: Mapping[int, Any]) -> dict[int, list[Any]]:
    """The gates of each step. One that merges with the next SWAP comes last."""
    gates_at: dict[int, list[Any]] = defaultdict(list)
    for gate, step in solution.steps.items():
        if step not in merged or merged[step] != gate:
            gates_at[step].append(gate)
    for step, gate in merged.items():
        gates_at[step].append(gate)
    return gates_at


def places(problem: RoutingProblem, solution: Solution) -> Iterator[tuple[Any, Pair]]:
    """Each gate, and the vertices of its tokens when it runs."""
    gates_at = defaultdict(list)
    for gate, pair in problem.pairs.items():
        if pair is not None:
            gates_at[solution.steps[gate]].append((gate, pair))
    for step, vertex_of in enumerate(replay(solution.placement, solution.swaps)):
        for gate, (a, b) in gates_at.get(step, ()):
            yield gate, (vertex_of[a], vertex_of[b])


def merged_gates(problem: RoutingProblem, solution: Solution) -> dict[int, Any]:
    """Map the number of each SWAP that merges with a gate to that gate.

    They merge if the gate acts on the same two tokens and can be the last to run before the SWAP.
    """
    steps, never = solution.steps, len(solution.swaps)
    next_gate_step: dict[Any, int] = {}
    last_at: dict[int, list[Any]] = defaultdict(list)
    for element, before in reversed(problem.predecessors.items()):
        step = next_gate_step.get(element, never)
        if problem.pairs.get(element) is not None:
            if steps[element] < step:
                last_at[steps[element]].append(element)
            step = steps[element]
        for earlier in before:
            next_gate_step[earlier] = min(step, next_gate_step.get(earlier, never))
    merged, prices = {}, problem.prices
    for step, vertex_of in enumerate(replay(solution.placement, solution.swaps)):
        if step in last_at:
            edge = set(solution.swaps[step])
            gates = [
                g for g in last_at[step] if {vertex_of[t] for t in problem.pairs[g] or ()} == edge
            ]
            if gates:
                added = prices.tariffs[prices.rate(edge).tariff].added
                merged[step] = min((added[prices.kind(g)], i, g) for i, g in enumerate(gates))[2]
    return merged


def replay(
    placement: Mapping[Any, Any], swaps: Iterable[Sequence[Any]]
) -> Iterator[dict[Any, Any]]:
    """Yield the vertex of each token, at the start and after each SWAP."""
    token_on = dict(placement)
    vertex_of = {token: vertex for vertex, token in placement.items()}
    yield vertex_of
    for u, v in swaps:
        token_on[u], token_on[v] = token_on.get(v), token_on.get(u)
        vertex_of[token_on[u]], vertex_of[token_on[v]] = u, v
        yield vertex_of
