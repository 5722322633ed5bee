"""Windows for any graph: each holds gates that no one placement can serve, so it needs a SWAP."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..core.board import Board, Task
from ..core.encoded import EncodedProblem
from ..core.floors import floors_from
from ..core.graph import neighbour_lists
from ..exact.chains import Chains


def bound_by_obstructions(problem: EncodedProblem, chains: Chains, board: Board) -> Task:
    board.floors = floors_from(_obstructions(problem, chains), len(chains.pairs))
    board.raise_bound(problem.cost_of_swaps(int(board.floors.suffixes[0])))
    yield 4000 * len(chains.pairs)


def _obstructions(problem: EncodedProblem, chains: Chains) -> Iterator[tuple[int, int, int]]:
    """Triangles, and tokens with too many partners, each wholly before the next in the poset."""
    neighbours = neighbour_lists(problem.graph)
    max_degree = int(problem.graph.degrees.max())
    has_triangle = any(
        set(neighbours[u]) & set(neighbours[v]) for u in neighbours for v in neighbours[u]
    )
    partners: dict[int, set[int]] = defaultdict(set)
    members: list[int] = []
    fence = np.zeros(chains.needs.shape[1], np.int32)
    for gate, (a, b) in enumerate(chains.pairs.tolist()):
        if b in partners[a] or (chains.needs[gate] < fence).any():
            continue
        members.append(gate)
        common = set() if has_triangle else partners[a] & partners[b]
        partners[a].add(b)
        partners[b].add(a)
        crowded = next((token for token in (a, b) if len(partners[token]) > max_degree), None)
        if common or crowded is not None:
            # Only the gates of the obstruction itself have to precede the next run.
            triangle = {a, b, min(common)} if common else set()
            pairs = map(set, chains.pairs[members].tolist())
            core = [
                g for g, p in zip(members, pairs) if (p <= triangle if common else crowded in p)
            ]
            np.maximum.at(fence, chains.chain[core], chains.place[core] + 1)
            yield core[0], gate + 1, 1
            partners.clear()
            members.clear()
