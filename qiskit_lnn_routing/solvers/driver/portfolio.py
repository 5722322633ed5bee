"""Chooses the solvers for a problem, and divides the budget among them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.budget import SLICE
from ...model.options import Options
from ..bounds.forgetting import bound_by_forgetting
from ..bounds.obstructions import bound_by_obstructions
from ..bounds.quick import quick_bound
from ..bounds.windows import bound_by_windows
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.route import Route
from ..exact.chains import CHAIN_WORK, Chains, cover_with_chains
from ..exact.downsets import MAX_TOKENS
from ..exact.graph.search import uses_suffixes
from ..heuristic.flatten import flatten, may_be_deep
from ..heuristic.network import swap_networks
from ..heuristic.placement.starts import grows_starts, optimizes_starts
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
from .interludes import Interludes
from .lanes import limit, run_lanes, share, usable_cores
from .pace import until_settled
from .progress import progress_reporter
from .proof import search_backwards, search_forwards, uses_anchors
from .warm_up import compiling_beside

Rivals = Callable[[Route], Iterable[Route]]
"""Routes from elsewhere that may beat the given one."""

_SABRE_AFTER = 15 * SLICE  # An easy problem is proven before Sabre would have finished.
_FPT_GATES = 12


def best_board(
    problem: EncodedProblem,
    options: Options,
    part: float,
    first: Route | None,
    rivals: Rivals,
    deadline: float,
    bound: int = 0,
) -> Board:
    """Search with a `part` of the budget, from a lower `bound` that is known already.

    The route is no worse than the `first` or any rival.
    """
    _require_applicable(problem, options.solver)
    by_formula = _paper_applies(problem) and has_disjoint_pairs(problem)
    if by_formula and options.solver in ("auto", "disjoint"):
        board = _disjoint_board(problem)
    else:
        board = _first_board(problem, options, first)
    board.raise_bound(bound)
    unit, variety = work_per_state(problem, board.route), problem.objective.variety
    work, board.work_left = (
        int(part * options.budget.lane_work(effort, unit, problem.num_tokens, variety))
        for effort in (options.effort, options.budget.paces[options.effort])
    )
    _Portfolio(problem, options, work, deadline).run(board, rivals)
    return board


def _disjoint_board(problem: EncodedProblem) -> Board:
    spans = [] if problem.start is None else problem.start[np.array(problem.distinct_pairs)]
    bound = gap_minus_cross(np.sort(spans).tolist())
    return Board(route_disjoint_pairs(problem), bound, "disjoint")


def _first_board(problem: EncodedProblem, options: Options, first: Route | None) -> Board:
    with compiling_beside(_later_kernels(problem, options) if usable_cores() > 1 else ()):
        board = Board(first or complete(first_route(problem, _rng(options, 0))))
    for route in (*swap_networks(problem, board.route), *sweeps(problem)):
        board.offer(route)
    board.raise_bound(quick_bound(problem))
    return board


def _later_kernels(problem: EncodedProblem, options: Options) -> list[str]:
    """Those that the lanes will need, apart from the beam's."""
    # The passes also try a free layout along a path of the graph.
    on_a_line = problem.graph.is_line or problem.start is None
    groups = ["line"] if on_a_line and options.budget.proves_on_path else ["route"]
    is_exact = _tries_proof(problem, options) and not uses_anchors(problem)
    if is_exact and not uses_suffixes(problem):
        groups.append("graph")
    forgets = options.budget.searches_bounds and not problem.graph.is_line
    if forgets or (is_exact and uses_suffixes(problem)):
        groups.append("suffixes")
    if problem.start is None and optimizes_starts(problem):
        groups.append("growth" if grows_starts(problem) else "annealing")
    if problem.start is None and problem.has_errors:
        groups.append("embedding")
    return [*groups, "windows"] if options.resynthesize else groups


