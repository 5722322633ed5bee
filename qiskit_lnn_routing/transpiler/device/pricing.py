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
    device: Device, shapes: Sequence[Shape | None], measured: Iterable[int] = ()
) -> Prices:
    """Element i has ``shapes[i]``, which is None for what is no gate."""
    sorts = device.sorts
    lone = _filled([_added(sort.lone_swap()) for sort in sorts], CX_PER_SWAP)
    kind_of: dict[tuple[Counts, Counts], int] = {((0,) * len(sorts), lone): NO_GATE}
    kinds: dict[Shape | None, int] = {None: NO_GATE}
    for shape in filter(None, dict.fromkeys(shapes)):
        gates = gate_counts(sorts, shape)
        merges = [_added(sort.merge(shape)) for sort in sorts]
        merges = [-count for count in gates] if shape.is_swap else merges
        added = tuple(most if n is None else min(n, most) for n, most in zip(merges, lone))
        kinds[shape] = kind_of.setdefault((gates, added), len(kind_of))
    tariff_of = {
        sort: Tariff(*(tuple(kind[side][index] for kind in kind_of) for side in (0, 1)))
        for index, sort in enumerate(sorts)
    }
    tariffs = tuple(dict.fromkeys(tariff_of.values())) or Prices.in_cx({}).tariffs
    weights, readouts = device.errors
    number = {sort: tariffs.index(tariff) for sort, tariff in tariff_of.items()}
    uneven = device.native.items() if len(tariffs) > 1 or weights else ()
    rates = {frozenset(edge): Rate(number[sort], weights.get(edge, 0)) for edge, sort in uneven}
    numbered = dict(enumerate(map(kinds.__getitem__, shapes)))
    return Prices(tariffs, numbered, rates, readouts, frozenset(measured))


def gate_counts(sorts: Sequence[NativeGates], shape: Shape, as_written: bool = False) -> Counts:
    counts = [sort.as_written(shape) if as_written else sort.gates_in(shape) for sort in sorts]
    return _filled(counts, shape.cx_count or 1)


def _added(merge: Merge | None) -> int | None:
    return None if merge is None else merge.added


def _filled(counts: list[int | None], default: int) -> Counts:
    """What no edge can run is left for the translation stage to refuse."""
    missing = default if all(count is None for count in counts) else _PROHIBITIVE
    return tuple(missing if count is None else count for count in counts)
