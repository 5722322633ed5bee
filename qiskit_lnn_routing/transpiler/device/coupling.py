"""The coupling graph of a CouplingMap or Target, with its error rates."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap, Target, TranspilerError

from .health import Edge, Health, undirected
from .native import NativeGates, native_gates
from .offers import Clock, Offer, Site, clock_of, offers_of, wide_gates_in

ERROR_UNIT = 1e-5
"""Of -ln of the chance of success. Costs are whole numbers of it."""


class Region(NamedTuple):
    """Some of the device, in the shape that RoutingProblem takes as a graph."""

    nodes: list[int]
    links: list[Edge]

    def edges(self) -> list[Edge]:
        return self.links


def chain(qubits: Sequence[int]) -> Region:
    return Region(list(qubits), list(pairwise(qubits)))


def device_of(coupling: CouplingMap | Target) -> Device:
    """It is read anew, since a Target can change. What follows from it is worked out only once."""
    offers = offers_of(coupling)
    arcs = frozenset(site for offer in offers for site in offer.sites or () if len(site) == 2)
    if arcs:
        return _first_equal(Device(coupling.num_qubits, arcs, offers, clock_of(coupling)))
    bare = coupling.build_coupling_map() if isinstance(coupling, Target) else coupling
    return _first_equal(Device(bare.size(), frozenset(bare.get_edges()), offers))


@lru_cache(maxsize=8)
def _first_equal(device: Device) -> Device:
    return device


@dataclass(frozen=True)
class Device:
    """A CouplingMap or Target, as routing sees it."""

    size: int
    arcs: frozenset[Site]  # The edges with their directions.
    offers: tuple[Offer, ...]  # A bare coupling map has none.
    clock: Clock = field(default_factory=Clock)

    @cached_property
    def whole(self) -> Region:
        return Region(list(range(self.size)), sorted({undirected(*arc) for arc in self.arcs}))

    @cached_property
    def wide_gates(self) -> dict[str, list[Site] | None]:
        return wide_gates_in(self.offers)

    def checked_qubits(self, option: str, given: Any) -> list[int]:
        try:
            qubits = list(given)
        except TypeError:
            raise TranspilerError(
                f"{option} must be a list of physical qubits, not {given!r}."
            ) from None
        for qubit in qubits:
            is_number = isinstance(qubit, Integral) and not isinstance(qubit, bool)
            if not is_number or not 0 <= int(qubit) < self.size:
                raise TranspilerError(
                    f"{option} names {qubit!r}, but the device has the qubits 0 to {self.size - 1}."
                )
        if not qubits or len(set(qubits)) < len(qubits):
            raise TranspilerError(f"{option} must list at least one qubit, and each only once.")
        return [int(qubit) for qubit in qubits]

    def checked_path(self, path: Sequence[int]) -> Region:
        region, edges = chain(self.checked_qubits("path", path)), set(self.whole.links)
        for u, v in region.links:
            if undirected(u, v) not in edges:
                raise TranspilerError(
                    f"path is no path of the device: qubits {u} and {v} are not coupled. "
                    "List the qubits in their order along the chain."
                )
        return region

    @cached_property
    def native(self) -> dict[Edge, NativeGates]:
        return native_gates(self.offers, self.whole.links)

    @cached_property
    def sorts(self) -> list[NativeGates]:
        """The sorts of edge, by their native gates."""
        return list(dict.fromkeys(self.native.values()))

    @cached_property
    def has_angles(self) -> bool:
        """Otherwise its basis is discrete, as Clifford+T is."""
        return all(sort.has_angles for sort in self.sorts)

    @cached_property
    def health(self) -> Health:
        return Health(self.offers, self.size, self.clock)

    @cached_property
    def errors(self) -> tuple[dict[Edge, int], dict[int, int]]:
        """Of a native gate on each edge, and of each readout, in `ERROR_UNIT`. Empty without rates.

        A two-qubit gate brings about one driven gate on each of its qubits with it.
        """
        health = self.health
        if not (health.has_rates and self.whole.links):
            return {}, {}
        losses = {
            (u, v): health.edge_loss(u, v) + health.gate_loss(u) + health.gate_loss(v)
            for u, v in self.whole.links
        }
        return (
            {edge: max(round(loss / ERROR_UNIT), 1) for edge, loss in losses.items()},
            {qubit: round(health.readout_loss(qubit) / ERROR_UNIT) for qubit in self.whole.nodes},
        )

    def healthy(self, outside: Set[int] = frozenset()) -> Region:
        """The device without its dead qubits and edges, and those `outside`."""
        return self.without(self.health.dead_qubits | outside, self.health.dead_edges)

    def without(self, qubits: Set[int], edges: Set[Edge] = frozenset()) -> Region:
        if not (qubits or edges):
            return self.whole
        return Region(
            [qubit for qubit in self.whole.nodes if qubit not in qubits],
            [edge for edge in self.whole.links if edge not in edges and qubits.isdisjoint(edge)],
        )
