"""What the search needs to know about the order of the gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.encoded import EncodedProblem
from ...jit import Array
from ..chains import Chains


class Outline(NamedTuple):
    """The gates, numbered by the first gate of the spine that waits for them."""

    chains: Chains
    on_spine: Array  # The spine is a longest chain.
    suffixes: Array  # [gate, chain]: the down-set that leaves just the gate and all above it.
    next_uses: Array  # [row, token]: the token's first gate in a chain, from a place in it on.


def outline_of(problem: EncodedProblem, chains: Chains) -> Outline:
    spine = _spine(chains, problem.levels[chains.nodes])
    deadlines = np.empty(len(chains.pairs), np.int64)
    for chain in range(chains.needs.shape[1]):
        gates = chains.chain == chain
        deadlines[gates] = np.searchsorted(chains.needs[spine, chain], chains.place[gates] + 1)
    deadlines[spine] = np.arange(len(spine))
    order = np.argsort(deadlines, kind="stable")
    chains = chains.restrict(order)
    return Outline(
        chains, np.isin(order, spine), _suffixes(chains), _next_uses(chains, problem.num_tokens)
    )


def sums_beside(outline: Outline, values: Array) -> Array:
    """For each gate, the sum of the `values` of those that are neither below nor above it."""
    chains = outline.chains
    sums = np.concatenate([[0], np.cumsum(values[chains.by_chain])])
    firsts = chains.starts[:-1]
    return (sums[firsts + outline.suffixes] - sums[firsts + chains.needs]).sum(axis=1)


def _spine(chains: Chains, levels: Array) -> Array:
    last_below = chains.by_chain[chains.starts[:-1] + chains.needs - 1]
    heights = np.where(chains.needs > 0, levels[last_below], 0)
    below = np.where(heights.any(axis=1), last_below[np.arange(len(levels)), heights.argmax(1)], -1)
    spine = [int(levels.argmax())]
    while below[spine[-1]] >= 0:
        spine.append(below[spine[-1]])
    return np.array(spine[::-1])


def _suffixes(chains: Chains) -> Array:
    """A gate is not above g if it needs no more gates of g's chain than precede g."""
    size, width = chains.needs.shape
    offsets = chains.starts[:-1] + np.arange(width)  # Each chain has a slot for each of its counts.
    counters = np.empty((size, width), np.int32)
    for chain in range(width):
        slots = chains.needs[chains.chain == chain] + offsets
        at_most = np.cumsum(np.bincount(slots.ravel(), minlength=size + width))
        counters[:, chain] = at_most[offsets[chains.chain] + chains.place] - chains.chain * len(
            slots
        )
    counters[np.arange(size), chains.chain] = chains.place
    return counters


def _next_uses(chains: Chains, num_tokens: int) -> Array:
    size = len(chains.pairs)
    uses = np.full((size, num_tokens), size, np.int32)
    uses[np.arange(size)[:, None], chains.pairs[chains.by_chain]] = chains.by_chain[:, None]
    for first, end in zip(chains.starts, chains.starts[1:]):
        uses[first:end] = np.minimum.accumulate(uses[first:end][::-1])[::-1]
    return uses
