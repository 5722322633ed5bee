"""Floors for the search on a line: the weighted costs to go of subsets of its tokens."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, lowest_bit, popcount
from .downsets import Downsets
from .to_go import EXIT

_REMEMBERED = 4096  # Downsets.


class Table(NamedTuple):
    tokens: Sequence[int]
    weight: int
    exits: Array
    costs: Array


class Guides(NamedTuple):
    """The tables of some equally large subsets, one after another."""

    members: Array  # Of each subset, as bits.
    weights: Array  # No pair of tokens has more than `unit` in all.
    unit: int
    firsts: Array  # The first row of each.
    exits: Array
    costs: Array
    known: Array  # [hash]: a downset of the whole circuit,
    rows: Array  # and its row in each table.
    lefts: Array  # Scratch: the tokens on the left of each.


def guides_from(tables: Sequence[Table], unit: int) -> Guides:
    firsts = np.cumsum([0, *(len(table.exits) for table in tables)])
    exits = np.full((firsts[-1], max([1, *(table.exits.shape[1] for table in tables)])), -1, EXIT)
    for first, (_, _, own, _) in zip(firsts, tables):
        exits[first : first + len(own), : own.shape[1]] = own
    return Guides(
        np.array([sum(1 << token for token in table.tokens) for table in tables], np.int64),
        np.array([table.weight for table in tables], np.int64),
        unit,
        firsts,
        exits,
        np.concatenate([table.costs for table in tables] or [np.zeros((0, 1), np.int16)]),
        np.full(_REMEMBERED if tables else 0, -1),
        np.empty((_REMEMBERED, len(tables)), np.int32),
        np.zeros(64, np.int64),
    )


@inline
def _row_for(guides: Guides, subset: int, counters: Array) -> int:
    """Run those gates of the subset that the counters have passed."""
    row, slot = guides.firsts[subset], 0
    while slot < guides.exits.shape[1]:
        way, slot = guides.exits[row, slot], slot + 1
        if way.after >= 0 and way.place < counters[way.chain]:
            row, slot = guides.firsts[subset] + way.after, 0
    return row


@inline
def bound_by_guides(guides: Guides, downsets: Downsets, downset: int, cells: Array) -> int:
    """On the SWAPs that are still needed. A subset with a fresh token counts for nothing."""
    total, memo, count = 0, downset % _REMEMBERED, len(guides.members)
    if guides.known[memo] != downset:
        guides.known[memo] = downset
        for subset in range(count):
            guides.rows[memo, subset] = _row_for(guides, subset, downsets.counters.rows[downset])
        downsets.usage[1] += 10 * count * downsets.info[downset].size
    passed = 0
    for token in cells:
        guides.lefts[token], passed = passed, passed | 1 << token
    for subset in range(count):
        members, number, lower, digit, base = guides.members[subset], 0, 0, 0, 1
        weight = 0 if members & downsets.info[downset].fresh else guides.weights[subset]
        while members:  # As in `placement_number`.
            token, digit = lowest_bit(members), digit + 1
            number += base * popcount(guides.lefts[token] & lower)
            members, lower, base = members & members - 1, lower | 1 << token, base * digit
        total += weight * guides.costs[guides.rows[memo, subset], number]
    downsets.usage[1] += 12 * count
    return (total + guides.unit - 1) // guides.unit
