"""Finds a device in the square or the heavy-hex lattice, closed to a torus so that it is finite."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import rustworkx

from ...core.graph import UNREACHABLE, Graph, induced_graph
from ...jit import Array

_MOST_VERTICES = 900  # The symmetries of a torus take memory by the square of its size.
_EMBEDDING_STEPS = 200_000

Point = tuple[int, int]


class _Lattice(NamedTuple):
    period: int
    points: tuple[Point, ...]  # Those in one period.
    step: Point  # Every edge is this vector, turned.
    turn: Callable[[Array, Array], tuple[Array, Array]]
    turns: int
    # A device is much like the lattice if it holds a whole ball of this radius and size.
    radius: int
    ball: int


_HEAVY_HEX = _Lattice(
    6, ((2, 2), (4, 4), (3, 0), (0, 3), (3, 3)), (1, 1), lambda x, y: (-y, x + y), 6, 3, 11
)
_SQUARE = _Lattice(1, ((0, 0),), (1, 0), lambda x, y: (-y, x), 4, 2, 13)


class Torus(NamedTuple):
    graph: Graph
    automorphisms: Array  # [number, vertex]


def embed_in_lattice(device: Graph) -> tuple[Torus, Array] | None:
    """A torus, and the vertex in it of each of the device's; None for other devices."""
    if device.is_line or device.degrees.max() > 4 or (device.distances >= UNREACHABLE).all():
        return None
    lattice = _SQUARE if device.degrees.max() == 4 else _HEAVY_HEX
    if (device.distances <= lattice.radius).sum(axis=1).max() < lattice.ball:
        return None
    size, pattern = len(device.degrees), as_rustworkx(device)
    # On a tighter torus, opposite sides of the device would touch and offer short cuts.
    least = int(np.sqrt(size / len(lattice.points))) + 2
    for periods in range(least, 2 * least):
        if periods**2 * len(lattice.points) > _MOST_VERTICES:
            break
        torus = _torus(lattice, periods)
        found = rustworkx.vf2_mapping(
            as_rustworkx(torus.graph),
            pattern,
            subgraph=True,
            induced=False,
            id_order=False,
            call_limit=_EMBEDDING_STEPS,
        )
        for mapping in found:
            return torus, np.array(sorted(mapping, key=mapping.__getitem__), np.int16)
    return None


def as_rustworkx(graph: Graph) -> rustworkx.PyGraph:
    converted = rustworkx.PyGraph()
    converted.add_nodes_from(range(len(graph.degrees)))
    converted.add_edges_from_no_data(
        [(u, v) for u, row in enumerate(graph.neighbours.tolist()) for v in row if u < v]
    )
    return converted


@cache
def _torus(lattice: _Lattice, periods: int) -> Torus:
    side = lattice.period * periods
    shifts = lattice.period * np.indices((periods, periods)).reshape(2, -1, 1)
    x, y = (shifts + np.transpose(lattice.points)[:, None]).reshape(2, -1)
    number = np.full((side, side), -1, np.int16)
    number[x, y] = np.arange(len(x))
    images, neighbours = [], []
    turned, step = (x, y), np.array(lattice.step)
    for _ in range(lattice.turns):
        turned, step = lattice.turn(*turned), np.array(lattice.turn(*step))
        neighbours.append(number[(x + step[0]) % side, (y + step[1]) % side])
        for u, v in (turned, turned[::-1]):
            images.append(number[(u + shifts[0]) % side, (v + shifts[1]) % side])
    rows = {
        u: [v for v in row if v >= 0] for u, row in enumerate(np.transpose(neighbours).tolist())
    }
    return Torus(induced_graph(rows, list(rows)), np.concatenate(images))
