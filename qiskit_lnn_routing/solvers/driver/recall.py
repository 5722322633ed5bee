"""Lets equal problems share one search, as the circuits of a batch often can.

A search follows from its problem, its options and the rivals' routes, so its result is the same
whether it is recalled or not. The rivals are asked each time, since they see more than the problem.
"""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain

from ...frames.router import course
from ...frames.windows import rounds
from ...model.options import Options
from ..core.board import Board
from ..core.encoded import EncodedProblem
from ..core.route import Route
from ..heuristic.flatten import may_be_deep
from ..jit import Array
from .portfolio import Rivals, best_board

_PROBLEMS, _RESULTS_EACH = 64, 4
_LARGEST = 20_000  # Nodes and SWAPs. With that, all results together take at most about 100 MB.


@dataclass
class _Searches:
    """Those of one problem. They are alike until they ask the rivals to beat a route."""

    question: Route | None = None
    by_answers: dict[tuple[Hashable, ...], Board] = field(default_factory=dict)


@lru_cache(maxsize=_PROBLEMS)
def _searches_of(*_key: Hashable) -> _Searches:
    return _Searches()


def forget_searches() -> None:
    """Those of resynthesis too."""
    for cache in (_searches_of, rounds.recalled, course.recalled):
        cache.cache_clear()


def recalled_board(
    problem: EncodedProblem,
    options: Options,
    part: float,
    first: Route | None,
    rivals: Rivals,
    deadline: float,
    bound: int,
) -> Board:
    """As `best_board`. The board may be shared, and must be left as it is."""
    if options.time_limit or options.progress:
        return best_board(problem, options, part, first, rivals, deadline, bound)
    known = _searches_of(
        _digest_of(problem), options, part, bound, first and _digest(first.start, first.swaps)
    )
    answers: list[Hashable] = []

    def noted(question: Route) -> Iterator[Route]:
        known.question = question if _is_small(problem, question) else None
        for route in rivals(question):
            matters = route.rank < question.rank or may_be_deep(problem)
            answers.append((route.solver, _digest(route.start, route.swaps)) if matters else "")
            yield route
        answers.append(None)

    offered = []
    if known.question is not None:
        for route in chain(noted(known.question), [None]):
            if (board := known.by_answers.get(tuple(answers))) is not None:
                return board
            offered += [route] if route else []
    elif (board := known.by_answers.get(())) is not None:
        return board
    board = best_board(
        problem, options, part, first, (lambda _: offered) if answers else noted, deadline, bound
    )
    if len(known.by_answers) < _RESULTS_EACH and _is_small(problem, board.route):
        known.by_answers[tuple(answers)] = Board(board.route, board.bound, board.prover)
    return board


def _is_small(problem: EncodedProblem, route: Route) -> bool:
    return len(problem.pairs) + len(route.swaps) <= _LARGEST


def _digest_of(problem: EncodedProblem) -> Hashable:
    graph, gates = problem.graph, (problem.pairs, problem.kinds, *problem.before)
    ends = (problem.start, problem.homes, problem.readouts)
    return graph.is_line, _digest(graph.neighbours, *problem.prices, *gates, *ends)


def _digest(*arrays: Array | None) -> bytes:
    digest = hashlib.blake2b()
    for array in arrays:
        digest.update(b"none" if array is None else repr(array.shape).encode() + array.tobytes())
    return digest.digest()
