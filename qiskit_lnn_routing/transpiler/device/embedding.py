"""Finds the qubits of a device on which a pattern of gates needs no SWAP and loses least."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...solvers.heuristic.placement.embedding import best_embedding
from ...solvers.heuristic.placement.fitting import Fitting, WeightedGraph
from ...solvers.heuristic.strategy import complete
from .coupling import ERROR_UNIT, Device, Region
from .health import Edge


def embedded(
    device: Device,
    region: Region,
    pattern: WeightedGraph,
    seats: np.ndarray,
    known: Sequence[int] | None,
    width: int,
    rounds: int,
) -> list[int] | None:
    """The physical qubit of each token. `seats` has the loss of each token on each of those."""
    nodes, number = region.nodes, {qubit: index for index, qubit in enumerate(region.nodes)}
    prices = np.rint(seats[:, nodes] / ERROR_UNIT).astype(np.int64, order="C")
    fitting = Fitting(pattern, _priced(device, tuple(nodes), tuple(region.links)), prices)
    start = None if known is None else np.array([number.get(qubit, -1) for qubit in known])
    found = complete(best_embedding(fitting, start, width, rounds, np.random.default_rng(0)))
    return None if found is None else [nodes[index] for index in found]


@lru_cache(maxsize=8)
def _priced(device: Device, nodes: tuple[int, ...], links: tuple[Edge, ...]) -> WeightedGraph:
    number, loss = {qubit: index for index, qubit in enumerate(nodes)}, device.health.edge_loss
    prices = {(number[u], number[v]): round(loss(u, v) / ERROR_UNIT) for u, v in links}
    return WeightedGraph(len(nodes), prices)
