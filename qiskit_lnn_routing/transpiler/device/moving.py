"""Moves finished circuits as a whole to the qubits on which they lose least."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import rustworkx

from ...solvers.heuristic.placement.fitting import WeightedGraph
from .coupling import Device, Region
from .embedding import embedded
from .health import Edge, loss, undirected
from .regions import graph_of
from .usage import Usage

_WIDTHS, _ROUNDS = (
    (30, 64, 110, 600),
    (2, 3, 4, 8),
)  # By effort. The rounds are for every 25 qubits.
_MOST_GATES = 10**6  # More are scaled down, so that prices keep within their bits.


def best_move(
    device: Device,
    region: Region,
    usages: Sequence[tuple[Usage, int]],
    sites: Iterable[Sequence[int]],
    effort: int,
) -> dict[int, int] | None:
    """Where each physical qubit in use should go; None if no better place is found.

    Each usage counts as often as is given with it. The `sites` must exist there too, though the
    finished circuits may no longer use them. Every qubit is taken to wait as long as it does now.
    """
    runs: Counter[tuple[str, tuple[int, ...]]] = Counter({("", tuple(s)): 0 for s in sites})
    waits: Counter[int] = Counter()
    for usage, weight in usages:
        for name, site, times in usage.runs():
            runs[name, site] += weight * times
        for (qubit, seconds), times in usage.waits.items():
            waits[qubit] += weight * times * seconds  # type: ignore[assignment]
    qubits = sorted({qubit for _, site in runs for qubit in site})
    token = {qubit: index for index, qubit in enumerate(qubits)}
    relaxing, dephasing = np.transpose(device.health.decay)
    seats = np.outer([waits[qubit] for qubit in qubits], (relaxing + 2 * dephasing) / 6)
    losses = {name: _losses(device, name) for name in {n for n, site in runs if len(site) == 1}}
    gates: Counter[Edge] = Counter()
    for (name, site), times in runs.items():
        if len(site) == 1:
            seats[token[site[0]]] += times * losses[name]
        elif len(site) == 2:
            gates[undirected(token[site[0]], token[site[1]])] += times
    scale = max(gates.total(), int(seats.max(initial=0))) // _MOST_GATES + 1
    pattern = WeightedGraph(len(qubits), {pair: n // scale for pair, n in gates.items()})
    search = (qubits, _WIDTHS[effort], _ROUNDS[effort] * (1 + len(qubits) // 25))
    found = embedded(device, region, pattern, seats / scale, *search) if qubits else None
    return dict(zip(qubits, found)) if found and found != qubits else None


def _losses(device: Device, name: str) -> np.ndarray:
    """Of an operation on each qubit. Where it is missing, though others have it, it fails.

    Where a detour can make up for that, the loss rises with the length of the way.
    """
    rates = device.health.rates.get(name)
    losses = np.array([loss(rates.get((q,), 1)) if rates else 0.0 for q in range(device.size)])
    if (unable := device.health.unable_qubits.get(name)) and len(unable) < device.size:
        graph = graph_of(device.size, device.whole.links)
        distances = rustworkx.distance_matrix(graph, null_value=device.size)
        able = [qubit for qubit in range(device.size) if qubit not in unable]
        losses[sorted(unable)] *= distances[np.ix_(sorted(unable), able)].min(axis=1)
    return losses
