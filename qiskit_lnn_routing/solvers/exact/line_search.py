"""Sets up the anchor search on a line, and reads a route out of it."""

from __future__ import annotations

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.route import Route, schedule
from ..jit import Array
from .anchors import MOVE, Anchors, advance
from .chains import Chains
from .dominance import new_archive
from .downsets import new_downsets, open_first_downset
from .guides import Guides, guides_from
from .search import ExactSearch
from .spans import LOOKAHEAD, SPAN
from .tables import allocate, bucket_queue

_NO_GUIDES = guides_from([], 1)


def pack_line(start: Array) -> tuple[list[int], list[int]]:
    """The tokens from left to right, and their weights, with one new token per run of blanks.

    Some optimal route never splits such a run (section 3.2 of the paper).
    """
    cells, weights = [], [1] * len(start)
    previous = int(start.min())
    for token in np.argsort(start).tolist():
        if (blanks := int(start[token]) - previous - 1) > 0:
            cells.append(len(weights))
            weights.append(blanks)
        cells.append(token)
        previous = int(start[token])
    return cells, weights


class LineSearch(ExactSearch):
    """The fewest SWAPs on a line, from the vertices in `start` or, if it is None, from any."""

    def __init__(
        self,
        chains: Chains,
        num_tokens: int,
        start: Array | None,
        bound: int,
        memory: float,
        departure: Array | None = None,
        every_order: bool = False,
        guides: Guides | None = None,
    ) -> None:
        cells, self._weights = pack_line(np.arange(num_tokens) if start is None else start)
        width = len(cells)
        self._downsets = new_downsets(chains, num_tokens, 0.1 * memory, departure)
        open_first_downset(
            self._downsets,
            dead=sum(1 << t for t in range(num_tokens, width) if self._weights[t] == 1),
            fresh=(1 << width) - 1 if start is None else 0,
        )
        cells.sort(key=lambda token: int(self._downsets.info[0]["gone"]) >> token & 1)
        weights = np.array(self._weights if max(self._weights) > 1 else [], np.int64)
        self._archive = new_archive(
            width, weights, len(self._downsets.info), len(chains.pairs), 0.3 * memory
        )
        history = allocate(0.15 * memory, MOVE)
        self._archive = self._archive._replace(cells=self._archive.cells[: len(history)])
        pending = allocate(0.35 * memory, MOVE)
        self._queue = bucket_queue(len(pending), bound)
        self._status = self._queue.status
        pending[0] = (0, -1, 0, -1, 0, 0, 0, 0)
        source, scratch = np.zeros((2, width), np.uint8)
        self._anchors = Anchors(
            self._queue,
            pending,
            history,
            np.array(cells, np.uint8),
            source,
            scratch,
            np.zeros(width, np.int64),
            np.empty(LOOKAHEAD * chains.needs.shape[1], SPAN),
            guides or _NO_GUIDES,
            departure is None and not every_order,
            # Tokens that leave the line narrow gaps for nothing.
            num_tokens * sum(self._weights) // 5 if departure is None else 0,
        )

    @property
    def work(self) -> int:
        return super().work + int(self._archive.usage[0]["work"])

    def costs_by_count(self) -> Array:
        """[k]: what a route below the bound has spent, at least, when it has run k gates.

        That holds for each of them if the search takes `every_order`, and else for an optimal one.
        """
        stocked = self._archive.stocked[: self._archive.usage[0]["stocked"]]
        costs = np.append(stocked["cost"], np.int32(self.lower_bound))
        counts = np.arange(len(self._downsets.last_gates))
        return costs[np.searchsorted(stocked["largest"], counts)]

    def _advance(self, work: int) -> int:
        return advance(self._anchors, self._archive, self._downsets, work)

    def route(self, problem: EncodedProblem) -> Route:
        history = self._anchors.history
        moves = [history[self._queue.status[0]["goal"]]]
        while moves[-1]["parent"] >= 0:
            moves.append(history[moves[-1]["parent"]])
        # The line is tracked as the starting cell of each token, whose name may come only later.
        weights = [self._weights[token] for token in self._anchors.start]
        line = list(range(len(weights)))
        start = np.zeros(problem.num_tokens, np.int32)
        lefts: list[int] = []

        def exchange(position: int) -> None:
            offset = sum(weights[cell] for cell in line[:position])
            moving, passed = weights[line[position]], weights[line[position + 1]]
            for vertex in reversed(range(offset, offset + moving)):
                lefts.extend(range(vertex, vertex + passed))
            line[position : position + 2] = line[position + 1], line[position]

        for move in reversed(moves[:-1]):
            pattern, _, _, _, left, right, left_token, right_token = move.item()
            start[left_token], start[right_token] = line[left], line[right]
            for index, position in enumerate(range(left + 1, right)):
                if pattern >> index & 1:
                    for place in reversed(range(left, position)):
                        exchange(place)
                    left += 1
            for place in reversed(range(left + 1, right)):
                exchange(place)
        swaps = np.array(lefts, np.int32)[:, None] + [0, 1]
        return schedule(problem, start if problem.start is None else problem.start, swaps, "exact")
