"""The cheapest route of a tiny circuit, by Dijkstra's algorithm over every SWAP at every step."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from operator import le
from typing import NamedTuple

from .prices import Prices
from .recount import Placement, exchanged
from .steps import Block, Step, ancestors, blocks_of, final_measurements
from .targets import Edge

_MAX_STATES = 2500


class _State(NamedTuple):
    placement: Placement
    waiting: frozenset[Block]
    home: Placement | None


class _Move(NamedTuple):
    qubits: Sequence[int]
    price: float
    layers: int | None  # None if nothing is written.
    block: Block | None = None
    swaps: bool = False


def is_within_reach(steps: Sequence[Step], size: int, commute: bool) -> bool:
    """Classical wires never decide the depth of such a circuit."""
    clbits = [clbit for step in steps for clbit in step.clbits]
    if any(step.bodies for step in steps) or len(set(clbits)) < len(clbits):
        return False
    # One value of a parameter cannot show what commutes for all.
    if commute and any(step.is_unbound for step in steps):
        return False
    return size <= 5 and sum(block.first.needs_edge for block in blocks_of(steps)) <= 8


class BruteForce:
    """Blocks stay whole, and no SWAP follows a final measurement on its qubit."""

    def __init__(self, steps: Sequence[Step], prices: Prices, commute: bool, restore: bool) -> None:
        self._prices, self._restore = prices, restore
        self._before = ancestors(blocks_of(steps), commute)
        self._is_timed = prices.objective == "depth"
        self._finals = final_measurements(steps) if prices.objective == "error" else set()
        self._blocks = frozenset(
            block
            for block in self._before
            if block.first.needs_edge or (self._is_timed and block.first.name == "barrier")
        )

    def least_cost(self, starts: Iterable[Placement], edges: Sequence[Edge]) -> float | None:
        """Infinite if there is no route, and None if there are too many states."""
        order, best = count(), math.inf
        queue = [
            (0.0, 0, next(order), _State(s, self._blocks, s if self._restore else None), clocks)
            for s in starts
            for clocks in [(0,) * len(s) * self._is_timed]
        ]
        seen: dict[_State, list[tuple[int, ...]]] = defaultdict(list)
        visits = 0
        while queue and queue[0][0] < best:
            cost, _, _, state, clocks = heappop(queue)
            if any(all(map(le, earlier, clocks)) for earlier in seen[state]):
                continue
            seen[state].append(clocks)
            if (visits := visits + 1) > _MAX_STATES:
                return None
            placement, waiting, home = state
            if not waiting and home in (None, placement):
                places = [placement.index(step.qubits[0]) for step in self._finals]
                best = min(best, cost + sum(map(self._prices.readout, places)))
            for move in self._moves(state, edges):
                moved = exchanged(placement, move.qubits) if move.swaps else placement
                after, later = _State(moved, waiting - {move.block}, home), _ticked(clocks, move)
                total = max(later) if self._is_timed else cost + move.price
                heappush(
                    queue,
                    (total, len(after.waiting) - len(self._blocks), next(order), after, later),
                )
        return best

    def _moves(self, state: _State, edges: Sequence[Edge]) -> Iterator[_Move]:
        prices, (placement, waiting, _) = self._prices, state
        for edge in edges:
            if self._may_swap(edge, placement, self._blocks - waiting):
                gates = prices.swap_gates(edge)
                yield _Move(edge, prices.swap(gates, edge), gates, swaps=True)
        for block in waiting:
            if not self._before[block].isdisjoint(waiting):
                continue
            edge = tuple(sorted(map(placement.index, block.first.qubits)))
            if not block.first.needs_edge:
                yield _Move(edge, 0, 0, block)
            elif edge in edges:
                place = prices.place(block, edge)
                yield _Move(edge, place, prices.written_gates(block, edge) or None, block)
                done = self._blocks - waiting | {block}
                if block.first.is_gate and self._may_swap(edge, placement, done):
                    gates = prices.gates_with_swap(block, edge)
                    price = place + prices.swap(gates - prices.gates(block, edge), edge)
                    yield _Move(edge, price, gates or None, block, swaps=True)

    def _may_swap(self, edge: Edge, placement: Placement, done: frozenset[Block]) -> bool:
        """Measurements wait as long as they can, but a barrier may put one before a gate."""
        held = {placement[qubit] for qubit in edge}
        due = {step for step in self._finals if step.qubits[0] in held}
        return not (due and any(b.first in due for block in done for b in self._before[block]))


def _ticked(clocks: tuple[int, ...], move: _Move) -> tuple[int, ...]:
    if not clocks or move.layers is None:
        return clocks
    end = max(clocks[qubit] for qubit in move.qubits) + move.layers
    return tuple(end if qubit in move.qubits else clock for qubit, clock in enumerate(clocks))
