"""Reads the SWAPs and the cost of a route back from the circuit that a pass wrote.

A merged SWAP leaves no `swap`, and one that cancels the circuit's own leaves nothing. So this tries
every way to explain the written gates by the received blocks. Nearly always, all ways agree.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.synthesis.two_qubit.local_invariance import two_qubit_local_invariants

from .prices import Prices
from .steps import SWAP, Block, Step, ancestors, blocks_of, final_measurements, flattened, run_from

Placement = tuple[int, ...]
"""The qubit of the received circuit that each physical one holds."""


class Count(NamedTuple):
    swaps: int
    cost: float


class _Reading(NamedTuple):
    """That some written steps stand for a received block, a SWAP, or both."""

    steps: Sequence[Step]
    block: Block | None
    count: Count
    swapped: tuple[int, ...] = ()


def exchanged(placement: Placement, edge: Sequence[int]) -> Placement:
    other = dict(zip(edge, reversed(edge)))
    return tuple(placement[other.get(qubit, qubit)] for qubit in range(len(placement)))


def swap_gates_in(steps: Sequence[Step]) -> int:
    return sum(step.name == "swap" for step in flattened(steps))


def two_qubit_depth(steps: Sequence[Step]) -> int:
    """Every step synchronises its wires, as do the start and the end of each body."""
    level: dict[Any, int] = defaultdict(int)

    def advance(steps: Sequence[Step]) -> None:
        for step in steps:
            wires = [*step.qubits, *(("clbit", clbit) for clbit in step.clbits)]
            for body in ([], *step.bodies):
                advance(body)
                level.update(dict.fromkeys(wires, max(level[w] for w in wires) + step.needs_edge))

    advance(steps)
    return max(level.values(), default=0)


def possible_counts(
    received: Sequence[Step],
    written: Sequence[Step],
    start: Placement,
    prices: Prices,
    commute: bool,
) -> set[Count]:
    """Empty if what is written is no route of what was received."""
    return _Tracer(received, written, prices, commute, final_measurements(received)).counts(start)


def _has_a_price(step: Step) -> bool:
    return step.needs_edge or step.name == "measure" or bool(step.bodies)


def _differ_by_one_qubit_gates(one: np.ndarray, other: np.ndarray) -> bool:
    invariants = [two_qubit_local_invariants(np.asarray(m, complex)) for m in (one, other)]
    return np.allclose(*invariants, rtol=0, atol=1e-9)


class _Tracer:
    """For a circuit or one body. Whether the two act alike is for the simulation to say."""

    def __init__(
        self,
        received: Sequence[Step],
        written: Sequence[Step],
        prices: Prices,
        commute: bool,
        finals: set[Step],
    ) -> None:
        self._prices, self._commute, self._finals = prices, commute, finals
        self._before = ancestors(blocks_of(received), commute)
        self._written = written
        self._rest, self._inside = cache(self._count_rest), cache(self._count_inside)
        self._stretches = cache(self._stretches_from)

    def counts(self, start: Placement) -> set[Count]:
        blocks = frozenset(block for block in self._before if _has_a_price(block.first))
        return self._rest(tuple(filter(_has_a_price, self._written)), blocks, start)

    def _count_rest(
        self, steps: tuple[Step, ...], blocks: frozenset[Block], placement: Placement
    ) -> set[Count]:
        if not steps and not blocks:
            return {Count(0, 0)}
        ready = [block for block in blocks if self._before[block].isdisjoint(blocks)]
        readings = list(self._cancelled_swaps(ready, placement))
        # A SWAP that left no trace may have ordered steps that now look independent.
        in_any_order = any(block.first.is_swap for block in blocks)
        busy: set[int] = set()
        for step in steps if in_any_order else steps[:1]:
            if busy.isdisjoint(step.qubits):
                readings += self._readings(step, ready, placement)
            busy.update(step.qubits)
        return {
            Count(count.swaps + rest.swaps, count.cost + rest.cost)
            for used, block, count, swapped in readings
            for rest in self._rest(
                tuple(step for step in steps if step not in used),
                blocks - {block},
                exchanged(placement, swapped),
            )
        }

    def _cancelled_swaps(self, ready: list[Block], placement: Placement) -> Iterator[_Reading]:
        for block in ready:
            edge = tuple(sorted(map(placement.index, block.first.qubits)))
            if block.first.is_swap and edge in self._prices.edges:
                yield _Reading((), block, Count(1, self._prices.place(block, edge)), edge)

    def _readings(self, step: Step, ready: list[Block], placement: Placement) -> Iterator[_Reading]:
        prices, held = self._prices, {placement[qubit] for qubit in step.qubits}
        edge = tuple(sorted(step.qubits))
        if step.is_swap:
            price = prices.swap(prices.gates(Block([step]), edge), edge)
            yield _Reading([step], None, Count(1, price), edge)
        for block in ready:
            first = block.first
            if step.needs_edge:
                if first.needs_edge and held == set(first.qubits):
                    yield from self._readings_of_gates(step, block, placement)
            elif (first.name, set(first.clbits)) != (step.name, set(step.clbits)):
                continue
            elif step.bodies and not held.isdisjoint(first.qubits):
                yield from (
                    _Reading([step], block, c) for c in self._inside(first, step, placement)
                )
            elif held == set(first.qubits):
                price = prices.readout(*step.qubits) if first in self._finals else 0
                yield _Reading([step], block, Count(0, price))

    def _readings_of_gates(
        self, step: Step, block: Block, placement: Placement
    ) -> Iterator[_Reading]:
        prices, edge = self._prices, tuple(sorted(step.qubits))
        place, names = prices.place(block, edge), [gate.name for gate in block.pair_gates]
        is_turned = placement[step.qubits[0]] != block.first.qubits[0]
        for stretch in self._stretches(step):
            matrix = SWAP @ stretch.matrix @ SWAP if is_turned else stretch.matrix
            is_alike = [gate.name for gate in stretch.pair_gates] == names
            if is_alike and np.allclose(matrix, block.matrix, rtol=0, atol=1e-12):
                yield _Reading(stretch.steps, block, Count(0, place))
            elif _differ_by_one_qubit_gates(matrix, SWAP @ block.matrix):
                price = prices.swap(prices.gates(stretch, edge) - prices.gates(block, edge), edge)
                yield _Reading(stretch.steps, block, Count(1, place + price), edge)

    def _stretches_from(self, step: Step) -> list[Block]:
        """Neighbours on one edge need not have been one block, so any beginning of a run may be."""
        run = run_from(self._written, self._written.index(step))
        return [Block(run[: index + 1]) for index, last in enumerate(run) if last.needs_edge]

    def _count_inside(self, received: Step, written: Step, placement: Placement) -> set[Count]:
        totals = {Count(0, 0)} if len(received.bodies) == len(written.bodies) else set()
        for bodies in zip(received.bodies, written.bodies):
            counts = _Tracer(*bodies, self._prices, self._commute, set()).counts(placement)
            totals = {Count(a.swaps + b.swaps, a.cost + b.cost) for a in totals for b in counts}
        return totals
