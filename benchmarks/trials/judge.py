"""Decides whether the output for a case is right, without any of the package's code."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from .cases import QISKIT, Case
from .claims import facts_of, false_claims
from .promises import broken_promises, is_promised
from .simulation import distance, simulate
from .steps import NO_ACTION, flattened, read
from .watch import Watch

RIGHT, WRONG = "right", "wrong"
BOTH_REFUSE, BOTH_WRONG = "refused by Qiskit's default too", "wrong with Qiskit's default too"
WARNED = "wrong after a warning about this Qiskit"
OUTCOMES = (RIGHT, WRONG, BOTH_REFUSE, BOTH_WRONG, WARNED)
REPORTS, EXACT_COUNT, BRUTE_FORCE = "plain routes", "recounted exactly", "met the brute force"
DEFAULT_MATCHED, NARROWER_BOUND = "met the default", "had a higher bound within a part"
RESYNTHESES = ("windows", "frames")

FAULTY_SYNTHESIS = QISKIT < (2, 6)
_EXACT = 1e-9
_SYNTHESIS = 2e-4  # Qiskit's two-qubit synthesis may give up 1e-9 of fidelity in each block.


class Fault(NamedTuple):
    check: str
    detail: str


class Verdict(NamedTuple):
    outcome: str
    faults: Sequence[Fault] = ()
    evidence: Sequence[tuple[str, str]] = ()  # The objective, with each test that its report met.


class _Attempt(NamedTuple):
    faults: list[Fault]
    evidence: Sequence[tuple[str, str]] = ()


def judge(case: Case) -> Verdict:
    """Run a case. A fault is excused if the same check fails without the plugins.

    So is a wrong action on a Qiskit with faulty synthesis, if the package has warned of it.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        faults, evidence = _attempt(case)
        has_warned = any("Qiskit 2.6" in str(warning.message) for warning in caught)
        return Verdict(_outcome(case, {f.check for f in faults}, has_warned), faults, evidence)


def _outcome(case: Case, failed: set[str], has_warned: bool) -> str:
    if not failed:
        return RIGHT
    if failed == {"action"} and has_warned and FAULTY_SYNTHESIS:
        return WARNED
    if "input" in failed:  # That would spoil a second run.
        return WRONG
    if "action" in failed and "jumps" in case.features:
        # Sabre is wrong on jumps, so only a fault that shows without any SWAP is an excuse.
        size = case.circuit.num_qubits
        device = {"coupling_map": CouplingMap.from_full(size)}
        case = replace(case, device=device, initial_layout=None, layout="trivial", direct=False)
    by_default = {fault.check for fault in _attempt(case.without_plugins()).faults}
    if failed <= by_default:
        return BOTH_REFUSE if "exception" in failed else BOTH_WRONG
    # Qiskit 2.0 can corrupt a circuit before routing. The passes refuse it, and Sabre goes on.
    if failed == {"exception"} and "action" in by_default and "jumps" not in case.features:
        return BOTH_WRONG
    return WRONG


def _attempt(case: Case) -> _Attempt:
    before, watch = fingerprint(case.circuit), Watch(case.circuit)
    try:
        output = case.run(watch)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
        output = Fault("exception", f"{type(error).__name__}: {error}"[:300])
    if fingerprint(case.circuit) != before:
        return _Attempt([Fault("input", "the caller's circuit was changed")])
    if isinstance(output, Fault):
        return _Attempt([output])
    faults, report = faults_of(case, output), output.metadata.get("lnn_routing")
    if report is None:
        return _Attempt(faults)
    try:
        facts = facts_of(case, watch.routing, output, report)
    except Exception as error:  # Such as a gate off the edges, which has no price.
        return _Attempt([*faults, Fault("cost", f"cannot be checked: {error!r}"[:300])])
    faults += [Fault(*claim) for claim in false_claims(case, report, facts)]
    if is_promised(case):
        faults += [Fault("promise", detail) for detail in broken_promises(case, output)]
    met = {
        DEFAULT_MATCHED: is_promised(case),
        NARROWER_BOUND: report["lower_bound_within"] > report["lower_bound"]
        and facts.least_within is not None,
        EXACT_COUNT: len(facts.costs or ()) == 1 and not facts.cost_doubt,
        BRUTE_FORCE: facts.least is not None and not facts.least_doubt,
    }
    tests = [report["resynthesized"] or REPORTS, *(test for test, is_met in met.items() if is_met)]
    return _Attempt(faults, [(report["objective"], test) for test in tests])


def faults_of(case: Case, output: QuantumCircuit) -> list[Fault]:
    """The first fault that each check finds in an output."""
    checks = {
        "parameters": _stray_parameters,
        "support": _unsupported,
        "layout": _moved_layout,
        "report": _bad_report,
        "action": _different_action,
    }
    faults = []
    for name, check in checks.items():
        try:
            detail = next(check(case, output), None)
        except Exception as error:  # Such as a layout that Qiskit cannot read.
            detail = f"cannot be checked: {error!r}"[:300]
        if detail:
            faults.append(Fault(name, detail))
    return faults


