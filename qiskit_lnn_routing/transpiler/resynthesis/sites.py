"""A part of the device, as the searches take it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache

from ...frames.site import TYPICAL_PRICE, Link, Site
from ..device.coupling import Device
from ..device.health import Edge, loss, undirected

_MOST_LIKE = {"cx": "cx", "ecr": "ecr", "cz": "cz", "rzz": "cz", "cp": "cz"}
_HIGHEST_PRICE = 500 * TYPICAL_PRICE


def site_of(device: Device, number: Mapping[int, int], edges: Iterable[Edge]) -> Site:
    """On these numbers for its physical qubits."""
    links = (_links(device)[undirected(*edge)] for edge in sorted(edges))
    return Site(len(number), {(number[u], number[v]): link for (u, v), link in links})


@lru_cache(maxsize=8)
def _links(device: Device) -> dict[Edge, tuple[Edge, Link]]:
    """Each edge in a direction that its gate has."""
    offers = {offer.name: offer for offer in device.offers}
    arcs = {name: set(offers[name].sites or device.arcs) for name in _MOST_LIKE if name in offers}
    health, links = device.health, {}
    for u, v in device.whole.links:
        name = next((name for name in arcs if arcs[name] & {(u, v), (v, u)}), "")
        ways = [arc for arc in ((u, v), (v, u)) if arc in arcs.get(name, device.arcs)]
        ratio = health.edge_loss(u, v) / loss(health.typical_edge) if health.typical_edge else 1
        price = min(max(round(TYPICAL_PRICE * ratio), 1), _HIGHEST_PRICE)
        links[u, v] = ways[0], Link(_MOST_LIKE.get(name, "cx"), len(ways) == 1, price)
    return links
