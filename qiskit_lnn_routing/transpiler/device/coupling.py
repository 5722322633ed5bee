"""The coupling graph of a CouplingMap or Target, with its error rates."""

from __future__ import annotations

import copy
from collections.abc import Sequence, Set
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap, Target, TranspilerError

from .health import Edge, Health, undirected
from .native import NativeGates, native_gates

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


def has_coupling_limits(coupling: CouplingMap | Target) -> bool:
    """Whether some qubits are not coupled. A simulator's target has no such limit."""
    if coupling is None:
        raise TranspilerError(
            "Routing needs a coupling map, and none was given. Pass backend.target, or a coupling "
            "map such as CouplingMap.from_line(n)."
        )
    if not isinstance(coupling, CouplingMap | Target):
        raise TranspilerError(
            f"Expected a CouplingMap or a Target, not a {type(coupling).__name__}. "
            "Pass CouplingMap(edges) or backend.target."
        )
    return isinstance(coupling, CouplingMap) or _has_edges_only(coupling)


def _has_edges_only(target: Target) -> bool:
    """As `build_coupling_map` decides, without the time that building takes."""
    qargs = target.qargs
    plain = qargs is not None and None not in qargs and any(len(site) == 2 for site in qargs)
    return plain or bool((built := target.build_coupling_map()) and built.size())


class Device:
    """A CouplingMap or Target, as routing sees it.

    Attributes:
        coupling: What Qiskit's own passes should be given.
        arcs: The edges with their directions.
        whole: Every qubit and edge.
        wide_gates: For each native gate on three or more qubits, its sites; None for anywhere.
    """

    def __init__(self, coupling: CouplingMap | Target) -> None:
        coupling_map = coupling.build_coupling_map() if isinstance(coupling, Target) else coupling
        # The stand-in Target that transpile() makes of a bare coupling map does not pickle.
        operations = list(coupling.operations) if isinstance(coupling, Target) else []
        self.coupling = coupling if operations else copy.deepcopy(coupling_map)
        self.size = max(coupling_map.size(), getattr(coupling, "num_qubits", 0) or 0)
        self.arcs = set(coupling_map.get_edges())
        edges = sorted({undirected(u, v) for u, v in self.arcs})
        self.whole = Region(list(range(self.size)), edges)
        self.wide_gates = native_wide_gates(coupling)

    def checked_path(self, path: Sequence[int]) -> Region:
        try:
            qubits = list(path)
        except TypeError:
            raise TranspilerError(
                f"path must be a list of physical qubits, not {path!r}."
            ) from None
        for qubit in qubits:
            if not isinstance(qubit, Integral) or not 0 <= int(qubit) < self.size:
                raise TranspilerError(
                    f"path names {qubit!r}, but the device has the qubits 0 to {self.size - 1}."
                )
        if not qubits or len(set(qubits)) < len(qubits):
            raise TranspilerError("path must list at least one qubit, and each only once.")
        region, edges = chain([int(qubit) for qubit in qubits]), set(self.whole.links)
        for u, v in region.links:
            if undirected(u, v) not in edges:
                raise TranspilerError(
                    f"path is no path of the device: qubits {u} and {v} are not coupled. "
                    "List the qubits in their order along the chain."
                )
        return region

    @cached_property
    def native(self) -> dict[Edge, NativeGates]:
        return native_gates(self.coupling, self.whole.links)

    @property
    def sorts(self) -> list[NativeGates]:
        """The sorts of edge, by their native gates."""
        return list(dict.fromkeys(self.native.values()))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "native"}

    @cached_property
    def health(self) -> Health:
        return Health(self.coupling, self.size)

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

    @cached_property
    def healthy(self) -> Region:
        """The device without its dead qubits and edges."""
        return self.without(self.health.dead_qubits, self.health.dead_edges)

    def without(self, qubits: Set[int], edges: Set[Edge] = frozenset()) -> Region:
        if not (qubits or edges):
            return self.whole
        return Region(
            [qubit for qubit in self.whole.nodes if qubit not in qubits],
            [edge for edge in self.whole.links if edge not in edges and qubits.isdisjoint(edge)],
        )


def native_wide_gates(coupling: CouplingMap | Target) -> dict[str, list[tuple[int, ...]] | None]:
    found: dict[str, list[tuple[int, ...]] | None] = {}
    for name in coupling.operation_names if isinstance(coupling, Target) else ():
        operation = coupling.operation_from_name(name)
        if isinstance(operation, type) or operation.num_qubits > 2:
            sites = coupling.qargs_for_operation_name(name)
            found[name] = None if sites is None else sorted(sites)
    return found
