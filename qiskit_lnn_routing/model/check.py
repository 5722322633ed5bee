"""The paper's feasibility condition, in plain Python that shares nothing with the solvers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from .cost import cost_of, places, replay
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
        swaps = list(solution)
        _check_edges(problem, swaps)
        _check_bare_swaps(problem, swaps)
        return True
    if solution.commute:
        problem = problem.with_commutation()
    _check_start(problem, solution)
    _check_edges(problem, solution.swaps)
    _check_steps(problem, solution)
    if solution.restore_layout:
        _check_end(problem, solution)
    cost = cost_of(problem, solution)
    if not solution.lower_bound <= solution.cost == cost:
        raise InfeasibleSolutionError(
            f"The route costs {cost}, but claims {solution.cost} with bound {solution.lower_bound}."
        )
    return True


def _arcs(problem: RoutingProblem) -> set[Pair]:
    return {*problem.edges, *((v, u) for u, v in problem.edges)}


def _check_edges(problem: RoutingProblem, swaps: Iterable[Sequence[Any]]) -> None:
    arcs = _arcs(problem)
    for number, (u, v) in enumerate(swaps):
        if (u, v) not in arcs:
            raise InfeasibleSolutionError(f"SWAP {number} is on {(u, v)}, which is no edge.")


def _check_end(problem: RoutingProblem, solution: Solution) -> None:
    """Idle tokens must come back too, so everything is followed by the vertex it started on."""
    origin = {vertex: vertex for vertex in problem.vertices}
    for u, v in solution.swaps:
        origin[u], origin[v] = origin[v], origin[u]
    start_of = {token: vertex for vertex, token in solution.placement.items()}
    goal = {start_of[token]: start_of[other] for token, other in problem.homes.items()}
    for vertex, first in origin.items():
        if goal.get(first, first) != vertex:
            raise InfeasibleSolutionError(f"What started on {first!r} ends away, on {vertex!r}.")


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
    for gate, edge in places(problem, solution):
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
    for vertex_of in replay(problem.placement, swaps):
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
