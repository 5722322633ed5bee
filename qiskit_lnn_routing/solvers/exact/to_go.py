"""For a few tokens on a line, the cost of finishing from every downset and placement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import permutations

import numpy as np

from ..jit import Array, kernel, record
from .chains import Chains

MOST_COST = 2**14

EXIT = record(after=np.int32, chain=np.int32, place=np.int32, a=np.int32, b=np.int32)
"""A ready gate, and the row of the downset after it; -1 if there is none."""


def exits_of(chains: Chains, tokens: Sequence[int], gates: Array, most: int) -> Array | None:
    """[downset, slot], for some gates among the `tokens`. None if there are over `most` downsets.

    Row 0 has no gate done, and each exit leads to a later row. Tokens get their rank as a name.
    """
    part, rank = chains.restrict(gates), {token: n for n, token in enumerate(sorted(tokens))}
    names = zip(chains.chain[gates].tolist(), chains.place[gates].tolist(), part.pairs.tolist())
    facts = [(chain, place, rank[a], rank[b]) for chain, place, (a, b) in names]
    gate_at = {at: gate for gate, at in enumerate(zip(part.chain.tolist(), part.place.tolist()))}
    needs, width = part.needs.tolist(), part.needs.shape[1]
    row_of, exits = {(0,) * width: 0}, []
    for downset in (queue := list(row_of)):
        for chain, place in enumerate(downset):
            gate, way = gate_at.get((chain, place)), (-1, 0, 0, 0, 0)
            if gate is not None and all(map(int.__ge__, downset, needs[gate])):
                after = (*downset[:chain], place + 1, *downset[chain + 1 :])
                if row_of.setdefault(after, len(queue)) == len(queue):
                    queue.append(after)
                way = (row_of[after], *facts[gate])
            exits.append(way)
        if len(queue) > most:
            return None
    return np.array(exits, EXIT).reshape(-1, width)


def work_for(downsets: int, size: int) -> int:
    return downsets * (6000 + math.factorial(size) * (4 + math.comb(size, 2)) * 2 // 3)


def costs_to_go(exits: Array, prices: Array) -> Array:
    """[downset, placement], where a SWAP costs ``prices[token, token]``."""
    tokens, swapped, apart = _placements(len(prices))
    costs = np.empty((len(exits), tokens.shape[1]), np.int16)
    tolls = np.ascontiguousarray(prices[tokens[:-1], tokens[1:]], np.int16)
    _fill(costs, exits, swapped, tolls, apart)
    return costs


def placement_number(tokens: Sequence[int]) -> int:
    """For the tokens from left to right. Each has a digit: the lower ones on its left."""
    digits = (sum(other < token for other in tokens[:at]) for at, token in enumerate(tokens))
    return sum(digit * math.factorial(token) for digit, token in zip(digits, tokens))


@cache
def _placements(size: int) -> tuple[Array, Array, Array]:
    """For each: its tokens, what each SWAP makes of it, and which tokens are apart."""
    orders = sorted(permutations(range(size)), key=placement_number)
    number = {order: index for index, order in enumerate(orders)}
    swapped = [
        [
            number[(*order[:left], order[left + 1], order[left], *order[left + 2 :])]
            for order in number
        ]
        for left in range(size - 1)
    ]
    tokens = np.array(list(number)).T
    positions = tokens.argsort(axis=0)
    apart = np.ascontiguousarray(abs(positions[:, None] - positions) != 1)
    return tokens, np.array(swapped, np.uint16), apart


@kernel
def _fill(costs: Array, exits: Array, swapped: Array, tolls: Array, apart: Array) -> None:
    for row in range(len(costs) - 1, -1, -1):
        cost = costs[row]
        for at in range(len(cost)):
            cost[at] = MOST_COST if row < len(costs) - 1 else 0
        for slot in range(exits.shape[1]):
            way = exits[row, slot]
            for at in range(len(cost) if way.after >= 0 else 0):
                cost[at] = min(cost[at], costs[way.after, at] + MOST_COST * apart[way.a, way.b, at])
        # These SWAPs reverse the line. Some of them make a shortest way between any placements.
        for end in range(len(swapped), 0, -1):
            for left in range(end):
                for at in range(len(cost)):
                    cost[at] = min(cost[at], cost[swapped[left, at]] + tolls[left, at])
