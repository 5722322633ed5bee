"""Candidates that take no budget, and so are made once. No result is worse than theirs."""

from __future__ import annotations

from itertools import pairwise

from ...model.prices import Prices
from ...model.problem import changed, placed
from ...solvers.heuristic.network import suits_network
from ...solvers.solve import by_network
from ..device.coupling import chain
from ..planning.free_layout import moved_along, path_for, seat_everyone
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.sabre import default_as_a_whole
from .adoption import adopted
from .entry import Entry, entry_of
from .judge import Judge
from .relocation import can_run, runnable


def by_swap_strategy(request: Request) -> list[Entry]:
    """A few layers of SWAPs along a path, there and back, for layers of gates that commute."""
    circuit, options, prices = request.circuit, request.options, request.problem.prices
    applies = options.commute and options.objective.merges and options.solver == "auto"
    if (
        not applies
        or circuit.num_blocks
        or circuit.wide_gates
        or request.homes
        or prices.tariffs[1:]
    ):
        return []
    tokens = sorted({qubit for pair in circuit.pairs for qubit in pair})
    if not suits_network(len(tokens), circuit.pairs):
        return []
    seats = tokens if request.free else _path_through(request, tokens)
    if seats is None:
        return []
    on_line = placed(request.problem, len(seats), dict(enumerate(seats)))
    on_line = changed(on_line, prices=Prices(prices.tariffs, prices.kinds))
    solution = by_network(on_line, request.free, options.restore_layout)
    if solution is None or not (path := _free_path(request, len(seats)) if request.free else seats):
        return []
    solution = moved_along(solution, range(len(path)), path)
    start = {qubit: qubit for qubit in range(request.device.size)}
    start = seat_everyone(request, solution.placement) if request.free else start
    problem = placed(on_line, chain(path), solution.placement)
    plan = Plan(circuit.poset, problem, solution, start, chain(path))
    return runnable([entry_of(request.at(0), plan)])


def _free_path(request: Request, size: int) -> list[int] | None:
    return request.path.nodes[:size] if request.path else path_for(request, request.outside, size)


def _path_through(request: Request, qubits: list[int]) -> list[int] | None:
    """One that has just these physical qubits."""
    others = frozenset(range(request.device.size)).difference(qubits)
    if request.path is None:
        return path_for(request, others, len(qubits))
    path = [qubit for qubit in request.path.nodes if qubit not in others]
    return path if set(pairwise(path)) <= set(request.path.links) else None


def by_default(request: Request, judge: Judge) -> list[Entry]:
    """What Qiskit would give, which heeds none of the limits that a user may set."""
    is_limited = request.confined_by or request.options.restore_layout
    found = (
        None
        if is_limited or request.circuit.wide_gates
        else default_as_a_whole(request, judge.stages)
    )
    if found is None:
        return []
    draft = adopted(request, found)
    if request.device.health.has_rates:
        finished = judge.finished(draft)
        if finished is None or finished.usage.surely_fails():
            return []
    solver = "sabre" if draft.swaps else "vf2" if request.free else "none"
    return [Entry(request, draft, solver, is_default=True)] if can_run(request, draft) else []