def fingerprint(circuit: QuantumCircuit) -> Any:
    """A snapshot. Comparing circuits with == would itself rebind the variables of loops."""
    steps = []
    for step in circuit.data:
        operation, blocks = step.operation, getattr(step.operation, "blocks", ())
        values = [p for p in step.params if not isinstance(p, QuantumCircuit)]
        steps.append(
            (
                (step.name, step.label, step.qubits, step.clbits),
                [v.tobytes() if isinstance(v, np.ndarray) else str(v) for v in values],
                [fingerprint(block) for block in blocks],
                fingerprint(operation.definition) if step.name == "custom" else None,
            )
        )
    header = repr(circuit.metadata), str(circuit.global_phase), circuit.layout
    return header, list(circuit.qubits), set(circuit.parameters), steps


def _stray_parameters(case: Case, output: QuantumCircuit) -> Iterator[str]:
    if stray := set(output.parameters) - set(case.circuit.parameters):
        yield f"the input has no {sorted(map(str, stray))}"


def _unsupported(case: Case, output: QuantumCircuit) -> Iterator[str]:
    target, basis = case.device.get("target"), case.device.get("basis_gates")
    edges = set(case.device["coupling_map"].get_edges()) if target is None else set()
    path, allowed = case.options.get("path"), case.options.get("qubits")
    for step in flattened(read(output)):
        name, qubits = step.name, step.qubits
        if name in NO_ACTION:
            continue
        if case.direct:  # Nothing has translated the gates, or turned them round.
            arcs = edges if target is None else target.qargs
            supported = len(qubits) == 1 or qubits in arcs or qubits[::-1] in arcs
        elif target is not None:
            supported = target.instruction_supported(name, qubits)
        else:
            known = basis is None or name in (*basis, "measure", "reset", "delay")
            supported = known and (len(qubits) == 1 or qubits in edges)
        if not supported:
            yield f"the device has no {name} on {qubits}"
        if path and not any(set(qubits) <= set(link) for link in pairwise(path)):
            yield f"{name} on {qubits} is off the path"
        if allowed and not set(qubits) <= set(allowed):
            yield f"{name} on {qubits} is off the qubits"


def _moved_layout(case: Case, output: QuantumCircuit) -> Iterator[str]:
    if case.initial_layout is not None:
        start = output.layout.initial_index_layout(filter_ancillas=True)
        if start != case.initial_layout:
            yield f"starts from {start}, not {case.initial_layout}"
    if case.options.get("restore_layout") and output.layout is not None:
        start, end = output.layout.initial_index_layout(), output.layout.final_index_layout(False)
        if start != end:
            yield f"starts from {start}, but ends in {end}"


def _bad_report(case: Case, output: QuantumCircuit) -> Iterator[str]:
    if not case.circuit.metadata.items() <= output.metadata.items():
        yield "the caller's metadata is lost"
    report = output.metadata.get("lnn_routing")
    if (report is not None) != case.plugin_routes:
        yield "is missing" if report is None else "speaks for another router's circuit"
    method = report and report["resynthesized"]
    if method and not case.may_resynthesize:
        yield f"says {method}, though resynthesis is off"
    if method == "frames":
        if any(report[key] for key in ("swaps", "lower_bound_within", "optimal", "optimal_within")):
            yield f"makes a claim without a route: {report}"
    elif report is not None and not (
        0 <= report["lower_bound"] <= report["lower_bound_within"] <= report["cost"]
        and report["optimal"] == (report["lower_bound"] == report["cost"])
        and (report["objective"] != "swaps" or report["cost"] == report["swaps"])
        and report["optimal"] == (report["optimal_within"] == "device")
        and report["gate_order"] is None
        and json.loads(json.dumps(report)) == report
    ):
        yield f"contradicts itself: {report}"
    for key, asked in case.problem.items() if report is not None else ():
        may_count_gates = asked == "error" and not case.has_rates
        if report[key] != asked and not (may_count_gates and report[key] == "two_qubit_gates"):
            yield f"has {key} {report[key]}, not {asked}"


def _different_action(case: Case, output: QuantumCircuit) -> Iterator[str]:
    """Run both on one random state of the whole device, which entangles the ancillas too.

    The qubits end where `final_index_layout` says, which is what `apply_layout` reads.
    """
    rng, size = np.random.default_rng(case.seed), output.num_qubits
    values = {symbol: rng.uniform(-3, 3) for symbol in case.circuit.parameters}
    state = rng.normal(size=(2,) * size) + 1j * rng.normal(size=(2,) * size)
    state /= np.linalg.norm(state)
    start = end = list(range(size))
    if output.layout is not None:
        start = output.layout.initial_index_layout()
        end = output.layout.final_index_layout(filter_ancillas=False)
    expected = simulate(case.circuit, state.transpose(start), values)
    observed = simulate(output, state, values)
    gap = distance(expected, {m: states.transpose([*end, size]) for m, states in observed.items()})
    if not gap <= (
        _EXACT if case.direct or (case.kind == "bare" and case.level == 0) else _SYNTHESIS
    ):
        yield f"the final states are {gap:.2g} apart"
