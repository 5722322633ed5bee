"""Each candidate is a function from a request to its entries: none, if it does not apply."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from ..device.coupling import Region
from ..device.pricing import gate_counts
from ..device.regions import connected_parts, joins
from ..planning.claims import Claim, claim
from ..planning.free_layout import plan_free_layout
from ..planning.given_layout import plan_given_layout
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.sabre import sabre_as_a_whole
from ..reading.circuit import Circuit
from ..reading.operations import copy_of
from ..reading.unrolling import UnrollWideGates
from ..rewriting.fusion import rewritings
from ..writing.detours import OffSiteError
from .adoption import adopted
from .entry import Entry, entry_of
from .relocation import off_dead_parts, runnable

Candidate = Callable[[Request], list[Entry]]

_LUCK_EVENS_OUT = 1000  # Two-qubit gates.
_REWRITINGS: WeakKeyDictionary[Circuit, list[Circuit]] = WeakKeyDictionary()


def as_written(request: Request) -> list[Entry]:
    """It always applies. Through control flow it has several entries."""
    native = set(request.device.wide_gates)
    while True:
        try:
            return _entries(request)
        except OffSiteError as off_site:
            native.remove(off_site.args[0])
            dag = UnrollWideGates(native).run(copy_of(request.circuit.dag))
            request = replace(request, circuit=replace(request.circuit, dag=dag))


def fused_regions(request: Request, number: int) -> list[Entry]:
    """One of the rewritings of its dense diagonal regions."""
    circuit, options = request.circuit, request.options
    # A discrete basis would have to approximate the new angles, with many T gates each.
    if not (options.rewrite and request.device.has_angles):
        return []
    if circuit not in _REWRITINGS:
        dags = rewritings(circuit.dag, circuit.ops, circuit.blocks)
        _REWRITINGS[circuit] = [Circuit(dag, options, is_rewritten=True) for dag in dags]
    found = _REWRITINGS[circuit]
    return as_written(replace(request, circuit=found[number])) if number < len(found) else []


def measured_last(request: Request) -> list[Entry]:
    """The search cannot price a measurement that a gate waits for. Its qubit often stays there."""
    poset = request.circuit.poset if request.options.objective.weighs_errors else None
    if poset is None or poset.before_gates.isdisjoint(poset.final_measurements.values()):
        return []
    return as_written(replace(request, measures_last=True))


def may_be_lucky(request: Request) -> bool:
    """Where blocks are longer than they need be, a merge may save more than any price tells.

    A cheap try may then end with fewer gates than a better route.
    """
    options = request.options
    if options.budget.prizes_proofs or not options.objective.merges:
        return False
    if len(request.circuit.pairs) > _LUCK_EVENS_OUT:
        return False
    shapes, sorts = set(filter(None, request.circuit.poset.shapes)), request.device.sorts
    return any(gate_counts(sorts, shape) != gate_counts(sorts, shape, True) for shape in shapes)


RIVALS: tuple[Candidate, ...] = (
    partial(fused_regions, number=0),
    partial(fused_regions, number=1),
    measured_last,
)
"""Of `as_written`."""


def _entries(request: Request) -> list[Entry]:
    """Where bounds are wanted, search the whole device first, and go round dead parts if need be.

    Most routes miss those or can be moved off them, and the bound holds for the whole device.
    """
    options, whole = request.options, request.device.whole
    searches_bounds = options.budget.searches_bounds and options.objective.adds_up
    is_damaged = not request.confined_by and request.regions[0] is not whole
    has_bound = request.free and request.layout.is_provisional  # From Qiskit's layout.
    if not (searches_bounds and is_damaged) or has_bound or options.solver in ("disjoint", "fpt"):
        return _routes(request)
    halfway = (time.monotonic() + request.deadline) / 2
    on_device = _routes(replace(request, deadline=halfway), whole)
    on_device = [replace(entry, request=request) for entry in on_device]
    claimed, usable = on_device[0].claim, off_dead_parts(on_device)
    has_time_left = options.time_limit and on_device[0].cost > claimed.bound
    if len(usable) == len(on_device) and not has_time_left:
        return usable
    if _needs_another_layout(request):
        return usable or on_device
    known = 0 if request.circuit.num_blocks else claimed.bound
    around = _routes(replace(request, known_bound=known), on_device=claimed)
    return [*off_dead_parts(around), *usable] or around


def _needs_another_layout(request: Request) -> bool:
    """Tell whether no route from Qiskit's layout avoids dead parts, and one from another can."""
    if request.free or not request.may_move_off_dead_parts:
        return False
    region, circuit = request.best_region, request.circuit
    room = max(map(len, connected_parts(region)))
    can_stay = set(circuit.used_qubits) <= set(region.nodes) and joins(
        request.device.size, region, circuit.pairs
    )
    return not can_stay and len(circuit.used_qubits) <= room


def _routes(
    request: Request, region: Region | None = None, on_device: Claim | None = None
) -> list[Entry]:
    plan = plan_free_layout if request.free else plan_given_layout
    plans = plan(request, region=region)
    claimed = claim(request, plans[0], on_device)
    entries = runnable(entry_of(request, plan, claimed) for plan in plans)
    if request.circuit.num_blocks and (sabre := _by_sabre(entries[0], plans[0])):
        return [entry for entry in entries if entry.cost <= sabre.cost] or [sabre]  # As promised.
    return entries


def _by_sabre(ours: Entry, plan: Plan) -> Entry | None:
    request = ours.request
    circuit, options = request.circuit, request.options
    # Sabre neither restores the layout, nor looks where a wide gate or a measurement can run.
    is_blind = options.restore_layout or circuit.wide_gates or options.objective.weighs_errors
    if is_blind or ours.cost == (0 if request.free else plan.solution.lower_bound):
        return None
    found = sabre_as_a_whole(request, request.regions[0] if request.free else plan.region)
    return found and runnable([Entry(request, adopted(request, found), "sabre", ours.claim)])[0]
