"""Holds a report to the circuits that it speaks of."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from .brute_force import BruteForce, is_within_reach
from .cases import QISKIT, Case
from .prices import Prices, error_of, native_target, translation
from .recount import possible_counts, swap_gates_in, two_qubit_depth
from .steps import Step, flattened, read
from .watch import Routing

Report = Mapping[str, Any]


class Facts(NamedTuple):
    """What the circuits themselves show. None where they cannot."""

    layouts: set[str]  # What the report may say of them.
    swaps: set[int] | None  # Each number that the written circuit allows.
    costs: set[float] | None
    least: float | None  # The cost of the cheapest route on the device.
    least_within: float | None  # The same on the user's path, or else without the dead parts.
    success: float
    cost_doubt: int  # By how much the costs may be off.
    least_doubt: int


def facts_of(case: Case, routing: Routing, output: QuantumCircuit, report: Report) -> Facts:
    """The report only says which problem was solved."""
    target = native_target(case.device)
    prices, received = Prices(target, report["objective"]), read(routing.received)
    swaps = costs = least = least_within = None
    # Otherwise the pass has routed a circuit that it does not show, or does not write its route.
    shows_input, shows_route = not report["rewritten"], not report["resynthesized"]
    if shows_input and shows_route:
        swaps, costs = _recounted(received, routing, prices, report["commute"])
    if shows_input:
        least, least_within = _least_costs(case, received, routing, prices, report)
    cost_doubt = least_doubt = prices.doubt(received)
    if report["objective"] == "depth" and shows_route:
        # Between two native gates for a unitary, Qiskit before 2.4 chooses by their error rates.
        has_choice = QISKIT < (2, 4) and "fractional" in case.kind
        cost_doubt = has_choice * sum(s.name == "unitary" for s in flattened(read(routing.written)))
        native = read(translation(target).run(routing.written))
        # Qiskit before 2.4 may leave a nested block as it is.
        is_native = all(step.name in target for step in flattened(native) if step.needs_edge)
        costs = {two_qubit_depth(native)} if is_native else None
    layouts = {"all"} if routing.chose_layout else {"given"}
    if case.is_layout_open:
        layouts.add("all")
    elif not routing.chose_layout and routing.start != tuple(sorted(routing.start)):
        layouts = set()  # The user's layout was moved.
    success = math.prod(1 - error_of(target, s.name, s.qubits) for s in flattened(read(output)))
    return Facts(layouts, swaps, costs, least, least_within, success, cost_doubt, least_doubt)


def _recounted(
    received: Sequence[Step], routing: Routing, prices: Prices, commute: bool
) -> tuple[set[int], set[float]]:
    written = read(routing.written)
    if prices.objective == "swaps":  # Nothing is merged then.
        swaps = swap_gates_in(written) - swap_gates_in(received)
        return {swaps}, {swaps}
    if not any(map(_is_qiskits_barrier, written)):  # Qiskit's own route comes without it.
        received = [step for step in received if not _is_qiskits_barrier(step)]
    counts = possible_counts(received, written, routing.start, prices, commute)
    return {count.swaps for count in counts}, {count.cost for count in counts}


def _is_qiskits_barrier(step: Step) -> bool:
    """The one that its routing stage puts before the final measurements, and then removes."""
    return step.name == "barrier" and str(step.operation.label).startswith("qiskit.transpiler.")


def _least_costs(
    case: Case, received: Sequence[Step], routing: Routing, prices: Prices, report: Report
) -> tuple[float | None, float | None]:
    size, commute, restore = len(routing.start), report["commute"], report["restore_layout"]
    if not is_within_reach(received, size, commute) or (restore and routing.follows_elision):
        return None, None
    search = BruteForce(received, prices, commute, restore)
    used = {qubit for step in received if step.name != "barrier" for qubit in step.qubits}
    starts = list(permutations(range(size))) if report["layouts"] == "all" else [tuple(range(size))]
    # Where all qubits are coupled, the circuit is not widened to the device.
    whole = [edge for edge in prices.edges if max(edge) < size]
    least = search.least_cost(starts, whole)
    part = [edge for edge in whole if prices.is_healthy(edge)]
    if "path" in case.options:
        part = [(min(link), max(link)) for link in pairwise(case.options["path"])]
    if "qubits" in case.options:  # Their dead parts are avoided too, unless they are needed.
        part = [edge for edge in part if set(edge) <= set(case.options["qubits"])]
    if set(part) == set(whole):
        return least, least
    inside = {qubit for edge in part for qubit in edge}
    starts = [start for start in starts if used <= {start[qubit] for qubit in inside}]
    return least, search.least_cost(starts, part)


def false_claims(case: Case, report: Report, facts: Facts) -> Iterator[tuple[str, str]]:
    """Each as the key of the report, and what is true."""
    if report["layouts"] not in facts.layouts:
        yield "layouts", f"is {report['layouts']}, which is none of {facts.layouts}"
    counts = (("swaps", facts.swaps, 0), ("cost", facts.costs, facts.cost_doubt))
    for key, possible, doubt in counts:
        if possible is not None and all(abs(report[key] - one) > doubt for one in possible):
            found = " or ".join(map(str, sorted(possible))) or "gates that are no route"
            yield key, f"is {report[key]}, but the written circuit has {found}"
    for key, least in (("lower_bound", facts.least), ("lower_bound_within", facts.least_within)):
        if least is not None and report[key] > least + facts.least_doubt:
            yield key, f"is {report[key]}, but a route costs {least:.0f}"
    least = facts.least if report["optimal_within"] == "device" else facts.least_within
    if (
        report["optimal_within"]
        and least is not None
        and report["cost"] > least + facts.least_doubt
    ):
        claim = f"is {report['optimal_within']} at {report['cost']}"
        yield "optimal_within", f"{claim}, but a route there costs {least:.0f}"
    said = report["estimated_success"]
    if said is None:
        if report["objective"] == "error" and case.has_rates:
            yield "estimated_success", "is missing"
    # A pass on its own is followed by no stages that would show the final circuit.
    elif not case.direct and not math.isclose(said, facts.success, rel_tol=1e-9):
        yield "estimated_success", f"is {said}, but the final circuit has {facts.success}"
