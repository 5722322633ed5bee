"""Chooses the solvers for a problem, and divides the budget among them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ...model.options import Options
from ..bounds.forgetting import bound_by_forgetting
from ..bounds.obstructions import bound_by_obstructions
from ..bounds.quick import quick_bound
from ..bounds.windows import bound_by_windows
from ..core.board import Board, Task
from ..core.budget import CHAIN_WORK, SLICE, WORK_BY_EFFORT, thrifty_work
from ..core.encoded import EncodedProblem
from ..core.route import Route
from ..exact.chains import Chains, cover_with_chains
from ..exact.downsets import MAX_TOKENS
from ..exact.graph.search import uses_suffixes
from ..heuristic.flatten import flatten, may_be_deep
from ..heuristic.network import swap_networks
from ..heuristic.placement.starts import optimizes_starts
from ..heuristic.strategy import (
    break_ties,
    complete,
    first_route,
    improve,
    move_to_better_qubits,
    work_per_state,
)
from ..heuristic.sweep import sweeps
from ..paper.disjoint import gap_minus_cross, has_disjoint_pairs, route_disjoint_pairs
from ..paper.fpt import search_signatures
from .lanes import limit, run_lanes, share, usable_cores
from .progress import progress_reporter
from .proof import search_backwards, search_forwards, uses_anchors
from .warm_up import compiling_beside

_SABRE_AFTER = 15 * SLICE  # An easy problem is proven before Sabre would have finished.
_FPT_GATES = 12
_CHEAP_PROOF_GATES = 40
_MORE_CHOICES = {"error": 1.4, "depth": 3}
"""These objectives tell more routes apart, and gain from that many times the thrifty budget."""


class Portfolio:
    """One search for a route and a bound."""

    def __init__(self, problem: EncodedProblem, options: Options, budget_share: float = 1) -> None:
        self._problem, self._options, self._share = problem, options, budget_share
        self._budget = int(WORK_BY_EFFORT[options.effort] * budget_share)
        self._memory = options.memory_limit
        self._deadline = math.inf
        self._sabre: Route | None = None
        _require_applicable(problem, options.solver)

    def run(
        self, first: Route | None, others: Callable[[Route], Iterable[Route]], deadline: float
    ) -> Board:
        """Search. The route is no worse than the `first`, or the `others`, which get the best."""
        problem, solver = self._problem, self._options.solver
        self._deadline = deadline
        by_formula = _paper_applies(problem) and has_disjoint_pairs(problem)
        if by_formula and solver in ("auto", "disjoint"):
            board = self._solve_disjoint()
        else:
            board = self._search(self._first_board(first), others)
        finder = board.prover or board.route.solver
        if board.proven:
            ties = self._break_ties(board)
            board.prover = finder
        else:
            ties = self._last_touches(board)
        for _ in ties:
            if self._out_of_time():
                break
        return board

    def _break_ties(self, board: Board) -> Task:
        problem, budget = self._problem, self._budget // 16
        yield from break_ties(problem, board, self._rng(3), budget)
        if problem.has_errors and problem.objective != "error" and len(board.route.swaps):
            board.work_left = budget  # Routes of quite other shapes may tie, on better qubits.
            yield from limit(self._improve(board, 4), budget)

    def _last_touches(self, board: Board) -> Task:
        problem = self._problem
        if self._options.thrifty and self._sabre and may_be_deep(problem):
            board.route = yield from flatten(problem, board.route, self._sabre, self._budget // 2)
        yield from move_to_better_qubits(problem, board, self._rng(3))

    def _solve_disjoint(self) -> Board:
        problem = self._problem
        spans = [] if problem.start is None else problem.start[np.array(problem.distinct_pairs)]
        bound = gap_minus_cross(np.sort(spans).tolist())
        return Board(route_disjoint_pairs(problem), bound, "disjoint")

    def _search(self, board: Board, other_routes: Callable[[Route], Iterable[Route]]) -> Board:
        pending = True
        with progress_reporter(self._options.progress, self._budget) as report:
            lanes = [self._proving_lane, self._improving_lane]
            for work in run_lanes(lanes, board, self._budget, self._out_of_time):
                if pending and work >= _SABRE_AFTER and not self._paper_is_quick():
                    self._consult(board, other_routes)
                    pending = False
                report(work, board)
            if pending:
                self._consult(board, other_routes)
            report(self._budget, board)
        if board.proven and self._options.solver != "auto":
            board.prover = self._options.solver
        return board

    def _consult(self, board: Board, other_routes: Callable[[Route], Iterable[Route]]) -> None:
        for route in () if board.proven else other_routes(board.route):
            board.offer(route)
            self._sabre = route if route.solver == "sabre" else self._sabre
            if board.proven:
                break

    def _first_board(self, first: Route | None) -> Board:
        problem, options = self._problem, self._options
        with compiling_beside(self._later_kernels() if usable_cores() > 1 else ()):
            board = Board(first or complete(first_route(problem, self._rng(0))))
        for route in (*swap_networks(problem, board.route), *sweeps(problem)):
            board.offer(route)
        board.raise_bound(quick_bound(problem))
        if options.thrifty:
            work = thrifty_work(
                options.effort, work_per_state(problem, board.route), problem.num_tokens
            )
            self._budget = int(work * self._share * _MORE_CHOICES.get(options.objective, 1))
        return board

    def _later_kernels(self) -> list[str]:
        """Those that the lanes will need, apart from the beam's."""
        problem, thrifty = self._problem, self._options.thrifty
        # The passes also try a free layout along a path of the graph.
        on_a_line = problem.graph.is_line or problem.start is None
        groups = ["line"] if on_a_line and not thrifty else ["route"]
        is_exact = self._tries_proof() and not uses_anchors(problem)
        if is_exact and not uses_suffixes(problem):
            groups.append("graph")
        if (is_exact and uses_suffixes(problem)) or not (problem.graph.is_line or thrifty):
            groups.append("suffixes")
        if problem.start is None and optimizes_starts(problem):
            groups.append("placement")
        return groups

    def _paper_is_quick(self) -> bool:
        """Whether this is the FPT solver's case: a few gates on a long line."""
        problem = self._problem
        return (
            _paper_applies(problem)
            and len(problem.gates) <= _FPT_GATES
            and problem.num_vertices > 3 * problem.num_tokens
        )

    def _tries_proof(self) -> bool:
        cheap = (
            len(self._problem.gates) <= _CHEAP_PROOF_GATES and self._problem.objective != "error"
        )
        return self._options.solver != "beam" and (cheap or not self._options.thrifty)

    def _proving_lane(self, board: Board) -> Task:
        problem, solver, budget = self._problem, self._options.solver, self._budget
        if solver == "fpt":
            yield from search_signatures(problem, board, 0.9 * self._memory)
            return
        if solver == "auto" and self._paper_is_quick():
            yield from limit(search_signatures(problem, board, 0.5 * self._memory), budget // 8)
        if self._tries_proof() and self._chains is not None:
            yield CHAIN_WORK * len(problem.pairs)
            patience = budget if solver == "auto" else None
            proof = search_forwards(problem, self._chains, board, 0.55 * self._memory, patience)
            yield from limit(proof, 2 * SLICE + budget // 8) if self._options.thrifty else proof
        if solver != "exact":
            yield from self._improve(board, 1)

    def _improving_lane(self, board: Board) -> Task:
        problem, options = self._problem, self._options
        if options.solver == "fpt":
            return
        tasks = [(self._improve(board, 2), 2)]
        chains = self._chains if self._tries_proof() or not options.thrifty else None
        if chains is not None and len(problem.gates):
            if options.thrifty or not problem.graph.is_line:
                yield from bound_by_obstructions(problem, chains, board)
            if not options.thrifty:
                tasks += self._bounding_tasks(chains, board)
        yield from share(*tasks)

    def _bounding_tasks(self, chains: Chains, board: Board) -> list[tuple[Task, int]]:
        """Each with its weight in the lane."""
        problem, budget, memory = self._problem, self._budget, self._memory
        if not problem.graph.is_line:
            work = 2 * budget // 3
            forgetting = bound_by_forgetting(problem, chains, board, 0.25 * memory, work)
            return [(limit(forgetting, work), 4)]
        tasks = [(limit(bound_by_windows(problem, chains, board, 0.1 * memory), budget // 4), 1)]
        if self._options.solver != "beam" and uses_anchors(problem):
            tasks.append((search_backwards(problem, board, 0.2 * memory, budget // 2), 4))
        return tasks

    def _improve(self, board: Board, stream: int) -> Task:
        patience = 2 + (self._options.effort == 3) + (not self._options.thrifty)
        patience *= len(self._problem.gates) > 0
        return improve(self._problem, board, self._rng(stream), 0.1 * self._memory, patience)

    @cached_property
    def _chains(self) -> Chains | None:
        affordable = CHAIN_WORK * len(self._problem.pairs) < self._budget
        adds_up = self._problem.objective != "depth"  # As the exact searches and windows need.
        return cover_with_chains(self._problem) if affordable and adds_up else None

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([int(self._options.seed or 0), stream])

    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline


def _paper_applies(problem: EncodedProblem) -> bool:
    return problem.graph.is_line and not problem.count_gates and problem.homes is None


def _require_applicable(problem: EncodedProblem, solver: str) -> None:
    if solver in ("disjoint", "fpt") and not problem.graph.is_line:
        reason = "the graph is not a line"
    elif solver in ("disjoint", "fpt") and problem.count_gates:
        reason = "it minimises SWAPs only"
    elif solver in ("disjoint", "fpt") and problem.homes is not None:
        reason = "it cannot restore the layout"
    elif solver == "exact" and problem.objective == "depth":
        reason = "it cannot minimise depth"
    elif solver == "disjoint" and not has_disjoint_pairs(problem):
        reason = "the pairs are not disjoint: some qubit has gates with two others"
    elif solver == "exact" and problem.num_tokens > MAX_TOKENS:
        reason = f"it takes up to {MAX_TOKENS} qubits with gates, not {problem.num_tokens}"
    else:
        return
    raise ValueError(f"solver={solver!r} does not apply: {reason}. Use solver='auto'.")
