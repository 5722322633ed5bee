"""The containers of the exact searches: a set of rows, and a queue with one bucket per cost.

Each is allocated once, at its share of the memory limit. The system backs only the pages that get
used, so a small search stays small and a large one never has to copy itself.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...model.errors import InternalError
from ..jit import Array, inline, record

RUNNING, FOUND, EXHAUSTED, FULL = range(4)
"""Why a search returned: its slice ended, it has a route, none is below the bound, or no memory."""


def capacity(memory: float, bytes_each: int) -> int:
    return min(int(memory) // bytes_each, 2**30)


def allocate(memory: float, dtype: Any, at_least: int = 1) -> Array:
    """An array that starts on a cache line."""
    itemsize = np.dtype(dtype).itemsize
    size = max(capacity(memory, itemsize), at_least) * itemsize
    raw = np.empty(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype)


class RowSet(NamedTuple):
    """Numbers distinct rows. Write a row at ``rows[size]``, then call `intern`."""

    rows: Array
    heads: Array
    links: Array
    sizes: Array  # The number of rows, and of buckets in use.


def row_set(count: int, width: int) -> RowSet:
    heads = np.empty(max(count, 16), np.int32)
    heads[:16] = -1
    return RowSet(
        np.empty((count, width), np.int32), heads, np.empty(count, np.int32), np.array([0, 16])
    )


@inline
def _bucket(table: RowSet, row: int) -> int:
    mixed = 0
    for column in range(table.rows.shape[1]):
        mixed = (mixed + table.rows[row, column]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 29
    return (mixed >> 16) & (table.sizes[1] - 1)


@inline
def intern(table: RowSet) -> int:
    """Return the number of the row just written, which is the old size if the row is new."""
    new = table.sizes[0]
    row = table.heads[_bucket(table, new)]
    while row >= 0:
        difference = 0
        for column in range(table.rows.shape[1]):
            difference |= table.rows[row, column] ^ table.rows[new, column]
        if difference == 0:
            return row
        row = table.links[row]
    table.sizes[0] += 1
    first = new
    while 3 * new >= table.sizes[1] and 4 * table.sizes[1] <= len(table.heads):
        table.sizes[1] *= 4  # Sparse buckets spare the cache misses of following their links.
        first = 0
    for bucket in range(0 if first else table.sizes[1]):
        table.heads[bucket] = -1
    for row in range(first, new + 1):
        bucket = _bucket(table, row)
        table.links[row] = table.heads[bucket]
        table.heads[bucket] = row
    return new


class Queue(NamedTuple):
    """Hands out slot numbers by level. The search keeps what a slot means in its own array."""

    heads: Array
    links: Array
    status: Array


_STATUS = record(
    level=np.int64,  # Every lower level is empty.
    bound=np.int64,  # The cost of a known route. Nothing at this level or above is queued.
    unused=np.int64,  # The first slot that was never handed out.
    recycled=np.int64,
    work=np.int64,
    goal=np.int64,
)


def bucket_queue(slots: int, bound: int, starts: int = 1) -> Queue:
    """A queue that holds the first slots, for the `starts`, at level 0."""
    heads, links = np.full(bound + 1, -1, np.int32), np.empty(slots, np.int32)
    heads[0], links[:starts] = starts - 1, np.arange(-1, starts - 1)
    return Queue(heads, links, np.array([(0, bound, starts, -1, 0, -1)], _STATUS))


@inline
def push(queue: Queue, level: int) -> int:
    status = queue.status[0]
    if level < status.level:  # The slot would never be taken, and the level no longer be a bound.
        raise InternalError("a state was queued below the cost being searched")
    slot = status.recycled
    if slot >= 0:
        status.recycled = queue.links[slot]
    else:
        slot = status.unused
        status.unused += 1
    queue.links[slot] = queue.heads[level]
    queue.heads[level] = slot
    return slot


@inline
def pop(queue: Queue) -> int:
    """Take a slot of the lowest level, valid until the next push; -1 if none is below the bound."""
    status = queue.status[0]
    while status.level < status.bound:
        slot = queue.heads[status.level]
        if slot >= 0:
            queue.heads[status.level] = queue.links[slot]
            queue.links[slot] = status.recycled
            status.recycled = slot
            return slot
        status.level += 1
    return -1
