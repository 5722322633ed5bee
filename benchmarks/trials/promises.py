"""Holds a plugin that is named only as `routing_method` to what Qiskit's default gives."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
from qiskit.circuit import QuantumCircuit

from .cases import PLUGINS, Case
from .circuits import CONTROL_FLOW
from .prices import Prices, error_of, native_target
from .steps import NO_ACTION, flattened, read
from .watch import SabreWatch

_DEAD = 0.5
_ONE_QUBIT_LUCK = 0.02
"""Level 3 moves the default after it has chosen the one-qubit gates, which can save one or two."""


def is_promised(case: Case) -> bool:
    """Tell whether the promise about the default covers a case."""
    is_alone = case.routing in PLUGINS and case.layout not in PLUGINS and not case.options
    return is_alone and case.plugin_routes and "jumps" not in case.features  # Sabre fails on those.


def broken_promises(case: Case, output: QuantumCircuit) -> Iterator[str]:
    """Yield each way in which an output is worse than the default, or needlessly on dead parts."""
    target, watch = native_target(case.device), SabreWatch()
    if _runs_on_dead_part(target, output) and case.is_layout_open and _has_room(case, target):
        yield "runs on a dead part, though the circuit fits without them"
    try:
        default = case.without_plugins().run(watch)
    except BaseException:  # Then there is nothing to match. A panic is no Exception.
        return
    if _runs_on_dead_part(target, default):
        return
    if _runs_on_dead_part(target, output):
        yield "runs on a dead part, and the default does not"
    report = output.metadata["lnn_routing"]
    is_counted = case.kind != "bare" and set(CONTROL_FLOW).isdisjoint(case.features)
    if report["objective"] == "swaps":
        ours, theirs = report["swaps"], watch.swaps
    elif report["objective"] == "two_qubit_gates" and is_counted:
        ours, theirs = (sum(step.needs_edge for step in read(one)) for one in (output, default))
    elif is_counted and "measure" in output.count_ops() and case.initial_layout is None:
        ours, theirs = (_error(target, one) for one in (output, default))
        theirs += _ONE_QUBIT_LUCK * (case.level == 3)
    else:  # The error is that with an Estimator's measurements, or on the user's own qubits.
        return
    if ours > theirs + 1e-9:
        yield f"has {ours:g} under the objective {report['objective']}, and the default {theirs:g}"


def _error_rates(target: Any, circuit: QuantumCircuit) -> Iterator[float]:
    steps = (step for step in flattened(read(circuit)) if step.name not in NO_ACTION)
    return (error_of(target, step.name, step.qubits) for step in steps)


def _runs_on_dead_part(target: Any, circuit: QuantumCircuit) -> bool:
    return any(error >= _DEAD for error in _error_rates(target, circuit))


def _error(target: Any, circuit: QuantumCircuit) -> float:
    return -sum(math.log1p(-error) for error in _error_rates(target, circuit) if error < 1)


def _has_room(case: Case, target: Any) -> bool:
    prices = Prices(target, "swaps")
    healthy = nx.Graph(list(filter(prices.is_healthy, prices.edges)))
    return any(len(part) >= case.circuit.num_qubits for part in nx.connected_components(healthy))
