"""The model's prices for some blocks, read from a device."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...model.prices import CX_PER_SWAP, NO_GATE, Prices, Rate, Tariff
from ..reading.shapes import Shape
from .coupling import Device
from .native import Merge, NativeGates

_PROHIBITIVE = 30
"""The count of gates for something that an edge cannot run, though another can."""

Counts = tuple[int, ...]  # One for each sort of edge.


def prices_for(
    device: Device,
    blocks: Sequence[tuple[Shape, ...]],
    places: bool = True,
    measured: Iterable[int] = (),
) -> Prices:
    """Element i is priced as the cheapest of ``blocks[i]``, which is empty for what is no gate.

    Without `places`, a gate costs the same wherever it runs.
    """
    sorts = list(dict.fromkeys(device.native.values()))
    lone = _filled([_added(sort.lone_swap()) for sort in sorts], CX_PER_SWAP)
    kind_of: dict[tuple[Counts, Counts], int] = {((0,) * len(sorts), lone): NO_GATE}
    kinds: dict[tuple[Shape, ...], int] = {(): NO_GATE}
    for shapes in dict.fromkeys(blocks):
        if shapes:
            gates = _filled([sort.gates_in(shapes[0]) if places else 0 for sort in sorts], 1)
            added = tuple(_least_added(sort, shapes, most) for sort, most in zip(sorts, lone))
            kinds[shapes] = kind_of.setdefault((gates, added), len(kind_of))
    tariff_of = {
        sort: Tariff(*(tuple(kind[side][index] for kind in kind_of) for side in (0, 1)))
        for index, sort in enumerate(sorts)
    }
    tariffs = tuple(dict.fromkeys(tariff_of.values())) or Prices.in_cx({}).tariffs
    weights, readouts = device.errors
    number = {sort: tariffs.index(tariff) for sort, tariff in tariff_of.items()}
    uneven = device.native.items() if len(tariffs) > 1 or weights else ()
    rates = {frozenset(edge): Rate(number[sort], weights.get(edge, 0)) for edge, sort in uneven}
    numbered = dict(enumerate(map(kinds.__getitem__, blocks)))
    return Prices(tariffs, numbered, rates, readouts, frozenset(measured))


def _added(merge: Merge | None) -> int | None:
    return None if merge is None else merge.added


def _least_added(sort: NativeGates, shapes: tuple[Shape, ...], lone: int) -> int:
    return min([lone, *(merge.added for merge in map(sort.merge, shapes) if merge is not None)])


def _filled(counts: list[int | None], default: int) -> Counts:
    """What no edge can run is left for the translation stage to refuse."""
    missing = default if all(count is None for count in counts) else _PROHIBITIVE
    return tuple(missing if count is None else count for count in counts)
