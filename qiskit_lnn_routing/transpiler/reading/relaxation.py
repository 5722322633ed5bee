"""Looser problems, whose bounds also cover routes that form other blocks than the written ones.

When gates commute and are counted, the search keeps each block whole. Another route might split a
block, or bring two gates together that were written apart. docs/exactness.md has the argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ...model.order import Basis, Predecessors, WireUse, wire_order
from .algebra import bases_of, is_swap
from .poset import Element, Poset, split
from .shapes import Shape, shape_of

_ANY_BLOCK = ()
_DIAGONAL_BLOCK = ()


class Relaxation(NamedTuple):
    elements: list[Element]
    predecessors: Predecessors
    # For each element, the shapes of all the blocks that it might end,
    shapes: list[tuple[Shape, ...]]
    plain_shapes: list[tuple[Shape, ...]]  # and of those in which it follows no gate of other runs.
    runs: dict[int, Hashable]  # Gates on one pair with the same runs make a diagonal block.


class _Piece(NamedTuple):
    element: Element
    uses: list[WireUse]
    block: int  # The number of the element that it was part of.


class _Place(NamedTuple):
    """For each wire of a piece."""

    runs: tuple[int, ...]
    walls: tuple[int, ...]  # The earlier runs that no block can reach across.


def relaxations(poset: Poset) -> Iterator[Relaxation]:
    """With the blocks split into gates; and with whole blocks, if some commute only as a whole."""
    wholes = [_Piece(*pair, n) for n, pair in enumerate(zip(poset.elements, poset.uses))]
    pieces = _split_where_it_matters(wholes)
    if len(pieces) > len(wholes):
        yield _relax(poset, pieces, wire_order([piece.uses for piece in pieces]))
    if len(pieces) == len(wholes) or any(_commutes_less(p, wholes[p.block]) for p in pieces):
        yield _relax(poset, wholes, poset.predecessors)


def _commutes_less(piece: _Piece, whole: _Piece) -> bool:
    bases = dict(whole.uses)
    return any(bases[q] not in (None, basis) and basis is not Basis.ANY for q, basis in piece.uses)


def _split_where_it_matters(wholes: list[_Piece]) -> list[_Piece]:
    """A block stays whole unless one of its gates shares a run with the wall of another element."""
    parts = [list(_split(whole)) for whole in wholes]
    pieces = [piece for row in parts for piece in row]
    if len(pieces) == len(wholes) or any(map(_is_in_every_run, pieces)):
        return pieces
    places = list(_places(pieces))
    owners: dict[tuple[Hashable, int], set[int]] = defaultdict(set)
    for piece, place in zip(pieces, places):
        for (wire, _), run in zip(piece.uses, place.runs):
            if not piece.element.is_one_qubit_gate:
                owners[wire, run].add(piece.block)
    shared = {block for blocks in owners.values() if len(blocks) > 1 for block in blocks}
    return [
        piece
        for whole, row in zip(wholes, parts)
        for piece in (row if whole.block in shared else [whole])
    ]


def _split(whole: _Piece) -> Iterator[_Piece]:
    parts = list(split(whole.element)) if len(whole.element.ops) > 1 else []
    if len(parts) < 2:
        yield whole
        return
    for part in parts:
        yield _Piece(part, list(zip(part.ops[0].qubits, bases_of(part.ops))), whole.block)


def _is_in_every_run(piece: _Piece) -> bool:
    return piece.element.pair is not None and any(basis is Basis.ANY for _, basis in piece.uses)


def _relax(poset: Poset, pieces: list[_Piece], order: Predecessors) -> Relaxation:
    shapes: list[tuple[Shape, ...]] = []
    for piece in pieces:
        whole = poset.shapes[piece.block] if piece.element.pair else None
        is_whole = piece.element is poset.elements[piece.block]
        shapes.append(() if not whole else (whole if is_whole else shape_of(piece.element.ops),))
    plain, runs = shapes.copy(), {}
    for cluster in _clusters(pieces):
        is_diagonal = len(set(cluster.values())) == 1
        is_written = len(cluster) == 2 and len({pieces[number].block for number in cluster}) == 1
        runs.update(cluster)
        for number in cluster if len(cluster) > 1 else ():
            whole = poset.shapes[pieces[number].block]
            assert whole is not None
            others = () if is_written else _DIAGONAL_BLOCK if is_diagonal else _ANY_BLOCK
            shapes[number] += (whole, *others)
            plain[number] = shapes[number] if is_diagonal else plain[number] + _DIAGONAL_BLOCK
    return Relaxation([piece.element for piece in pieces], order, shapes, plain, runs)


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


def _places(pieces: Sequence[_Piece]) -> Iterator[_Place]:
    runs: dict[Hashable, _Runs] = defaultdict(_Runs)
    for element, uses, _ in pieces:
        for wire, basis in uses:
            runs[wire].add(basis, not element.is_one_qubit_gate)
        wires = [runs[wire] for wire, _ in uses]
        yield _Place(tuple(w.number for w in wires), tuple(w.walls for w in wires))


def _clusters(pieces: list[_Piece]) -> Iterator[dict[int, Hashable]]:
    """Gates on one pair that might form a block, each with its runs.

    Two gates cannot if, on one of their wires, a whole run lies between them that holds a gate on
    another pair, or something other than a gate.
    """
    on_pair: dict[frozenset[int], dict[int, _Place]] = defaultdict(dict)
    for number, ((element, uses, _), place) in enumerate(zip(pieces, _places(pieces))):
        is_identity = all(basis is Basis.ANY for _, basis in uses)  # It leaves any block as it is.
        if (
            element.pair
            and element.is_block
            and not (is_identity or is_swap(element.ops[0].operation))
        ):
            is_turned = uses[0][0] != min(element.pair)
            on_pair[frozenset(element.pair)][number] = (
                _Place(place.runs[::-1], place.walls[::-1]) if is_turned else place
            )
    for places in on_pair.values():
        if any(_is_in_every_run(pieces[number]) for number in places):
            yield {number: number for number in places}
            continue
        cluster: dict[int, Hashable] = {}
        walls = next(iter(places.values())).walls
        for number, place in places.items():
            # A gate's own run is a wall, so a second one lies strictly between the two.
            if any(now - before > 1 for before, now in zip(walls, place.walls)):
                yield cluster
                cluster = {}
            cluster[number], walls = place.runs, place.walls
        yield cluster
