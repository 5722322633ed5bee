"""Simulated annealing of a placement, which suits circuits that are far from fitting the graph."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ....model.budget import SLICE
from ...core.graph import Graph
from ...jit import Array, inline, kernel, widen
from .affinity import Affinity, cost_at

_LUCK = (-1024 * np.log((np.arange(256) + 0.5) / 256)).astype(np.int64)
"""Quantiles of the exponential distribution, in 1024ths: the loss that a move is forgiven."""

_COOLING = 0.85


@inline
def _below(random: int, shift: int, limit: int) -> int:
    return (random >> shift & 0xFFFF) * limit >> 16


@kernel
def _sweep(
    graph: Graph,
    affinity: Affinity,
    at: Array,
    on: Array,
    temperatures: Array,
    first_step: int,
    last_step: int,
    steps_each: int,
    random: int,
) -> None:
    """Try moving tokens next to their own seat or a partner's, in exchange for what is there."""
    for step in range(first_step, last_step):
        random = random * 6364136223846793005 + 1442695040888963407
        token, first = _below(random, 48, len(at)), affinity.starts[_below(random, 48, len(at))]
        u = near = widen(at[token])
        if random >> 16 & 1:
            near = at[
                affinity.partners[first + _below(random, 32, affinity.starts[token + 1] - first)]
            ]
        v = widen(graph.neighbours[near, _below(random, 17, graph.degrees[near])])
        other = widen(on[v])
        # With both off their seats, the pair of the two themselves is left out. It does not change.
        at[token] = -1
        if other >= 0:
            at[other] = -1
        loss = cost_at(affinity, at, token, v) - cost_at(affinity, at, token, u)
        if other >= 0:
            loss += cost_at(affinity, at, other, u) - cost_at(affinity, at, other, v)
        luck = _LUCK[(random ^ random >> 29) >> 8 & 255]
        if loss <= luck * temperatures[step // steps_each] >> 10:
            u, v = v, u
        if other >= 0:
            at[other] = v
        on[v], on[u], at[token] = other, token, u


def anneal(
    graph: Graph, affinity: Affinity, start: Array, heat: float, work: int, rng: np.random.Generator
) -> Generator[int, None, Array]:
    """Cool down from `heat`, as a part of the cost of moving a typical token one step away."""
    at = start.astype(np.int16)
    on = np.full(len(graph.degrees), -1, np.int16)
    on[at] = np.arange(len(at))
    degree = len(affinity.partners) / len(at)
    typical = affinity.step * float(np.sqrt(np.square(affinity.weights).sum() / len(at)))
    temperatures = []
    while heat > 0.04:
        temperatures.append(int(heat * typical))
        heat *= _COOLING
    step_work, schedule = int(35 + 5 * degree), np.array([*temperatures, 0])
    steps_each = max(work // (len(schedule) * step_work), 1)
    for first in range(0, steps := steps_each * len(schedule), SLICE // step_work):
        last, random = min(first + SLICE // step_work, steps), int(rng.integers(2**63))
        _sweep(graph, affinity, at, on, schedule, first, last, steps_each, random)
        yield (last - first) * step_work + 50_000
    return at.astype(np.int32)
