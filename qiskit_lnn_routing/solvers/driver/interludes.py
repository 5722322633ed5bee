"""The bounds on a line that get work of their own, so that no other search has any less."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.options import Options
from ..bounds.finishing import bound_by_finishing
from ..bounds.packing import best_packing
from ..bounds.subsets import GUIDE_SIZE, SIZES, bound_by_subsets, guides_for
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..exact.chains import Chains
from ..exact.to_go import MOST_COST
from .lanes import run_lanes
from .proof import search_forwards, uses_anchors

_FIRST_SUBSETS = 1_200_000_000
_TIGHT = 0.85  # With subsets that bound less of the route, guides drop few states.
_NEAR_IF_GUIDED, _NEAR = 0.8, 0.95  # The part of the route's cost from which a proof may follow.
_GUIDED_TOKENS = range(GUIDE_SIZE + 1, 16)


@dataclass(frozen=True)
class Interludes:
    problem: EncodedProblem
    chains: Chains
    options: Options
    work: int  # Of each of the usual lanes.
    first_work: int  # If less, the subsets get only this much unless they come near the route.
    out_of_time: Callable[[], bool]

    def schedule(self) -> list[tuple[float, Callable[[Board], None]]]:
        """Each after so much work of those lanes, or when they end. Most proofs come sooner."""
        first = min(self.work // 3, _FIRST_SUBSETS)
        return [
            (0.3e9, self._by_finishing),
            (2e9, partial(self._while_near, work=first, at_first=self.first_work // 2)),
            (2e9, self._guided_search),
            (np.inf, partial(self._while_near, work=self.work // 4 - first, at_first=0)),
        ]

    def _by_finishing(self, board: Board) -> None:
        self._run([partial(bound_by_finishing, self.problem, self.chains)], board, self.work // 3)

    def _while_near(self, board: Board, work: int, at_first: int) -> None:
        """Bound by subsets. A search that stops early goes on only where a proof is near."""
        if self.first_work < self.work:
            self._by_subsets(board, min(at_first, work))
            near = _NEAR_IF_GUIDED if self.problem.num_tokens in _GUIDED_TOKENS else _NEAR
            if board.bound < near * board.route.cost:
                return
        self._by_subsets(board, work)

    def _by_subsets(self, board: Board, work: int, sizes: range = SIZES) -> None:
        def lane(number: int, board: Board) -> Task:
            rng = np.random.default_rng([int(self.options.seed or 0), number, len(board.subsets)])
            memory = 0.05 * self.options.memory_limit
            return bound_by_subsets(self.problem, self.chains, board, rng, memory, sizes)

        self._run([partial(lane, 0), partial(lane, 1)], board, work)

    def _guided_search(self, board: Board) -> None:
        """The exact search once more, with the subsets' costs to go as floors."""
        problem, memory, cost = self.problem, self.options.memory_limit, board.route.cost
        applies = uses_anchors(problem) and self.options.solver != "beam" and cost < MOST_COST
        if not (applies and problem.num_tokens in _GUIDED_TOKENS):
            return
        if best_packing(board.subsets, problem.num_tokens).bound < _TIGHT * cost:
            return

        def lane(board: Board) -> Task:
            if guides := (yield from guides_for(self.chains, board, GUIDE_SIZE, 0.2 * memory)):
                work = board.work_left
                yield from search_forwards(problem, self.chains, board, 0.25 * memory, work, guides)

        self._by_subsets(board, self.work // 40, range(GUIDE_SIZE, GUIDE_SIZE + 1))
        self._run([lane], board, self.work * 2 // 3)

    def _run(self, lanes: Sequence[Callable[[Board], Task]], board: Board, work: int) -> None:
        if work > 0 and not (board.proven or self.out_of_time()):
            own = replace(board, work_left=work)
            for _ in run_lanes(lanes, own, work, self.out_of_time):
                pass
            board.absorb(own)
