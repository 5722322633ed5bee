"""Chooses the solvers for a problem, and divides the budget among them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ...model.options import Options
from ..bounds.quick import quick_bound
from ..bounds.windows import bound_by_windows
from ..core.board import Board, Task
from ..core.budget import CHAIN_WORK, SLICE, WORK_BY_EFFORT
from ..core.encoded import EncodedProblem
from ..core.route import Route
from ..exact.chains import Chains, cover_with_chains
from ..exact.downsets import MAX_TOKENS
from ..heuristic.network import swap_networks
from ..heuristic.strategy import Run, break_ties, first_route, improve
from ..paper.disjoint import gap_minus_cross, has_disjoint_pairs, route_disjoint_pairs
from ..paper.fpt import search_signatures
from .lanes import limit, run_lanes, share
from .progress import progress_reporter
from .proof import search_backwards, search_forwards, uses_anchors

KnownRoutes = Callable[[float], Iterable[Route]]
"""Finds routes by other means. Those with more SWAPs than its argument are of no use."""

_SABRE_AFTER = 15 * SLICE  # An easy problem is proven before a known would have finished.
_FPT_GATES = 12


class Portfolio:
    """One search for a route and a bound."""

    def __init__(self, problem: EncodedProblem, options: Options, budget_share: float = 1) -> None:
        self._problem, self._options = problem, options
        self._budget = int(WORK_BY_EFFORT[options.effort] * budget_share)
        self._memory = options.memory_limit
        self._deadline = math.inf
        _require_applicable(problem, options.solver)

    def run(self, known_routes: KnownRoutes, deadline: float) -> Board:
        """Search. The route is no worse than any of the `known_routes`."""
        problem, solver = self._problem, self._options.solver
        self._deadline = deadline
        if (
            solver in ("auto", "disjoint")
            and _paper_applies(problem)
            and has_disjoint_pairs(problem)
        ):
            board = self._solve_disjoint()
        else:
            board = self._search(known_routes)
        if board.proven and len(board.route.swaps):
            finder = board.prover or board.route.solver
            for _ in break_ties(problem, board, self._rng(3), self._budget // 16):
                if self._out_of_time():
                    break
            board.prover = finder
        return board

    def _solve_disjoint(self) -> Board:
        problem = self._problem
        spans = [] if problem.start is None else problem.start[np.array(problem.distinct_pairs)]
        bound = gap_minus_cross(np.sort(spans).tolist())
        return Board(route_disjoint_pairs(problem), bound, "disjoint")

    def _search(self, known_routes: KnownRoutes) -> Board:
        board = Board(_complete(first_route(self._problem, self._rng(0))))
        for route in swap_networks(self._problem, board.route):
            board.offer(route)
        board.raise_bound(quick_bound(self._problem))
        pending = True
        with progress_reporter(self._options.progress, self._budget) as report:
            lanes = [self._proving_lane, self._improving_lane]
            for work in run_lanes(lanes, board, self._budget, self._out_of_time):
                if pending and work >= _SABRE_AFTER and not self._paper_is_quick():
                    self._consult(board, known_routes)
                    pending = False
                report(work, board)
            if pending:
                self._consult(board, known_routes)
            report(self._budget, board)
        if board.proven and self._options.solver != "auto":
            board.prover = self._options.solver
        return board

    def _consult(self, board: Board, known_routes: KnownRoutes) -> None:
        most_swaps = math.inf if self._problem.count_gates else board.route.cost
        for route in () if board.proven else known_routes(most_swaps):
            board.offer(route)
            if board.proven:
                break

    def _paper_is_quick(self) -> bool:
        """Whether this is the FPT solver's case: a few gates on a long line."""
        problem = self._problem
        return (
            _paper_applies(problem)
            and len(problem.gates) <= _FPT_GATES
            and problem.num_vertices > 3 * problem.num_tokens
        )

    def _proving_lane(self, board: Board) -> Task:
        problem, solver, budget = self._problem, self._options.solver, self._budget
        if solver == "fpt":
            yield from search_signatures(problem, board, 0.9 * self._memory)
            return
        if solver == "auto" and self._paper_is_quick():
            yield from limit(search_signatures(problem, board, 0.5 * self._memory), budget // 8)
        if solver != "beam" and self._chains is not None:
            yield CHAIN_WORK * len(problem.pairs)
            patience = budget if solver == "auto" else None
            yield from search_forwards(problem, self._chains, board, 0.55 * self._memory, patience)
        if solver != "exact":
            yield from improve(problem, board, self._rng(1), 0.1 * self._memory)

    def _improving_lane(self, board: Board) -> Task:
        problem, solver, budget = self._problem, self._options.solver, self._budget
        if solver == "fpt":
            return
        tasks = [(improve(problem, board, self._rng(2), 0.1 * self._memory), 2)]
        if self._chains is not None:
            windows = bound_by_windows(problem, self._chains, board, 0.1 * self._memory)
            tasks.append((limit(windows, budget // 4), 1))
            if solver != "beam" and uses_anchors(problem):
                backwards = search_backwards(problem, board, 0.2 * self._memory, budget // 2)
                tasks.append((backwards, 4))
        yield from share(*tasks)

    @cached_property
    def _chains(self) -> Chains | None:
        affordable = CHAIN_WORK * len(self._problem.pairs) < self._budget
        return cover_with_chains(self._problem) if affordable else None

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([int(self._options.seed or 0), stream])

    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline


def _complete(run: Run) -> Route:
    while True:
        try:
            next(run)
        except StopIteration as finished:
            return finished.value


def _paper_applies(problem: EncodedProblem) -> bool:
    return problem.graph.is_line and not problem.count_gates


def _require_applicable(problem: EncodedProblem, solver: str) -> None:
    if solver in ("disjoint", "fpt") and not problem.graph.is_line:
        reason = "the graph is not a line"
    elif solver in ("disjoint", "fpt") and problem.count_gates:
        reason = "it minimises SWAPs, not two-qubit gates"
    elif solver == "disjoint" and not has_disjoint_pairs(problem):
        reason = "the pairs are not disjoint: some qubit has gates with two others"
    elif solver == "exact" and problem.num_tokens > MAX_TOKENS:
        reason = f"it takes up to {MAX_TOKENS} qubits with gates, not {problem.num_tokens}"
    else:
        return
    raise ValueError(f"solver={solver!r} does not apply: {reason}. Use solver='auto'.")
