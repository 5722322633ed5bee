"""The odd-even SWAP network, which is hard to beat when most pairs have a gate and all commute."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.route import Route, schedule

_PATIENCE = 8  # How many times the SWAPs of the known route a network may have before it is cut.


def swap_networks(problem: EncodedProblem, known: Route) -> Iterator[Route]:
    """Both networks, where they may beat `known`. In n rounds, each token meets every other."""
    size = problem.num_vertices
    rounds = size * int(problem.levels.max(initial=0))
    if not problem.graph.is_line or not rounds or rounds * size // 2 > _PATIENCE * len(known.swaps):
        return
    for parity in (0, 1):
        lefts = np.concatenate([np.arange((parity + r) % 2, size - 1, 2) for r in range(rounds)])
        needed = schedule(
            replace(problem, homes=None), known.start, lefts[:, None] + [0, 1], "network"
        )
        yield (
            needed
            if problem.homes is None
            else schedule(problem, known.start, needed.swaps, "network")
        )
