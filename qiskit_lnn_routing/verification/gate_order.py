"""Repeats the reordering of commuting gates that the reports of release 0.2.0 record."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from ..model.order import Basis, WireUse, wire_order
from ..transpiler.reading.algebra import bases_of
from ..transpiler.reading.operations import Op
from ..transpiler.reading.poset import Element, split, wire_uses

GateName = tuple[frozenset[int], int]  # A pair of qubits, and the number of earlier gates on it.
_Piece = tuple[Element, list[WireUse]]


def reordered(elements: list[Element], order: Sequence[GateName]) -> list[Op]:
    """The same unitary whatever the `order`, which is followed only as far as gates commute."""
    blocks = list(zip(elements, wire_uses(elements, commute=True)))
    for pieces in (_split_where_shared(blocks), blocks):
        numbers = dict(_names(pieces))
        if numbers.keys() == set(order):
            break
    else:
        return [op for element in elements for op in element.ops]
    predecessors = wire_order([uses for _, uses in pieces])
    listed: dict[int, None] = {}
    pending = [*(numbers[name] for name in order), *range(len(pieces))][::-1]
    while pending:
        if waiting := [e for e in predecessors[pending[-1]] if e not in listed]:
            pending += reversed(waiting)
        else:
            listed[pending.pop()] = None
    return [op for number in listed if number < len(pieces) for op in pieces[number][0].ops]


def _names(pieces: list[_Piece]) -> Iterator[tuple[GateName, int]]:
    earlier: Counter[frozenset[int]] = Counter()
    for number, (element, _) in enumerate(pieces):
        if pair := frozenset(element.pair or ()):
            yield (pair, earlier[pair]), number
            earlier[pair] += 1


def _split_where_shared(blocks: list[_Piece]) -> list[_Piece]:
    """A block stays whole unless one of its gates is in a commuting run with another block's."""
    rows = [_gates_of(block) if len(block[0].ops) > 1 else [block] for block in blocks]
    runs: dict[Hashable, tuple[Hashable, set[int]]] = defaultdict(lambda: (None, set()))
    shared: set[int] = set()
    for number, row in enumerate(rows):
        for element, uses in row:
            for wire, basis in uses:
                if basis is Basis.ANY and element.pair:  # It is in every run.
                    return [piece for pieces in rows for piece in pieces]
                if basis is not Basis.ANY and (basis is None or basis != runs[wire][0]):
                    runs[wire] = basis, set()
                if not element.is_one_qubit_gate:
                    (owners := runs[wire][1]).add(number)
                    shared.update(owners if len(owners) > 1 else ())
    return [piece for n, row in enumerate(rows) for piece in (row if n in shared else [blocks[n]])]


def _gates_of(block: _Piece) -> list[_Piece]:
    return [(part, list(zip(part.ops[0].qubits, bases_of(part.ops)))) for part in split(block[0])]
