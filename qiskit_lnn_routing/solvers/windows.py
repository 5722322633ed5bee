"""Lower bounds for deep circuits: cut the circuit into windows whose bounds add up.

The optima of consecutive windows do not simply add, since windows overlap in time and one SWAP may
serve two. Each method here makes sure that no SWAP is counted twice; docs/exactness.md has the proofs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from .board import Board, Task
from .bounds import cost_of_swaps
from .budget import SLICE
from .exact.chains import Chains
from .exact.line_search import LineSearch, pack_line
from .exact.stages import MAX_TOKENS, NEVER
from .exact.tables import RUNNING
from .graph import neighbour_lists
from .instance import Instance
from .jit import Array

_SETUP_WORK = 500_000


def bound_by_windows(instance: Instance, chains: Chains, board: Board, memory: float) -> Task:
    """Raise the board's bound and floors, with ever larger windows."""
    if instance.graph.is_line:
        yield from _LineWindows(instance, chains, board, memory).run()
    else:
        board.floors = _count_obstructions(instance, chains)
        board.raise_bound(cost_of_swaps(instance, int(board.floors[0])))
        yield 4000 * len(chains.pairs)


def _count_obstructions(instance: Instance, chains: Chains) -> Array:
    """Count runs of gates, each wholly before the next, that no one placement can serve."""
    neighbours = neighbour_lists(instance.graph)
    max_degree = int(instance.graph.degrees.max())
    has_triangle = any(set(neighbours[u]) & set(neighbours[v]) for u in neighbours for v in neighbours[u])
    starts = np.zeros(len(chains.pairs) + 1, np.int32)
    partners: dict[int, set[int]] = defaultdict(set)
    members: list[int] = []
    fence = np.zeros(chains.needs.shape[1], np.int32)
    for gate, (a, b) in enumerate(chains.pairs.tolist()):
        if b in partners[a] or (chains.needs[gate] < fence).any():
            continue
        members.append(gate)
        common = set() if has_triangle else partners[a] & partners[b]
        partners[a].add(b)
        partners[b].add(a)
        crowded = next((token for token in (a, b) if len(partners[token]) > max_degree), None)
        if common or crowded is not None:
            # Only the gates of the obstruction itself have to precede the next run.
            triangle = {a, b, min(common)} if common else set()
            pairs = map(set, chains.pairs[members].tolist())
            core = [g for g, p in zip(members, pairs) if (p <= triangle if common else crowded in p)]
            np.maximum.at(fence, chains.chain[core], chains.place[core] + 1)
            starts[core[0]] += 1
            partners.clear()
            members.clear()
    return np.cumsum(starts[::-1], dtype=np.int32)[::-1].copy()


class _LineWindows:
    """Solves windows in which a token leaves the line as soon as a later gate of its could run."""

    def __init__(self, instance: Instance, chains: Chains, board: Board, memory: float) -> None:
        self._instance, self._board, self._memory = instance, board, memory
        self._total = len(chains.pairs)
        self._kept = _in_order_on_each_token(chains)
        self._chains = chains.restrict(self._kept)
        self._pairs = self._chains.pairs.tolist()
        order = np.argsort(self._chains.pairs.ravel(), kind="stable")
        counts = np.bincount(self._chains.pairs.ravel(), minlength=instance.num_tokens)
        self._gates_of = np.split(order // 2, np.cumsum(counts)[:-1])
        self._values: dict[int, dict[int, int]] = defaultdict(dict)  # [first gate][end]
        self._openings: dict[int, int] = {}  # [end]: from the given placement.

    def run(self) -> Task:
        yield 3000 * self._total
        size = len(self._pairs)
        for level in count():
            tokens = min(5 + level, MAX_TOKENS)
            work = int(SLICE * 2.5**level)
            windows = list(self._cut(tokens))
            for first, end in reversed(windows):
                if end not in self._values[first] or tokens > self._instance.num_tokens:
                    self._values[first][end] = yield from self._solve(first, end, None, work)
                if first == windows[0][0] or level > 2 or first % 8 == 0:
                    self._post()
            if self._instance.start is not None:
                for _, end in windows[: 1 + level // 2][-2:]:
                    self._openings[end] = yield from self._solve(0, end, self._instance.start, work)
                    self._post()
            if windows[0][1] == size and tokens > self._instance.num_tokens + 8:
                return
            yield 300 * size

    def _cut(self, max_tokens: int) -> Iterator[tuple[int, int]]:
        """Cut from the end, each window as long as `max_tokens` allows."""
        cuts = [len(self._pairs)]
        tokens: set[int] = set()
        for gate in reversed(range(len(self._pairs))):
            tokens.update(self._pairs[gate])
            if len(tokens) > max_tokens:
                cuts.append(gate + 1)
                tokens = set(self._pairs[gate])
        cuts.append(0)
        return zip(cuts[:0:-1], cuts[-2::-1])

    def _solve(
        self, first: int, end: int, start: Array | None, work: int
    ) -> Generator[int, None, int]:
        """A bound on the SWAPs of one window: its optimum, unless `work` runs out first."""
        gates = np.arange(first, end)
        window = self._chains.restrict(gates)
        tokens = np.unique(window.pairs) if start is None else np.arange(len(start))
        width = len(tokens) if start is None else len(pack_line(start)[0])
        if width > MAX_TOKENS or len(gates) < 2:
            return 0
        departure = np.full((len(tokens), window.needs.shape[1]), NEVER, np.int32)
        later = [self._gates_of[t][np.searchsorted(self._gates_of[t], end) :][:1] for t in tokens]
        leaves = np.array([len(gate) > 0 for gate in later])
        if leaves.any():
            departure[leaves] = self._chains.needs_among(gates, np.concatenate(later))
        search = LineSearch(
            replace(window, pairs=np.searchsorted(tokens, window.pairs)),
            len(tokens),
            start,
            self._board.route.cost if not self._instance.count_gates else len(self._board.route.swaps),
            min(self._memory, 1_000_000 + work),
            departure,
        )
        yield _SETUP_WORK
        while search.outcome == RUNNING and search.work < work:
            yield search.advance(SLICE, NEVER)
        return search.lower_bound

    def _post(self) -> None:
        """Chain the windows solved so far in the best way."""
        floors = np.zeros(len(self._pairs) + 1, np.int32)
        for first in sorted(self._values, reverse=True):
            best = max((v + floors[end] for end, v in self._values[first].items()), default=0)
            if best > floors[first]:
                floors[: first + 1] = best
        bound = max([floors[0], *(v + floors[end] for end, v in self._openings.items())])
        self._board.floors = floors[np.searchsorted(self._kept, np.arange(self._total + 1))]
        self._board.raise_bound(cost_of_swaps(self._instance, int(bound)))


def _in_order_on_each_token(chains: Chains) -> Array:
    """Drop gates until those on each token form a chain, as they do when none commute."""
    kept: list[int] = []
    last: dict[int, int] = {}
    for gate, (a, b) in enumerate(chains.pairs.tolist()):
        if all(token not in last or chains.precedes(last[token], gate) for token in (a, b)):
            kept.append(gate)
            last[a] = last[b] = gate
    return np.array(kept)
