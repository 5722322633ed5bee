"""What a kernel needs to walk along a route: the ready gates, and where the tokens are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, widen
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


def new_frontiers(problem: EncodedProblem) -> tuple[Frontier, Frontier]:
    """From the start and from the end. They share their arrays, so open each before its use."""
    sizes = (len(problem.pairs), problem.num_tokens, 2 * len(problem.pairs), len(problem.pairs), 1)
    arrays = [np.empty(size, np.int32) for size in sizes]
    return Frontier(problem.pairs, problem.after, *arrays), Frontier(
        problem.pairs, problem.before, *arrays
    )


@inline
def open_frontier(frontier: Frontier, inward: Links) -> None:
    frontier.top[0] = 0
    for token in range(len(frontier.heads)):
        frontier.heads[token] = -1
    for node in range(len(frontier.waiting)):
        frontier.waiting[node] = inward.starts[node + 1] - inward.starts[node]
        if frontier.waiting[node] == 0:
            frontier.ready[frontier.top[0]] = node
            frontier.top[0] += 1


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


def after_swaps(problem: EncodedProblem, start: Array, swaps: Array) -> Array:
    """The vertex of each token."""
    origin = list(range(problem.num_vertices))
    for u, v in swaps.tolist():
        origin[u], origin[v] = origin[v], origin[u]
    return np.argsort(origin)[start].astype(np.int32)