def _tries_proof(problem: EncodedProblem, options: Options) -> bool:
    """Errors tell so many routes apart that only a whole lane has a chance."""
    budget = options.budget
    is_cheap = budget.proof_share == 1 or not problem.objective.weighs_errors
    return options.solver != "beam" and len(problem.gates) <= budget.proof_gates and is_cheap


def _rng(options: Options, stream: int) -> np.random.Generator:
    return np.random.default_rng([int(options.seed or 0), stream])


@dataclass(frozen=True)
class _Portfolio:
    problem: EncodedProblem
    options: Options
    work: int  # For each lane.
    deadline: float

    def run(self, board: Board, rivals: Rivals) -> None:
        sabre = None if board.prover == "disjoint" else self._search(board, rivals)
        finder = board.prover or board.route.solver
        if board.proven:
            ties = self._break_ties(board)
            board.prover = finder
        else:
            ties = self._last_touches(board, sabre)
        for _ in ties:
            if self._out_of_time():
                break

    def _break_ties(self, board: Board) -> Task:
        problem, work = self.problem, self.work // 16
        yield from break_ties(problem, board, _rng(self.options, 3), work)
        if problem.has_errors and not problem.objective.weighs_errors and len(board.route.swaps):
            board.work_left = work  # Routes of quite other shapes may tie, on better qubits.
            yield from limit(self._improve(board, 4), work)

    def _last_touches(self, board: Board, sabre: Route | None) -> Task:
        if self.options.budget.limits_depth and sabre and may_be_deep(self.problem):
            board.route = yield from flatten(self.problem, board.route, sabre, self.work // 2)
        yield from move_to_better_qubits(self.problem, board, _rng(self.options, 3))

    def _search(self, board: Board, rivals: Rivals) -> Route | None:
        """Returns Sabre's route, if it was asked for one."""
        offered, interludes = None, [] if board.proven else self._interludes()
        with progress_reporter(self.options.progress, self.work) as report:
            lanes = [self._proving_lane, self._improving_lane]
            for work in run_lanes(lanes, board, self._proof_work, self._out_of_time):
                if offered is None and work >= _SABRE_AFTER and not self._paper_is_quick():
                    offered = _consult(board, rivals)
                while interludes and work >= interludes[0][0] and not board.proven:
                    interludes.pop(0)[1](board)
                report(min(work, self.work), board)
            offered = _consult(board, rivals) if offered is None else offered
            for _, interlude in () if board.proven else interludes:
                interlude(board)
            report(self.work, board)
        if board.proven and self.options.solver != "auto":
            board.prover = self.options.solver
        return next((route for route in offered if route.solver == "sabre"), None)

    def _interludes(self) -> list[tuple[float, Callable[[Board], None]]]:
        problem, options = self.problem, self.options
        applies = problem.graph.is_line and options.budget.searches_bounds and len(problem.gates)
        if not applies or options.solver == "fpt" or self._chains is None:
            return []
        work = (self.work, self._bound_work)
        return Interludes(problem, self._chains, options, *work, self._out_of_time).schedule()

    def _paper_is_quick(self) -> bool:
        """Whether this is the FPT solver's case: a few gates on a long line."""
        problem = self.problem
        return (
            _paper_applies(problem)
            and len(problem.gates) <= _FPT_GATES
            and problem.num_vertices > 3 * problem.num_tokens
        )

    def _proving_lane(self, board: Board) -> Task:
        problem, options, work = self.problem, self.options, board.work_left
        solver, memory = options.solver, options.memory_limit
        if solver == "fpt":
            yield from search_signatures(problem, board, 0.9 * memory)
            return
        if solver == "auto" and self._paper_is_quick():
            yield from limit(search_signatures(problem, board, 0.5 * memory), work // 8)
        if _tries_proof(problem, options) and self._chains is not None:
            yield CHAIN_WORK * len(problem.pairs)
            work += self._proof_work - self.work
            patience, early = work if solver == "auto" else None, self._bound_work < self.work
            proof = search_forwards(
                problem, self._chains, board, 0.55 * memory, patience, None, early
            )
            yield from limit(proof, 2 * SLICE + int(work * options.budget.proof_share))
        if solver != "exact":
            yield from self._improve(board, 1)

    def _improving_lane(self, board: Board) -> Task:
        problem, options = self.problem, self.options
        if options.solver == "fpt":
            return
        tasks, searches = [(self._improve(board, 2), 2)], options.budget.searches_bounds
        chains = self._chains if searches or _tries_proof(problem, options) else None
        if chains is not None and len(problem.gates):
            if not (searches and problem.graph.is_line):  # There the windows do better.
                yield from bound_by_obstructions(problem, chains, board)
            if searches:
                tasks += self._bounding_tasks(chains, board)
        yield from share(*tasks)

    def _bounding_tasks(self, chains: Chains, board: Board) -> list[tuple[Task, int]]:
        """Each with its weight in the lane."""
        problem, work, memory = self.problem, self.work, self.options.memory_limit
        if not problem.graph.is_line:
            work = min(2 * work // 3, self._bound_work)
            return [
                (limit(bound_by_forgetting(problem, chains, board, 0.25 * memory, work), work), 4)
            ]
        tasks = [(limit(bound_by_windows(problem, chains, board, 0.1 * memory), work // 4), 1)]
        if self.options.solver != "beam" and uses_anchors(problem):
            tasks.append((search_backwards(problem, board, 0.2 * memory, work // 2), 4))
        return tasks

    def _improve(self, board: Board, stream: int) -> Task:
        problem, options = self.problem, self.options
        patience = options.budget.patience[options.effort] if len(problem.gates) else 0
        rng, memory = _rng(options, stream), 0.1 * options.memory_limit
        beam = improve(problem, board, rng, memory, patience)
        if self._bound_work == self.work:
            return beam
        return until_settled(beam, board, self._bound_work)

    @cached_property
    def _bound_work(self) -> int:
        """What the bounds get, unless they come near the route."""
        most = self.options.budget.bound_work
        return min(most[self.options.effort], self.work - 1) if most else self.work

    @cached_property
    def _proof_work(self) -> int:
        """A search that stops early leaves most of the second lane's work to a suffix search."""
        problem, stops_early = self.problem, self._bound_work < self.work
        is_longer = stops_early and not uses_anchors(problem) and uses_suffixes(problem)
        return 2 * self.work if is_longer else self.work

    @cached_property
    def _chains(self) -> Chains | None:
        affordable = CHAIN_WORK * len(self.problem.pairs) < self.work
        adds_up = self.problem.objective.adds_up
        return cover_with_chains(self.problem) if affordable and adds_up else None

    def _out_of_time(self) -> bool:
        return time.monotonic() > self.deadline


def _consult(board: Board, rivals: Rivals) -> list[Route]:
    offered = []
    for route in () if board.proven else rivals(board.route):
        board.offer(route)
        offered.append(route)
        if board.proven:
            break
    return offered


def _paper_applies(problem: EncodedProblem) -> bool:
    return problem.graph.is_line and not problem.objective.merges and problem.homes is None


def _require_applicable(problem: EncodedProblem, solver: str) -> None:
    if solver in ("disjoint", "fpt") and not problem.graph.is_line:
        reason = "the graph is not a line"
    elif solver in ("disjoint", "fpt") and problem.objective.merges:
        reason = "it minimises SWAPs only"
    elif solver in ("disjoint", "fpt") and problem.homes is not None:
        reason = "it cannot restore the layout"
    elif solver == "exact" and not problem.objective.adds_up:
        reason = "it cannot minimise depth"
    elif solver == "disjoint" and not has_disjoint_pairs(problem):
        reason = "the pairs are not disjoint: some qubit has gates with two others"
    elif solver == "exact" and problem.num_tokens > MAX_TOKENS:
        reason = f"it takes up to {MAX_TOKENS} qubits with gates, not {problem.num_tokens}"
    else:
        return
    raise ValueError(f"solver={solver!r} does not apply: {reason}. Use solver='auto'.")
