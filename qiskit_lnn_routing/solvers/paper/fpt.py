"""Section 3 of the paper: a shortest path over signatures, by moves to extreme points.

A signature is the vertex of each token that still has a gate. Only two moves are needed:
exchange two adjacent tokens, or carry one across a whole run of blanks. The number of signatures
that they reach depends on the gates alone, not on the length of the line.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np

from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.route import Route, schedule
from .disjoint import gap_minus_cross

Signature = tuple[int, ...]  # -1 for a token that has no gate left.
State = tuple[Signature, int]  # With the finished nodes, as bits.
Carry = tuple[int, int]  # The token on the first vertex is swapped along to the second.

_Status = tuple[list[tuple[int, int, int]], list[list[int]], set[int]]
_Paths = dict[State, tuple[int, State | None, tuple[int, ...]]]  # Cost, parent, and carry or start.

_LOOKAHEAD = 12  # The gates that the estimate considers.


class _Gates:
    """What follows from a set of finished nodes, worked out once for each set."""

    def __init__(self, problem: EncodedProblem) -> None:
        self._problem = problem
        self._pairs = problem.pairs.tolist()
        self._known: dict[int, _Status] = {}
        self.work = 0

    def _status(self, done: int) -> _Status:
        """The ready nodes with their tokens, the first waiting pairs, and the tokens in use."""
        if done not in self._known:
            waiting = [node for node in range(len(self._pairs)) if not done >> node & 1]
            before = self._problem.predecessors
            ready = [n for n in waiting if all(done >> earlier & 1 for earlier in before[n])]
            pairs = [self._pairs[node] for node in waiting if self._pairs[node][0] >= 0]
            self._known[done] = (
                [(node, self._pairs[node][0], self._pairs[node][1]) for node in ready],
                pairs[:_LOOKAHEAD],
                {token for pair in pairs for token in pair},
            )
            self.work += 600 * len(self._pairs)
        return self._known[done]

    def settle(self, signature: Signature, done: int) -> State:
        """Run every gate that is ready and adjacent, and blank the tokens that this finishes."""
        while True:
            ready, _, live = self._status(done)
            runs = sum(
                1 << n for n, a, b in ready if a < 0 or abs(signature[a] - signature[b]) == 1
            )
            if not runs:
                return tuple(v if t in live else -1 for t, v in enumerate(signature)), done
            done |= runs

    def estimate(self, state: State) -> int:
        """Section 4's optimum for some disjoint pairs among the waiting gates."""
        signature, done = state
        spans = [sorted((signature[a], signature[b])) for a, b in self._status(done)[1]]
        matching: list[tuple[int, int]] = []
        taken: set[int] = set()
        for left, right in sorted(spans, key=lambda span: span[0] - span[1]):
            if left not in taken and right not in taken:
                matching.append((left, right))
                taken.update((left, right))
        return gap_minus_cross(matching)


def _moves(signature: Signature) -> Iterator[tuple[Signature, Carry]]:
    tokens = sorted((vertex, token) for token, vertex in enumerate(signature) if vertex >= 0)
    for (u, a), (v, b) in pairwise(tokens):
        if v == u + 1:
            options = [(v, u, (u, v))]
        else:
            options = [(v - 1, v, (u, v - 1)), (u, u + 1, (v, u + 1))]
        for new_u, new_v, carry in options:
            moved = list(signature)
            moved[a], moved[b] = new_u, new_v
            yield tuple(moved), carry


def search_signatures(problem: EncodedProblem, board: Board, memory: float) -> Task:
    """A* from the given placement, or from every order of the tokens."""
    gates = _Gates(problem)
    best: _Paths = {}
    queue: list[tuple[int, int, State]] = []
    state_work = 5000 + 500 * problem.num_tokens
    max_states = memory // (500 + 16 * problem.num_tokens + len(problem.pairs) // 4)

    def reach(state: State, cost: int, parent: State | None, move: tuple[int, ...]) -> None:
        gates.work += state_work
        if state not in best or cost < best[state][0]:
            total = cost + gates.estimate(state)
            if total < board.route.cost:
                best[state] = (cost, parent, move)
                heapq.heappush(queue, (total, -cost, state))

    def spent() -> int:
        work, gates.work = gates.work, 0
        return work

    tokens = range(problem.num_tokens)
    for start in permutations(tokens) if problem.start is None else [tuple(problem.start.tolist())]:
        reach(gates.settle(start, 0), 0, None, start)
        yield spent()
        if len(best) > max_states:
            return
    while queue and len(best) <= max_states:
        total, negated_cost, state = heapq.heappop(queue)
        if max(state[0]) < 0:
            board.offer(_route(problem, best, state))
        board.raise_bound(min(total, board.route.cost), "fpt")
        if board.proven:
            return
        if -negated_cost == best[state][0]:
            for signature, (u, v) in _moves(state[0]):
                reach(gates.settle(signature, state[1]), abs(u - v) - negated_cost, state, (u, v))
        yield spent()
    if not queue:
        board.raise_bound(board.route.cost, "fpt")


def _route(problem: EncodedProblem, best: _Paths, goal: State) -> Route:
    lefts: list[int] = []  # Last first.
    _, parent, move = best[goal]
    while parent is not None:
        source, target = move
        lefts.extend(range(target, source) if target < source else reversed(range(source, target)))
        _, parent, move = best[parent]
    return schedule(problem, np.array(move), np.array(lefts[::-1])[:, None] + [0, 1], "fpt")
