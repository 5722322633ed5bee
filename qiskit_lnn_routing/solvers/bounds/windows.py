"""Lower bounds for deep circuits on a line: cut the circuit into windows whose bounds add up.

The optima of consecutive windows do not simply add, since windows overlap in time and one SWAP may
serve two. Each method here makes sure that no SWAP is counted twice; docs/exactness.md has the
proofs.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ...model.budget import SLICE
from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.floors import floors_from
from ..exact.chains import Chains
from ..exact.downsets import MAX_TOKENS, NEVER
from ..exact.line_search import LineSearch, pack_line
from ..exact.tables import RUNNING
from ..jit import Array

_EASY_TOKENS = 9
_SHORT = 400  # Gates.
_PASSES = 14
_SETUP_WORK = 500_000


def bound_by_windows(problem: EncodedProblem, chains: Chains, board: Board, memory: float) -> Task:
    """Raise the board's bound and floors, with ever larger windows."""
    return _LineWindows(problem, chains, board, memory).run()


class _LineWindows:
    """Solves windows in which a token leaves the line as soon as a later gate of its could run."""

    def __init__(
        self, problem: EncodedProblem, chains: Chains, board: Board, memory: float
    ) -> None:
        self._problem, self._board, self._memory = problem, board, memory
        self._total = len(chains.pairs)
        self._kept = _in_order_on_each_token(chains)
        self._chains = chains.restrict(self._kept)
        self._pairs = self._chains.pairs.tolist()
        order = np.argsort(self._chains.pairs.ravel(), kind="stable")
        counts = np.bincount(self._chains.pairs.ravel(), minlength=problem.num_tokens)
        self._gates_of = np.split(order // 2, np.cumsum(counts)[:-1])
        self._values: dict[tuple[int, int], int] = {}  # By first gate and end.
        self._solved: set[tuple[int, int]] = set()
        self._openings: dict[int, int] = {}  # [end]: from the given placement.

    def run(self) -> Task:
        yield 3000 * self._total
        start, work = self._problem.start, SLICE
        # Each pass allows one more token and more work. The last ones have a single window.
        for level in range(_PASSES):
            windows = list(self._tiling(5 + level))
            yield from self._solve_all(windows, work)
            for _, end in windows[::-1][: 1 + level // 2][-2:] if start is not None else ():
                self._openings[end] = yield from self._solve(0, end, start, work)
                yield self._post()
            if 3 <= level < 8 and len(self._pairs) <= _SHORT:
                # Small windows at every gate serve downsets that are in the middle of a large one.
                yield from self._solve_all(list(self._sliding(level)), work)
            work *= 2

    def _solve_all(self, windows: list[tuple[int, int]], work: int) -> Task:
        windows = [window for window in windows if window not in self._solved]
        for number, window in enumerate(windows, 1):
            value = yield from self._solve(*window, None, work)
            self._values[window] = max(value, self._values.get(window, 0))
            if number == len(windows) or number % (1 + len(windows) // 8) == 0:
                yield self._post()

    def _reach(self, gates: range, max_tokens: int) -> int:
        """How many of `gates` a window can take."""
        tokens: set[int] = set()
        for taken, gate in enumerate(gates):
            tokens.update(self._pairs[gate])
            if len(tokens) > max_tokens:
                return taken
        return len(gates)

    def _tiling(self, max_tokens: int) -> Iterator[tuple[int, int]]:
        """The longest windows that follow each other, from the end, where floors matter most."""
        end = len(self._pairs)
        while end:
            first = end - self._reach(range(end - 1, -1, -1), max_tokens)
            yield first, end
            end = first

    def _sliding(self, max_tokens: int) -> Iterator[tuple[int, int]]:
        size = len(self._pairs)
        for first in reversed(range(size)):
            end = first + self._reach(range(first, size), max_tokens)
            if end - first > 2:
                yield first, end

    def _solve(
        self, first: int, end: int, start: Array | None, work: int
    ) -> Generator[int, None, int]:
        """A bound on the SWAPs of one window: its optimum, unless `work` runs out first."""
        gates = np.arange(first, end)
        window = self._chains.restrict(gates)
        if start is not None:
            tokens = np.arange(len(start))
        else:
            if len(np.unique(window.pairs)) > _EASY_TOKENS:
                gates = gates[window.with_few_roots(2)]
            window, tokens = self._chains.restrict(gates).without_idle_tokens()
        width = len(tokens) if start is None else len(pack_line(start)[0])
        if width > MAX_TOKENS or len(gates) < 2:
            return 0
        departure = np.full((len(tokens), window.needs.shape[1]), NEVER, np.int32)
        later = [self._gates_of[t][np.searchsorted(self._gates_of[t], end) :][:1] for t in tokens]
        leaves = np.array([len(gate) > 0 for gate in later])
        if leaves.any():
            departure[leaves] = self._chains.needs_among(gates, np.concatenate(later))
        search = LineSearch(
            window,
            len(tokens),
            start,
            len(self._board.route.swaps),
            min(self._memory, 1_000_000 + work),
            departure,
        )
        yield _SETUP_WORK
        while search.outcome == RUNNING and search.work < work:
            yield search.advance(SLICE, NEVER)
        if search.outcome != RUNNING and start is None:
            self._solved.add((first, end))
        return search.lower_bound

    def _post(self) -> int:
        """Give the board the windows solved so far, and return the work that took."""
        numbers = [*self._kept.tolist(), self._total]
        windows = [(numbers[a], numbers[b - 1] + 1, v) for (a, b), v in self._values.items() if v]
        self._board.floors = floors = floors_from(windows, self._total)
        openings = [value + floors.suffixes[numbers[end]] for end, value in self._openings.items()]
        self._board.raise_bound(
            self._problem.cost_of_swaps(int(max([floors.suffixes[0], *openings])))
        )
        return 100_000 + 1000 * len(windows) + 100 * self._total


def _in_order_on_each_token(chains: Chains) -> Array:
    """Drop gates until those on each token form a chain, as they do when none commute."""
    kept: list[int] = []
    last: dict[int, int] = {}
    for gate, (a, b) in enumerate(chains.pairs.tolist()):
        if all(token not in last or chains.precedes(last[token], gate) for token in (a, b)):
            kept.append(gate)
            last[a] = last[b] = gate
    return np.array(kept)
