"""A looser problem, whose bound also covers routes that form other blocks than the written ones.

When gates commute and are counted, the search keeps each block whole. Another route might split a
block, or bring two gates together that were written apart. docs/exactness.md has the argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from ..model.order import Basis, WireUse, wire_order
from ..model.problem import RoutingProblem
from .algebra import bases_of, is_swap
from .units import Scope, Unit, problem_of, split


class _Piece(NamedTuple):
    unit: Unit
    uses: list[WireUse]
    block: int  # The number of the unit that it was part of.
    loosened: bool  # Whether the bases of that block have changed its own.


def relaxed_problem(
    scope: Scope, graph: Any, placement: Mapping[int, int]
) -> RoutingProblem | None:
    """None if the scope's own problem is as loose."""
    pieces = list(_pieces(scope))
    costs = [
        scope.merge_costs[piece.block]
        if piece.unit is scope.units[piece.block]
        else min(scope.merge_costs[piece.block], scope.merge_cost(piece.unit))
        for piece in pieces
    ]
    for cluster, is_diagonal in _clusters(pieces):
        if len(cluster) > 2 or pieces[cluster[0]].block != pieces[cluster[-1]].block:
            for number in cluster:
                costs[number] = min(costs[number], int(is_diagonal))
    if costs == scope.merge_costs:
        return None
    order = wire_order([piece.uses for piece in pieces])
    return problem_of([piece.unit for piece in pieces], order, costs, graph, placement)


def _pieces(scope: Scope) -> Iterator[_Piece]:
    """Each piece commutes with all that it commutes with alone, and all that its block does."""
    for number, (block, uses) in enumerate(zip(scope.units, scope.uses)):
        parts = list(split(block)) if len(block.ops) > 1 else []
        if len(parts) < 2:
            yield _Piece(block, uses, number, False)
            continue
        whole = dict(uses)
        for part in parts:
            qubits = part.ops[0].qubits
            own = list(zip(qubits, bases_of(part.ops, qubits)))
            looser: list[WireUse] = [(q, _either(basis, whole[q])) for q, basis in own]
            yield _Piece(part, looser, number, looser != own)


def _either(one: Hashable | None, other: Hashable | None) -> Hashable | None:
    if one is None or other is None:
        return one or other
    return one if one == other else Basis.ANY


class _Runs:
    """Counts the runs on one wire, and those among them that no block can reach across."""

    def __init__(self) -> None:
        self.basis: Hashable | None = None
        self.number = self.walls = 0
        self.is_wall = False

    def add(self, basis: Hashable | None, is_wall: bool) -> None:
        if basis is not Basis.ANY:
            if basis is None or basis != self.basis:
                self.number, self.walls = self.number + 1, self.walls + self.is_wall
                self.basis, self.is_wall = basis, False
            self.is_wall |= is_wall


def _clusters(pieces: list[_Piece]) -> Iterator[tuple[list[int], bool]]:
    """Gates on one pair that might form a block, and whether any such block is diagonal.

    Two gates cannot if, on one of their wires, a whole run lies between them that holds a gate on
    another pair, or something other than a gate.
    """
    loosened = {piece.block for piece in pieces if piece.loosened}
    runs: dict[Hashable, _Runs] = defaultdict(_Runs)
    seen: dict[frozenset[int], list[tuple[int, list[int], list[int]]]] = defaultdict(list)
    for number, (unit, uses, _, _) in enumerate(pieces):
        for wire, basis in uses:
            runs[wire].add(basis, not unit.is_one_qubit_gate)
        if unit.pair and unit.is_block and not is_swap(unit.ops[0].operation):
            wires = [runs[qubit] for qubit in sorted(unit.pair)]
            place = (number, [w.number for w in wires], [w.walls for w in wires])
            seen[frozenset(unit.pair)].append(place)
    for places in seen.values():
        if any(basis is Basis.ANY for n, _, _ in places for _, basis in pieces[n].uses):
            yield [number for number, _, _ in places], False
            continue
        first = 0
        for end, (_, run, walls) in enumerate(places, 1):
            # A gate's own run is a wall, so a second one lies strictly between the two.
            if end == len(places) or any(b - a > 1 for a, b in zip(walls, places[end][2])):
                cluster = [number for number, _, _ in places[first:end]]
                exact = loosened.isdisjoint(pieces[number].block for number in cluster)
                yield cluster, exact and run == places[first][1]
                first = end
