"""Up to 128 Paulis on a tree of qubits, with a bit for each of them in a few words per qubit.

It takes 2 e + 1 - s moves to bring a Pauli on s qubits to one, where e edges join those. A move
changes that by at most one, and only through its own edge. So a few operations on words tell what
it does to all the Paulis.
"""

from __future__ import annotations

from typing import NamedTuple

from ...solvers.jit import Array, inline, popcount

SPENT, SCORE, TRAIL, TARGET, LEFT, KEY, COLUMNS = range(7)
"""A state is one row: these fields, and then for each qubit X and Z of its two words."""

WATCHED, ANCHORS = 0, 1
"""The words: the next rotations, and X and Z of each qubit in the frame that is to be reached."""


class Tree(NamedTuple):
    parents: Array  # Each has a lower number than its children.
    prices: Array  # Of a move between a qubit and its parent; 0 where none may be made.
    pins: Array  # The watched Paulis that must come to this very qubit.
    weights: Array  # [byte, value]: of the watched Paulis. The last row has that of an anchor.
    below: Array  # [word, qubit]: the Paulis that act on its descendants,
    twice: Array  # on two of the branches around it,
    beyond: Array  # and on the far side of its parent.


@inline
def place(word: int, qubit: int) -> int:
    """Of the X column. That for Z follows."""
    return COLUMNS + 4 * qubit + 2 * word


@inline
def support(state: Array, word: int, qubit: int) -> int:
    return state[place(word, qubit)] | state[place(word, qubit) + 1]


@inline
def clashes(state: Array, word: int, qubit: int, axis: int) -> int:
    """The Paulis that anticommute with an axis of one qubit."""
    return state[place(word, qubit)] & -(axis >> 1) ^ state[place(word, qubit) + 1] & -(axis & 1)


@inline
def weight_of(tree: Tree, word: int, paulis: int) -> int:
    if word == ANCHORS:
        return tree.weights[8, 0] * popcount(paulis)
    total = 0
    for byte in range(8):
        total += tree.weights[byte, paulis >> 8 * byte & 255]
    return total


@inline
def survey(tree: Tree, state: Array) -> None:
    """Find which Paulis act on either side of each edge, apart from its ends."""
    size, below, twice, beyond = len(tree.parents), tree.below, tree.twice, tree.beyond
    for word in range(2):
        for qubit in range(size):
            below[word, qubit], twice[word, qubit] = tree.pins[qubit] * (1 - word), 0
        for qubit in range(size - 1, 0, -1):
            parent, branch = tree.parents[qubit], below[word, qubit] | support(state, word, qubit)
            twice[word, parent] |= below[word, parent] & branch
            below[word, parent] |= branch
        for qubit in range(1, size):
            parent, branch = tree.parents[qubit], below[word, qubit] | support(state, word, qubit)
            above = (
                beyond[word, parent] | support(state, word, tree.parents[parent]) if parent else 0
            )
            beyond[word, qubit] = above | twice[word, parent] | below[word, parent] & ~branch


@inline
def crossing(tree: Tree, state: Array, word: int, qubit: int) -> int:
    """The Paulis that act on both sides of the edge to the parent. It needs the `survey`."""
    near = tree.below[word, qubit] | support(state, word, qubit)
    return near & (tree.beyond[word, qubit] | support(state, word, tree.parents[qubit]))


@inline
def distance(tree: Tree, state: Array) -> int:
    """The weighted moves that all Paulis need. It needs the `survey`."""
    total = 0
    for word in range(2):
        root = support(state, word, 0)
        total += weight_of(tree, word, (root | tree.below[word, 0]) & ~root)
        for qubit in range(1, len(tree.parents)):
            total += 2 * weight_of(tree, word, crossing(tree, state, word, qubit))
            total -= weight_of(tree, word, support(state, word, qubit))
    return total


@inline
def effect(tree: Tree, state: Array, word: int, a: int, p: int, q: int) -> tuple[int, int]:
    """The Paulis that a move between `a` and its parent brings nearer, and those that it sets back.

    On one qubit, it helps to lose a Pauli that has nothing behind, and to gain one that has.
    """
    b = tree.parents[a]
    on_a, on_b = clashes(state, word, a, p), clashes(state, word, b, q)
    flips_a, flips_b = on_b & ~on_a, on_a & ~on_b
    nearer = flips_a & (support(state, word, a) ^ tree.below[word, a])
    nearer |= flips_b & (support(state, word, b) ^ tree.beyond[word, a])
    return nearer, (flips_a | flips_b) & ~nearer


@inline
def make_move(state: Array, a: int, p: int, b: int, q: int) -> None:
    for word in range(2):
        on_a, on_b = clashes(state, word, a, p), clashes(state, word, b, q)
        for half in range(2):
            state[place(word, a) + half] ^= on_b & -(p >> half & 1)
            state[place(word, b) + half] ^= on_a & -(q >> half & 1)


@inline
def key_of(state: Array, size: int, salt: int) -> int:
    """The same for frames that differ by one-qubit Cliffords, which permute X, Z and their sum."""
    for column in range(COLUMNS, COLUMNS + 4 * size, 2):
        x, z = state[column], state[column + 1]
        salt = (salt ^ salt >> 29) + min(x, z, x ^ z) * 1442695040888963407 + max(x, z, x ^ z)
        salt = (salt ^ salt >> 32) * 6364136223846793005
    return salt
