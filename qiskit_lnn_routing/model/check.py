"""The paper's feasibility condition, in plain Python that shares nothing with the solvers."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .prices import NO_GATE
from .problem import Pair, RoutingProblem
from .solution import Solution


class InfeasibleSolutionError(ValueError):
    """A route does not solve its problem."""


def check_solution(problem: RoutingProblem, solution: Solution | Iterable[Pair]) -> bool:
    """Check that every gate runs on an edge, in an order that the poset allows.

    Args:
        problem: The problem.
        solution: A :class:`Solution`, whose steps and cost are checked too, or a bare SWAP
            sequence, for which each gate is run as early as it can be.

    Returns:
        True.

    Raises:
        InfeasibleSolutionError: With the first fault.

    >>> check_solution(RoutingProblem(3, [(0, 2)]), [(0, 1)])
    True
    """
    if not isinstance(solution, Solution):
        _check_bare_swaps(problem, solution)
        return True
    if solution.commute:
        problem = problem.with_commutation()
    _check_start(problem, solution)
    _check_steps(problem, solution)
    cost = cost_of(problem, solution)
    if not solution.lower_bound <= solution.cost == cost:
        raise InfeasibleSolutionError(
            f"The route costs {cost}, but claims {solution.cost} with bound {solution.lower_bound}."
        )
    return True


def cost_of(problem: RoutingProblem, solution: Solution) -> int:
    """The value of the solution's objective, from its SWAPs and steps alone."""
    objective, prices = solution.objective, problem.prices
    if objective == "swaps":
        return len(solution.swaps)
    merged = merged_gates(problem, solution)
    swaps = Counter(
        (edge, prices.kind(merged[step]) if step in merged else NO_GATE)
        for step, edge in enumerate(solution.swaps)
    )
    cost = sum(n * prices.swap(objective, prices.rate(e), kind) for (e, kind), n in swaps.items())
    if not prices.are_uniform(objective):
        for gate, edge in _places(problem, solution):
            cost += prices.place(objective, prices.rate(edge), prices.kind(gate))
    return cost


def _places(problem: RoutingProblem, solution: Solution) -> Iterator[tuple[Any, Pair]]:
    """Each gate, and the vertices of its tokens when it runs."""
    gates_at = defaultdict(list)
    for gate, pair in problem.pairs.items():
        if pair is not None:
            gates_at[solution.steps[gate]].append((gate, pair))
    for step, vertex_of in enumerate(_replay(problem, solution.placement, solution.swaps)):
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
    for step, vertex_of in enumerate(_replay(problem, solution.placement, solution.swaps)):
        if step in last_at:
            edge = set(solution.swaps[step])
            gates = [
                g for g in last_at[step] if {vertex_of[t] for t in problem.pairs[g] or ()} == edge
            ]
            if gates:
                added = prices.tariffs[prices.rate(edge).tariff].added
                merged[step] = min((added[prices.kind(g)], i, g) for i, g in enumerate(gates))[2]
    return merged


def _arcs(problem: RoutingProblem) -> set[Pair]:
    return {*problem.edges, *((v, u) for u, v in problem.edges)}


def _replay(
    problem: RoutingProblem, placement: Mapping[Any, Any], swaps: Iterable[Sequence[Any]]
) -> Iterator[dict[Any, Any]]:
    """Yield the vertex of each token, at the start and after each SWAP."""
    arcs = _arcs(problem)
    token_on = dict(placement)
    vertex_of = {token: vertex for vertex, token in placement.items()}
    yield vertex_of
    for number, (u, v) in enumerate(swaps):
        if (u, v) not in arcs:
            raise InfeasibleSolutionError(f"SWAP {number} is on {(u, v)}, which is no edge.")
        token_on[u], token_on[v] = token_on.get(v), token_on.get(u)
        vertex_of[token_on[u]], vertex_of[token_on[v]] = u, v
        yield vertex_of


def _check_start(problem: RoutingProblem, solution: Solution) -> None:
    placement = solution.placement
    if not solution.free_placement and placement != problem.placement:
        raise InfeasibleSolutionError("The route does not start from the problem's placement.")
    if (
        len(placement) != len(problem.placement)
        or set(placement.values()) != set(problem.placement.values())
        or not placement.keys() <= set(problem.vertices)
    ):
        raise InfeasibleSolutionError("The placement does not give each token one vertex.")


def _check_steps(problem: RoutingProblem, solution: Solution) -> None:
    reached: dict[Any, int] = {}
    for element, before in problem.predecessors.items():
        reached[element] = earliest = max([reached[p] for p in before], default=0)
        if problem.pairs.get(element) is not None:
            reached[element] = step = solution.steps.get(element, -1)
            if not earliest <= step <= len(solution.swaps):
                raise InfeasibleSolutionError(f"Gate {element!r} runs out of order, or never.")
    arcs = _arcs(problem)
    for gate, edge in _places(problem, solution):
        if edge not in arcs:
            a, b = problem.pairs[gate] or (None, None)
            raise InfeasibleSolutionError(
                f"Gate {gate!r} runs at step {solution.steps[gate]}, when {a!r} and {b!r} are not "
                "adjacent."
            )


def _check_bare_swaps(problem: RoutingProblem, swaps: Iterable[Pair]) -> None:
    arcs = _arcs(problem)
    waiting = {element: len(before) for element, before in problem.predecessors.items()}
    successors = defaultdict(list)
    for element, before in problem.predecessors.items():
        for earlier in before:
            successors[earlier].append(element)
    blocked = [element for element, count in waiting.items() if count == 0]
    for vertex_of in _replay(problem, problem.placement, swaps):
        ready, blocked = blocked, []
        for element in ready:
            pair = problem.pairs.get(element)
            if pair is not None and (vertex_of[pair[0]], vertex_of[pair[1]]) not in arcs:
                blocked.append(element)
                continue
            for later in successors[element]:
                waiting[later] -= 1
                if waiting[later] == 0:
                    ready.append(later)
    if blocked:
        raise InfeasibleSolutionError(
            f"Gate {blocked[0]!r} never runs: its tokens are not adjacent once it is ready."
        )
