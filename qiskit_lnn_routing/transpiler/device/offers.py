"""What routing reads from a Target, as values that can be compared."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target, TranspilerError

Site = tuple[int, ...]


@dataclass(frozen=True)
class Offer:
    """An operation, and where the device runs it."""

    name: str
    signature: str  # It stands for the operation, which has no hash.
    operation: Any = field(compare=False)
    sites: tuple[Site, ...] | None  # None for anywhere.
    errors: tuple[float | None, ...] = ()  # By site.
    durations: tuple[float | None, ...] = ()

    def is_gate_on(self, *sizes: int) -> bool:
        return isinstance(self.operation, Gate) and self.operation.num_qubits in sizes


def offers_of(coupling: CouplingMap | Target) -> tuple[Offer, ...]:
    names = sorted(coupling.operation_names) if isinstance(coupling, Target) else ()
    return tuple(_offer(coupling, name) for name in names)


def _offer(target: Target, name: str) -> Offer:
    operation, by_site = target.operation_from_name(name), target[name]
    is_class = isinstance(operation, type)
    signature = "" if is_class else f"{operation.num_qubits} {[*map(str, operation.params)]}"
    if None in by_site:
        return Offer(name, signature, operation, None)
    errors = tuple([properties and properties.error for properties in by_site.values()])
    durations = tuple([properties and properties.duration for properties in by_site.values()])
    return Offer(name, signature, operation, tuple(by_site), errors, durations)


class Clock(NamedTuple):
    """In seconds."""

    dt: float | None = None
    t1: tuple[float | None, ...] = ()  # By qubit.
    t2: tuple[float | None, ...] = ()


def clock_of(coupling: CouplingMap | Target) -> Clock:
    if not isinstance(coupling, Target):
        return Clock()
    qubits = coupling.qubit_properties or ()
    t1, t2 = (tuple([getattr(qubit, name, None) for qubit in qubits]) for name in ("t1", "t2"))
    return Clock(coupling.dt, t1, t2)


def wide_gates_in(offers: tuple[Offer, ...]) -> dict[str, list[Site] | None]:
    """The sites of each operation on three or more qubits; None for anywhere."""
    return {
        offer.name: None if offer.sites is None else sorted(offer.sites)
        for offer in offers
        if isinstance(offer.operation, type) or offer.operation.num_qubits > 2
    }


def kept(coupling: CouplingMap | Target) -> CouplingMap | Target:
    """For a pass to store. The stand-in Target of a bare coupling map does not pickle."""
    if not isinstance(coupling, Target):
        return copy.deepcopy(coupling)
    return coupling if coupling.operation_names else coupling.build_coupling_map()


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
