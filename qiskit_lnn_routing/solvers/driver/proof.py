"""Runs the exact searches that suit a problem, for as long as a proof is in sight."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from ...model.budget import SLICE
from ..core.board import Board, Task, higher
from ..core.encoded import EncodedProblem
from ..exact.chains import CHAIN_WORK, Chains, cover_with_chains
from ..exact.downsets import MAX_TOKENS
from ..exact.graph.search import SuffixSearch, graph_search, suits
from ..exact.guides import Guides
from ..exact.line_search import LineSearch, pack_line
from ..exact.search import ExactSearch
from ..exact.tables import FOUND, RUNNING
from ..jit import Array
from .pace import Pace

_MOST_LEVELS = 20_000_000  # The queue has a bucket for each cost.
_NARROW = 10  # Tokens.


def uses_anchors(problem: EncodedProblem) -> bool:
    """Whether the line search applies, which is far faster than the one for any graph."""
    if not problem.graph.is_line or problem.objective.merges or problem.homes is not None:
        return False
    return problem.start is None or len(pack_line(problem.start)[0]) <= MAX_TOKENS


def search_forwards(
    problem: EncodedProblem,
    chains: Chains,
    board: Board,
    memory: float,
    budget: int | None,
    guides: Guides | None = None,
    stops_early: bool = False,
) -> Task:
    """Search until there is a proof or no memory, or the pace shows that `budget` will not do."""
    if problem.num_tokens > MAX_TOKENS:
        return
    search: ExactSearch
    if uses_anchors(problem):
        search = LineSearch(
            chains, problem.num_tokens, problem.start, board.route.cost, memory, guides=guides
        )
    elif not suits(problem) or board.route.cost > _MOST_LEVELS:
        return
    else:
        search = graph_search(problem, chains, board.route.cost, memory)
    for work, milestone in _paced(search, board, budget, lambda: board.last_gates, stops_early):
        search.use_floors(board.floors, board.last_gates)
        if search.outcome == FOUND:
            board.offer(search.route(problem))
        board.raise_bound(search.lower_bound, "exact")
        if milestone and isinstance(search, LineSearch):
            board.first_gates = search.costs_by_count()
        yield work


def search_backwards(problem: EncodedProblem, board: Board, memory: float, budget: int) -> Task:
    """Search a line from the end of the circuit and any placement, to meet the other in the middle.

    A wide circuit is first searched without some of its gates, which gets much further.
    """
    reverse = problem.backwards
    chains = cover_with_chains(reverse)
    yield CHAIN_WORK * len(problem.pairs)
    if chains is None or problem.num_tokens > MAX_TOKENS:
        return
    total = len(chains.pairs)
    for roots in count(total if problem.num_tokens <= _NARROW else 1):
        kept = chains.with_few_roots(roots)
        part, tokens = chains.restrict(kept).without_idle_tokens()
        complete = len(kept) == total and problem.start is None
        search = LineSearch(part, len(tokens), None, board.route.cost, memory, every_order=True)
        for work, milestone in _paced(search, board, budget, lambda: board.first_gates):
            if complete and search.outcome == FOUND:
                board.offer(search.route(reverse).reversed(problem))
            board.raise_bound(search.lower_bound, "exact")
            if milestone:
                costs = np.pad(search.costs_by_count(), (total - len(kept), 0))
                board.last_gates = higher(board.last_gates, costs)
            yield work
        if search.outcome != FOUND or len(kept) == total:
            return


def _paced(
    search: ExactSearch,
    board: Board,
    budget: int | None,
    opposite: Callable[[], Array | None],
    stops_early: bool = False,
) -> Iterator[tuple[int, bool]]:
    """Advance a search while it may finish. Yields the work, and whether it has grown notably."""
    pace, milestone = budget and Pace(budget), 0
    while search.outcome == RUNNING:
        work = search.advance(SLICE, board.route.cost)
        notable = search.outcome != RUNNING or search.work > milestone
        milestone = search.work + search.work // 20 if notable else milestone
        yield work, notable
        if not pace:
            continue
        other_half = opposite()
        goal = board.route.cost - (0 if other_half is None else other_half[-1])
        if stops_early and isinstance(search, SuffixSearch):
            figures = (search.work, search.lower_bound, search.first_pass)
            if not pace.suffixes_may_reach(goal, *figures):
                return
        elif not pace.may_reach(goal, search.work, search.lower_bound):
            return
