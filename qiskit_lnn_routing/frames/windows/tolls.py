"""What breaks ties between ways with equally many moves: errors, lateness and one-qubit pulses.

Pulses are estimated greedily, by the Pauli that each wire holds on its real Z; see `dressing`.
"""

from __future__ import annotations

import numpy as np

from ...solvers.jit import Record, inline, widen

FIELDS = {"price": np.int32, "pulses": np.int32, "held": np.int64, "clocks": np.int64}
"""Of a way. The last two have `_BITS` for each wire. A wire that holds 0 may hold anything."""

RATES = {
    "first_price": np.int64,  # Of a move on the first two wires.
    "last_price": np.int64,
    "haste": np.int64,  # For each layer that a wire is late.
    "pulse": np.int64,
    "is_cz": np.int64,
}

_BITS = 16


@inline
def part(packed: int, wire: int) -> int:
    return packed >> _BITS * wire & (1 << _BITS) - 1


@inline
def with_part(packed: int, wire: int, value: int) -> int:
    return packed ^ (part(packed, wire) ^ value) << _BITS * wire


@inline
def held_after(one: int, other: int, p: int, q: int, is_cz: int) -> tuple[int, int, int]:
    """What two wires hold as a move about `p` and `q` starts, and the pulses that this takes."""
    if is_cz:
        return p, q, (one != p and one != 0) + (other != q and other != 0)
    if one == 0 or other == 0:  # Just one of the two must hold the move's own axis.
        return p if other and other != q else one, q if one and one != p else other, 0
    return (one, other, 0) if (one == p) != (other == q) else (0, 0, 1)


@inline
def charge_move(way: Record, rates: Record, wire: int, p: int, q: int) -> None:
    """On this wire and the next."""
    way.price += rates.last_price if wire else rates.first_price
    time = max(part(way.clocks, wire), part(way.clocks, wire + 1)) + 1
    way.clocks = with_part(with_part(way.clocks, wire, time), wire + 1, time)
    one, other, pulses = held_after(
        part(way.held, wire), part(way.held, wire + 1), p, q, rates.is_cz
    )
    one, other = one ^ q * (one != p and one != 0), other ^ p * (other != q and other != 0)
    way.held = with_part(with_part(way.held, wire, one), wire + 1, other)
    way.pulses += pulses


@inline
def charge_rotation(way: Record, wire: int, pauli: int) -> None:
    way.pulses += part(way.held, wire) != pauli and part(way.held, wire) != 0
    way.held = with_part(way.held, wire, pauli)


@inline
def charge_return(way: Record, held: int) -> None:
    """The steps after the window suit what was `held` at its end."""
    for wire in range(3):
        now, then = part(way.held, wire), part(held, wire)
        way.pulses += now != then and now != 0 and then != 0


@inline
def copy_way(source: Record, target: Record) -> None:
    target.price, target.pulses = source.price, source.pulses
    target.held, target.clocks = source.held, source.clocks


@inline
def toll_of(way: Record, rates: Record) -> int:
    late = part(way.clocks, 0) + part(way.clocks, 1) + part(way.clocks, 2)
    return widen(way.price) + rates.haste * late + rates.pulse * way.pulses
