"""Finds a device in the square or the heavy-hex lattice, closed to a torus so that it is finite."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import rustworkx

from ...core.graph import UNREACHABLE, Graph, graph_of
from ...jit import Array

_MOST_VERTICES = 900  # The symmetries of a torus take memory by the square of its size.
_EMBEDDING_STEPS = 50_000

Point = tuple[int, int]


class _Lattice(NamedTuple):
    period: int
    points: tuple[Point, ...]  # Those in one period.
    step: Point  # Every edge is this vector, turned.
    turn: Callable[[Array, Array], tuple[Array, Array]]
    turns: int
    stride: int  # The edges from one period to the next.
    # A device is much like the lattice if it holds a whole ball of this radius and size.
    radius: int
    ball: int


_HEAVY_HEX = _Lattice(
    6, ((2, 2), (4, 4), (3, 0), (0, 3), (3, 3)), (1, 1), lambda x, y: (-y, x + y), 6, 4, 3, 11
)
_SQUARE = _Lattice(1, ((0, 0),), (1, 0), lambda x, y: (-y, x), 4, 1, 2, 13)


class Torus(NamedTuple):
    graph: Graph
    automorphisms: Array  # [number, vertex]


def embed_in_lattice(device: Graph) -> tuple[Torus, Array] | None:
    """A torus, and the vertex in it of each of the device's; None for other devices."""
    if device.degrees.max() > 4:
        return None
    lattice = _SQUARE if device.degrees.max() == 4 else _HEAVY_HEX
    if (device.distances <= lattice.radius).sum(axis=1).max() < lattice.ball:
        return None
    # A small torus is quicker to search, and holds most devices. The second holds long ones.
    snug = int(np.sqrt(len(device.degrees) / len(lattice.points))) + 2
    diameter = int(device.distances[device.distances < UNREACHABLE].max())
    for periods in (snug, max(diameter // lattice.stride, snug) + 1):
        if periods**2 * len(lattice.points) > _MOST_VERTICES:
            break
        torus = _torus(lattice, periods)
        found = rustworkx.vf2_mapping(
            as_rustworkx(torus.graph),
            as_rustworkx(device),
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
    rows = tuple(tuple(v for v in row if v >= 0) for row in np.transpose(neighbours).tolist())
    return Torus(graph_of(rows), np.concatenate(images))
