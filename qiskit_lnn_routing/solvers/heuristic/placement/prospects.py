"""What the tokens without a seat will cost, judged by the free vertices that are within reach."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit import Array, inline, widen

CLASSES = 24
"""Of vertices, from cheap to dear. One more holds the dead ends, and stands for missing ones."""

HOPELESS = -1
_FARTHEST = 400  # Vertices. What lies beyond them is too far off to tell placements apart.


class Outlook(NamedTuple):
    neighbours: Array
    sides: Array  # 0 or 1 for each vertex of a bipartite graph; otherwise all 0.
    classes: Array  # Of each vertex.
    prices: Array  # Of a typical token on a vertex of each class.
    wanted: Array  # Tokens to come on the side of the one being seated, and on the other.
    lacking: Array  # Of each token, the partners without a seat.
    open: Array  # The seated tokens that lack some, the one being seated first.
    queue: Array
    depths: Array  # -1 outside of a flood.
    found: Array  # [side, class]


def classes_of(prices: Array) -> tuple[Array, Array]:
    """The class of each vertex, and the price of each class."""
    classes = np.argsort(np.argsort(prices, kind="stable")) * CLASSES // len(prices)
    means = np.bincount(classes, prices, CLASSES) / np.bincount(classes, None, CLASSES).clip(1)
    return classes, np.append(means, means.max() + 2 * np.median(prices) + 64).astype(np.int64)


@inline
def _flood(outlook: Outlook, taken: Array, start: int, size: int, side: int, most: int) -> int:
    """Queue and count the free vertices that `start` leads to. Returns the size of the queue."""
    head, outlook.queue[size], outlook.depths[start] = size, start, 0
    size += 1
    while head < size and size < most:
        vertex, exits = outlook.queue[head], 0
        head += 1
        for slot in range(outlook.neighbours.shape[1]):
            other = outlook.neighbours[vertex, slot]
            if other >= 0 and taken[other] != 1:
                exits += 1
                if taken[other] == 0 and outlook.depths[other] < 0:
                    outlook.queue[size], outlook.depths[other] = other, outlook.depths[vertex] + 1
                    size += 1
        if vertex != start:
            kind = outlook.classes[vertex] if exits > 1 else CLASSES
            outlook.found[outlook.sides[vertex] ^ side, kind] += 1
    return size


@inline
def free_neighbours(outlook: Outlook, taken: Array, vertex: int) -> tuple[int, int]:
    """How many neighbours are free, and the least depth at which a flood has met one."""
    count, depth = 0, 1 << 30
    for slot in range(outlook.neighbours.shape[1]):
        other = outlook.neighbours[vertex, slot]
        if other >= 0 and taken[other] == 0:
            count += 1
            if outlook.depths[other] >= 0:
                depth = min(depth, outlook.depths[other])
    return count, depth


@inline
def _price_of_cheapest(outlook: Outlook, side: int, is_complete: bool, spare: int) -> int:
    """No embedding can use all of the cheapest vertices, so take `spare` in 16 more."""
    wanted, total, reached = outlook.wanted[side], 0, 0
    left = count = min(wanted + wanted * spare // 16, _FARTHEST // 2)
    for kind in range(CLASSES + 1):
        reached += outlook.found[side, kind]
        used = min(outlook.found[side, kind], left) if kind < CLASSES else left
        total += used * outlook.prices[kind]
        left -= used
    return HOPELESS if is_complete and reached < wanted else total * wanted // max(count, 1)


@inline
def prospect(outlook: Outlook, at: Array, taken: Array, goal: int, steps: int, spare: int) -> int:
    """It is hopeless only if no embedding follows: a seat has too few free neighbours, the `goal`
    is more than so many `steps` away, or too few vertices are within reach.
    """
    if len(outlook.open) == 0:
        return 0
    size, fits, side = 0, True, widen(outlook.sides[at[outlook.open[0]]])
    most = min(3 * (outlook.wanted[0] + outlook.wanted[1]) + 4, _FARTHEST) + len(outlook.open)
    for index in range(len(outlook.open)):
        token = outlook.open[index]
        taken[at[token]] = 2  # Taken, but a way on.
        fits &= free_neighbours(outlook, taken, widen(at[token]))[0] >= outlook.lacking[token]
    for kind in range(CLASSES + 1):
        outlook.found[0, kind] = outlook.found[1, kind] = 0
    for index in range(len(outlook.open)):
        if fits:
            size = _flood(outlook, taken, widen(at[outlook.open[index]]), size, side, most)
        if fits and index == 0 and goal >= 0 and steps > 1:
            depth = free_neighbours(outlook, taken, widen(at[goal]))[1]
            beyond = outlook.depths[outlook.queue[size - 1]] if size >= most else depth
            fits = min(depth, beyond) < steps
    for index in range(size):
        outlook.depths[outlook.queue[index]] = -1
    for index in range(len(outlook.open)):
        taken[at[outlook.open[index]]] = 1
    total = 0
    for each in range(2):
        price = _price_of_cheapest(outlook, each, size < most, spare)
        fits &= price != HOPELESS
        total += price
    return total if fits else HOPELESS
