"""The host: a graph that contains the device and has many symmetries.

A route on the device is one on the host, and placements that a symmetry maps to each other need
only be searched once. On a lattice, the states then no longer grow with the device.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import rustworkx

from ....model.errors import InternalError
from ...core.graph import Graph, Rows, graph_of, neighbour_lists
from ...jit import Array
from .lattices import as_rustworkx, embed_in_lattice

_MOST_AUTOMORPHISMS = 200  # Any of them will do. With fewer, some equal states stay apart.
_MOST_VERTICES = 500
_STEPS = 30_000
_ROOM = 2.5  # Vertices for each token.


class Host(NamedTuple):
    graph: Graph
    seats: Array  # The host's vertex for each of the device's.
    automorphisms: Array  # [number, vertex]
    # Those that take vertex v to the least of its images are choices[starts[v] : starts[v + 1]].
    choices: Array
    starts: Array


def host_for(device: Graph, tokens: int) -> Host:
    """The lattice, unless the tokens fill so much of the device that this has fewer placements."""
    size = len(device.degrees)
    if device.is_line:
        identity = np.arange(size, dtype=np.int16)
        return _host(device, device, identity, np.stack([identity, identity[::-1]]))
    rows = tuple(map(tuple, neighbour_lists(device).values()))
    return (size >= _ROOM * tokens and _lattice_as_host(rows)) or _device_as_host(rows)


@lru_cache(maxsize=4)
def _lattice_as_host(rows: Rows) -> Host | None:
    device = graph_of(rows)
    if (found := embed_in_lattice(device)) is None:
        return None
    torus, seats = found
    return _host(device, torus.graph, seats, torus.automorphisms)


@lru_cache(maxsize=4)
def _device_as_host(rows: Rows) -> Host:
    device, identity = graph_of(rows), np.arange(len(rows), dtype=np.int16)
    automorphisms = [identity]
    if len(rows) <= _MOST_VERTICES:
        graph = as_rustworkx(device)
        found = rustworkx.vf2_mapping(graph, graph, id_order=False, call_limit=_STEPS)
        for mapping in islice(found, _MOST_AUTOMORPHISMS):
            automorphisms.append(np.array([mapping[v] for v in range(len(rows))], np.int16))
    return _host(device, device, identity, np.unique(automorphisms, axis=0))


def _host(device: Graph, graph: Graph, seats: Array, automorphisms: Array) -> Host:
    if not graph.is_line and not (
        _keep_edges(device, graph, seats[None]) and _keep_edges(graph, graph, automorphisms)
    ):
        raise InternalError("a map between graphs loses an edge")
    vertices, choices = np.nonzero((automorphisms == automorphisms.min(axis=0)).T)
    starts = np.searchsorted(vertices, np.arange(len(graph.degrees) + 1))
    return Host(graph, seats, automorphisms, choices.astype(np.int32), starts)


def _keep_edges(source: Graph, target: Graph, maps: Array) -> bool:
    """Whether each map is one to one, and takes edges to edges."""
    tails, slots = np.nonzero(source.neighbours > np.arange(len(source.degrees))[:, None])
    lengths = target.distances[maps[:, tails], maps[:, source.neighbours[tails, slots]]]
    return bool((lengths == 1).all() and np.diff(np.sort(maps)).all())
