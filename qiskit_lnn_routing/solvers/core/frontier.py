"""What a kernel needs to walk along a route: the ready gates, and where the tokens are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, kernel, widen
from .encoded import EncodedProblem, Links


class Tokens(NamedTuple):
    at: Array  # The vertex of each token.
    on: Array  # The token on each vertex, or -1.


def tokens_at(problem: EncodedProblem, start: Array) -> Tokens:
    tokens = Tokens(start.astype(np.int32), np.full(problem.num_vertices, -1, np.int32))
    tokens.on[start] = np.arange(len(start))
    return tokens


class Frontier(NamedTuple):
    """Takes the poset apart from one end. Each token has a linked list of its ready gates."""

    pairs: Array
    onward: Links
    waiting: Array  # The neighbours that must go first; -1 once the node has gone.
    heads: Array
    links: Array  # Entry 2 * gate + side is the gate's place in the list of that token.
    ready: Array  # A stack of nodes that have just become ready. Its size is in `top`.
    top: Array


def new_frontier(problem: EncodedProblem, inward: Links, onward: Links) -> Frontier:
    waiting = np.diff(inward.starts)
    sources = np.flatnonzero(waiting == 0)
    ready = np.empty(len(waiting), np.int32)
    ready[: len(sources)] = sources
    heads = np.full(problem.num_tokens, -1, np.int32)
    links = np.empty(2 * len(waiting), np.int32)
    return Frontier(problem.pairs, onward, waiting, heads, links, ready, np.array([len(sources)]))


@inline
def remove(frontier: Frontier, node: int) -> None:
    frontier.waiting[node] = -1
    for link in range(frontier.onward.starts[node], frontier.onward.starts[node + 1]):
        other = frontier.onward.targets[link]
        frontier.waiting[other] -= 1
        if frontier.waiting[other] == 0:
            frontier.ready[frontier.top[0]] = other
            frontier.top[0] += 1


@inline
def pop_ready_gate(frontier: Frontier) -> int:
    """List the next gate that has become ready under its tokens, and return it; else -1."""
    while frontier.top[0]:
        frontier.top[0] -= 1
        node = widen(frontier.ready[frontier.top[0]])
        if frontier.pairs[node, 0] >= 0:
            for side in range(2):
                token = frontier.pairs[node, side]
                frontier.links[2 * node + side] = frontier.heads[token]
                frontier.heads[token] = 2 * node + side
            return node
        remove(frontier, node)
    return -1


@inline
def next_entry(frontier: Frontier, token: int, entry: int) -> int:
    """The entry after `entry` (-1 for the first) in a token's list, unlinking gates that went."""
    if token < 0:
        return -1
    following = widen(frontier.heads[token] if entry < 0 else frontier.links[entry])
    while following >= 0 and frontier.waiting[following >> 1] < 0:
        following = frontier.links[following]
    if entry < 0:
        frontier.heads[token] = following
    else:
        frontier.links[entry] = following
    return following


@inline
def exchange(tokens: Tokens, u: int, v: int) -> None:
    tokens.on[u], tokens.on[v] = tokens.on[v], tokens.on[u]
    for vertex in (u, v):
        if tokens.on[vertex] >= 0:
            tokens.at[tokens.on[vertex]] = vertex


@kernel
def _exchange_all(tokens: Tokens, swaps: Array) -> None:
    for step in range(len(swaps)):
        exchange(tokens, swaps[step, 0], swaps[step, 1])


def after_swaps(problem: EncodedProblem, start: Array, swaps: Array) -> Array:
    """The vertex of each token."""
    tokens = tokens_at(problem, start)
    _exchange_all(tokens, np.ascontiguousarray(swaps, np.int32))
    return tokens.at
