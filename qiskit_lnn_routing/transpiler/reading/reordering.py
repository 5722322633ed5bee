"""Another order of a circuit's commuting gates, which the router chooses and a verifier repeats."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

from .operations import Op
from .poset import Poset
from .relaxation import Relaxation, relaxations

GateName = tuple[int, int, int]
"""A two-qubit element by its qubits, least first, and the number of earlier ones on them."""


def gate_names(relaxation: Relaxation) -> dict[int, GateName]:
    counters: dict[frozenset[int], count[int]] = defaultdict(count)
    return {
        number: (min(pair), max(pair), next(counters[frozenset(pair)]))
        for number, (_, pair) in enumerate(relaxation.elements)
        if pair
    }


def reordered(poset: Poset, order: Sequence[GateName]) -> list[Op]:
    """The same unitary whatever the `order`, which is followed only as far as gates commute."""
    for relaxation in relaxations(poset):
        number_of = {name: number for number, name in gate_names(relaxation).items()}
        if number_of.keys() == set(order):
            return _listed(relaxation, map(number_of.__getitem__, order))
    return [op for element in poset.elements for op in element.ops]


def _listed(relaxation: Relaxation, gates: Iterable[int]) -> list[Op]:
    """Each gate comes as soon as all that precedes it has been listed."""
    elements, predecessors = relaxation.elements, relaxation.predecessors
    listed: dict[int, None] = {}
    pending = [*gates, *range(len(elements))][::-1]
    while pending:
        if waiting := [e for e in predecessors[pending[-1]] if e not in listed]:
            pending += reversed(waiting)
        else:
            listed[pending.pop()] = None
    return [op for number in listed if number < len(elements) for op in elements[number].ops]
