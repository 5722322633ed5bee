"""Decides whether the output for a case is right, without any of the package's code."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import ControlFlowOp, QuantumCircuit

from .cases import Case
from .simulation import distance, simulate

RIGHT, WRONG = "right", "wrong"
BOTH_REFUSE, BOTH_WRONG = "refused by Qiskit's default too", "wrong with Qiskit's default too"

_EXACT = 1e-9
_SYNTHESIS = 2e-4  # Qiskit's two-qubit synthesis may give up 1e-9 of fidelity in each block.


class Fault(NamedTuple):
    check: str
    detail: str


class Verdict(NamedTuple):
    outcome: str
    faults: Sequence[Fault] = ()


def judge(case: Case) -> Verdict:
    """Run a case. A fault is excused only if the same check fails without the plugins."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _verdict(case)


def _verdict(case: Case) -> Verdict:
    faults = _attempt(case)
    checks = {fault.check for fault in faults}
    if not faults:
        return Verdict(RIGHT)
    # A changed input spoils a second run, and the default is known to be wrong on jumps.
    if "input" in checks or ("action" in checks and "jumps" in case.features):
        return Verdict(WRONG, faults)
    if checks <= {fault.check for fault in _attempt(case.without_plugins())}:
        return Verdict(BOTH_REFUSE if "exception" in checks else BOTH_WRONG, faults)
    return Verdict(WRONG, faults)


def _attempt(case: Case) -> list[Fault]:
    before = fingerprint(case.circuit)
    try:
        output = case.run()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
        output = Fault("exception", f"{type(error).__name__}: {error}"[:300])
    if fingerprint(case.circuit) != before:
        return [Fault("input", "the caller's circuit was changed")]
    return [output] if isinstance(output, Fault) else faults_of(case, output)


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


def _operations(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[tuple[str, Any]]:
    place = dict(zip(circuit.qubits, qubits))
    for step in circuit.data:
        places = tuple(place[qubit] for qubit in step.qubits)
        if isinstance(step.operation, ControlFlowOp):
            for block in step.operation.blocks:
                yield from _operations(block, places)
        elif step.name not in ("barrier", "store", "global_phase", "break_loop", "continue_loop"):
            yield step.name, places


def _unsupported(case: Case, output: QuantumCircuit) -> Iterator[str]:
    target, basis = case.device.get("target"), case.device.get("basis_gates")
    edges = set(case.device["coupling_map"].get_edges()) if target is None else set()
    for name, qubits in _operations(output, range(output.num_qubits)):
        if target is not None:
            supported = target.instruction_supported(name, qubits)
        else:
            known = basis is None or name in (*basis, "measure", "reset", "delay")
            supported = known and (len(qubits) == 1 or qubits in edges)
        if not supported:
            yield f"the device has no {name} on {qubits}"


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
    if report is not None and not (
        0 <= report["lower_bound"] <= report["cost"]
        and report["optimal"] == (report["lower_bound"] == report["cost"])
        and (report["objective"] != "swaps" or report["cost"] == report["swaps"])
        and json.loads(json.dumps(report)) == report
    ):
        yield f"contradicts itself: {report}"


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
    if not gap <= (_EXACT if case.kind == "bare" and case.level == 0 else _SYNTHESIS):
        yield f"the final states are {gap:.2g} apart"
