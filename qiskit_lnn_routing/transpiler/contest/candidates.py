"""Each candidate is a function from a request to its entries: none, if it does not apply."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from qiskit.circuit import ControlFlowOp

from ..device.pricing import gate_counts
from ..planning.claims import claim
from ..planning.free_layout import plan_free_layout
from ..planning.given_layout import plan_given_layout
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.sabre import sabre_through_blocks
from ..reading.circuit import Circuit
from ..reading.operations import Op, copy_of, flattened, read_circuit
from ..reading.poset import collect_blocks
from ..reading.unrolling import UnrollWideGates
from ..rewriting.fusion import rewritings
from ..writing.control_flow import write_plan
from ..writing.pieces import Piece
from ..writing.wide_gates import OffSiteError
from ..writing.writer import end_of
from .entry import Entry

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
    if not (options.rewrite and all(sort.has_angles for sort in request.device.sorts)):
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


def first_found(request: Request) -> list[Entry]:
    """Where blocks are longer than they need be, a merge may save more than any price tells."""
    options = request.circuit.options  # With the effort that was asked for.
    if options.budget.prizes_proofs or not (options.effort and options.objective.merges):
        return []
    if len(request.circuit.pairs) > _LUCK_EVENS_OUT:
        return []
    shapes, sorts = set(filter(None, request.circuit.poset.shapes)), request.device.sorts
    is_short = all(gate_counts(sorts, shape) == gate_counts(sorts, shape, True) for shape in shapes)
    return [] if is_short else as_written(request.at(0))


RIVALS: tuple[Candidate, ...] = (
    partial(fused_regions, number=0),
    partial(fused_regions, number=1),
    measured_last,
    first_found,
)
"""Of `as_written`."""


def _entries(request: Request) -> list[Entry]:
    plans = plan_free_layout(request) if request.free else plan_given_layout(request)
    claimed = claim(request, plans[0])
    entries = [
        Entry(request, write_plan(request, p), p.start, end_of(p), p.solution.solver, claimed)
        for p in plans
    ]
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
    region = request.path or request.device.healthy if request.free else plan.region
    if (found := sabre_through_blocks(request, region)) is None:
        return None
    # Its SWAPs look like the circuit's own. Which are taken for those makes no difference in all.
    own = (True for op in flattened(circuit.ops) if op.operation.name == "swap")
    return Entry(
        request, list(_as_pieces(found.ops, own)), found.start, found.end, "sabre", ours.claim
    )


def _as_pieces(ops: list[Op], own_swaps: Iterator[bool]) -> Iterator[Piece]:
    for element in collect_blocks(ops):
        first = element.ops[0]
        if isinstance(first.operation, ControlFlowOp):
            blocks = (read_circuit(block, first.qubits) for block in first.operation.blocks)
            yield Piece([first], bodies=[list(_as_pieces(ops, own_swaps)) for ops in blocks])
        elif first.operation.name == "swap" and not next(own_swaps, False):
            yield Piece([first], element.pair, swaps=True)
        else:
            yield Piece(element.ops, element.pair, element.shape)
