"""A beam over placements of the first few tokens."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit import Array, brief_kernel, copy_row, inline

_INDEX_BITS = 20
MOST_MOVES = 1 << _INDEX_BITS


class Partial(NamedTuple):
    """One placement to a row."""

    at: Array  # -1 for a token without a seat.
    taken: Array
    costs: Array


def no_seats(width: int, tokens: int, vertices: int) -> Partial:
    return Partial(
        np.full((width, tokens), -1, np.int16),
        np.zeros((width, vertices), np.uint8),
        np.zeros(width, np.int64),
    )


@inline
def set_move(moves: Array, index: int, rank: int, row: int, vertex: int, cost: int) -> None:
    """The index breaks ties, so that any sort gives the same order."""
    moves[index, 0], moves[index, 1] = rank << _INDEX_BITS | index, row
    moves[index, 2], moves[index, 3] = vertex, cost


def take_best(old: Partial, new: Partial, token: int, moves: Array, width: int) -> int:
    """Fill `new` with the best moves, and return how many."""
    rows = min(len(moves), width)
    best = np.sort(np.partition(moves[:, 0], rows - 1)[:rows]) & MOST_MOVES - 1
    _take_seats(old, new, token, moves[best])
    return rows


@brief_kernel
def _take_seats(old: Partial, new: Partial, token: int, moves: Array) -> None:
    for row in range(len(moves)):
        parent, vertex = moves[row, 1], moves[row, 2]
        copy_row(old.at, parent, new.at, row)
        copy_row(old.taken, parent, new.taken, row)
        new.at[row, token], new.taken[row, vertex], new.costs[row] = vertex, 1, moves[row, 3]
