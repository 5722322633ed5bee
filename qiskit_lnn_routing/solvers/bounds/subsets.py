"""Lower bounds on a line from subsets of tokens. docs/exactness.md has the argument.

A route stays a route when tokens are deleted, and keeps just the SWAPs among those that are left.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...model.budget import SLICE
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..exact.chains import Chains
from ..exact.downsets import NEVER
from ..exact.guides import Guides, Table, guides_from
from ..exact.line_search import LineSearch
from ..exact.tables import RUNNING
from ..exact.to_go import costs_to_go, exits_of, work_for
from .choosing import Chooser
from .packing import UNIT, Subset, best_packing

SIZES = range(5, 25)
GUIDE_SIZE = 7  # Tables for 8 tokens prune more, but take ten times as long.

_MOST_TOKENS = 200
_SETUP_WORK = 1_500_000
_GROWTH = 3  # Of the work, with each further token.


def bound_by_subsets(
    problem: EncodedProblem,
    chains: Chains,
    board: Board,
    rng: np.random.Generator,
    memory: float,
    sizes: range = SIZES,
) -> Task:
    """Solve subsets in batches, as large as the board's work allows, and raise its bound."""
    sizes = range(sizes.start, min(sizes.stop, problem.num_tokens))
    if not sizes or problem.num_tokens > _MOST_TOKENS:
        return
    yield 500 * len(board.route.swaps)
    chooser = Chooser(problem, board.route, rng)
    prices, size = chooser.crossings / 2, sizes.start
    while size in sizes and prices.any():
        wanted = chooser.needed(size)
        allowance, spent = max(4 * board.work_left // wanted, SLICE), 0
        batch = chooser.batch(size, min(max(wanted // 6, 3), 30), prices, board.subsets)
        for subset in batch:
            value, work = yield from _solved(problem, chains, subset, chooser, allowance, memory)
            board.subsets, spent = {**board.subsets, subset: value}, spent + work
        usable = {subset: value for subset, value in board.subsets.items() if len(subset) in sizes}
        packing = best_packing(usable, problem.num_tokens)
        board.raise_bound(problem.cost_of_swaps(packing.bound))
        yield 2 * SLICE + 300 * len(usable) * size**2 + 2000 * len(packing.weights) ** 2
        prices = (prices + packing.prices) / 2  # They swing from one batch to the next.
        each = spent / max(len(batch), 1)
        larger = (each * _GROWTH + _SETUP_WORK) * chooser.needed(size + 1)
        if not batch or (larger < board.work_left and size + 1 in sizes):
            size += 1
        elif each > allowance / 2 and size - 1 in sizes:
            size -= 1


def _solved(
    problem: EncodedProblem,
    chains: Chains,
    subset: Subset,
    chooser: Chooser,
    allowance: int,
    memory: float,
) -> Generator[int, None, tuple[int, int]]:
    """Its optimum, or a bound on that if the `allowance` runs out; and the work."""
    part, tokens = chains.restrict(chains.gates_among(subset)).without_idle_tokens()
    start = problem.start
    if start is not None:  # The subset's idle tokens become blanks.
        start = np.searchsorted(np.sort(start[list(subset)]), start[tokens])
    known = int(chooser.crossings[np.ix_(subset, subset)].sum()) // 2
    search = LineSearch(part, len(tokens), start, known, min(memory, 1_000_000 + allowance))
    yield _SETUP_WORK + 100 * len(chains.pairs)
    while search.outcome == RUNNING and search.work < allowance:
        yield search.advance(SLICE, NEVER)
    return search.lower_bound, search.work


def guides_for(
    chains: Chains, board: Board, size: int, memory: float
) -> Generator[int, None, Guides | None]:
    """From the subsets of one size on the board. None if they exceed its work or the memory."""
    values = {subset: value for subset, value in board.subsets.items() if len(subset) == size}
    weights = best_packing(values, int(chains.pairs.max()) + 1).weights
    # They may take half of the work, and are in memory twice while they are joined.
    rows = min(board.work_left / 2 / work_for(1, size), memory / 4 / math.factorial(size))
    most, tables = int(rows / max(len(weights), 1)), []
    for subset, weight in weights.items():
        if (exits := exits_of(chains, subset, chains.gates_among(subset), 2 * most)) is None:
            return None
        if (rows := rows - len(exits)) < 0:
            return None
        tables.append(Table(subset, weight, exits, costs_to_go(exits, np.ones((size, size)))))
        yield work_for(len(exits), size)
    return guides_from(tables, UNIT)
