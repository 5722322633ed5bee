"""Measures all of transpile(). Each suite returns one row, with the default's from the same run."""

from __future__ import annotations

from argparse import Namespace
from functools import cache, partial
from typing import Any

import numpy as np
from losses import gate_loss, whole_loss
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HLSConfig
from suites import Row, coupling_for, device_of, peak_gb, run_peer, timed

from qiskit_lnn_routing import ResynthesizeRouted, preset_pass_manager

BASIS = ["cx", "rz", "sx", "x"]
_BINDINGS = 72


def _two_qubit(instruction: CircuitInstruction) -> bool:
    return len(instruction.qubits) == 2 and instruction.name != "barrier"


def _settings(circuit: QuantumCircuit, args: Namespace) -> Row:
    device = device_of(args.device)(circuit.num_qubits)
    settings: Row = {"optimization_level": args.effort, "seed_transpiler": args.seed}
    if args.layout == "fixed":
        settings["initial_layout"] = list(range(circuit.num_qubits))
    if isinstance(device, Target):
        return {**settings, "target": device}
    return {**settings, "coupling_map": device, "basis_gates": BASIS}


def _run(
    circuit: QuantumCircuit, args: Namespace, method: str | None
) -> tuple[QuantumCircuit, float]:
    """The default is run without naming it, which would turn off its last choice of qubits."""
    return timed(
        lambda: transpile(
            circuit, layout_method=method, routing_method=method, **_settings(circuit, args)
        )
    )


def _run_with(
    circuit: QuantumCircuit, args: Namespace, **options: Any
) -> tuple[QuantumCircuit, float]:
    settings = _settings(circuit, args)
    device = settings.pop("target" if "target" in settings else "coupling_map")
    return timed(lambda: preset_pass_manager(device, **settings, **options).run(circuit))


def _counts(runs: dict[str, tuple[QuantumCircuit, float]]) -> Row:
    row = {}
    for prefix, (output, seconds) in runs.items():
        row[f"{prefix}gates_2q"] = output.size(_two_qubit)
        row[f"{prefix}depth_2q"] = output.depth(_two_qubit)
        row[f"{prefix}seconds"] = seconds
    return row


def gates(circuit: QuantumCircuit, args: Namespace) -> Row:
    return _counts({"": _run(circuit, args, "lnn_min_2q"), "sabre_": _run(circuit, args, None)})


def chemistry(circuit: QuantumCircuit, args: Namespace) -> Row:
    """For circuits of evolution gates. All peers keep the order of rotations that anticommute."""
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": True})])
    by_rustiq = timed(lambda: transpile(circuit, hls_config=rustiq, **_settings(circuit, args)))
    row = gates(circuit, args) | _counts({"rustiq_": by_rustiq})
    if "tket" in args.peers:
        operators = (step.operation.operator for step in circuit.get_instructions("PauliEvolution"))
        task = {
            "size": circuit.num_qubits,
            "edges": list(coupling_for(args.device, circuit.num_qubits).get_edges()),
            "words": [word[::-1] for one in operators for word in one.paulis.to_labels()],
        }
        found = run_peer(["tket_rotations.py"], task, args) or {}
        row |= {f"tket_{key}": found.get(key) for key in ("gates_2q", "seconds")}
    return row


def growth(gates: int, args: Namespace) -> Row:
    """`ResynthesizeRouted` on Sabre's route. Peak memory is that of the whole process so far."""
    line, rng, circuit = CouplingMap.from_line(20), np.random.default_rng(0), QuantumCircuit(20)
    for first in rng.integers(17, size=gates // 20):
        circuit.ccx(*(first + rng.permutation(4)[:3]))
    settings = {"coupling_map": line, "basis_gates": BASIS, "seed_transpiler": args.seed}
    by_sabre = timed(lambda: transpile(circuit, **settings))
    row = _counts({"": timed(lambda: ResynthesizeRouted(line)(by_sabre[0])), "sabre_": by_sabre})
    return {**row, "peak_gb": peak_gb()}


def depth(circuit: QuantumCircuit, args: Namespace) -> Row:
    shallow, fewest = _run_with(circuit, args, objective="depth"), _run(circuit, args, "lnn_min_2q")
    return _counts({"": shallow, "min_2q_": fewest, "sabre_": _run(circuit, args, None)})


def rewriting(circuit: QuantumCircuit, args: Namespace) -> Row:
    plain = _run_with(circuit, args, objective="two_qubit_gates", rewrite=False, resynthesize=True)
    return _counts(
        {
            "": _run(circuit, args, "lnn_min_2q"),
            "plain_": plain,
            "sabre_": _run(circuit, args, None),
        }
    )


def errors(circuit: QuantumCircuit, args: Namespace) -> Row:
    """The loss is that of the gates as they stand; the whole also has waits and an Estimator."""
    target, row = device_of(args.device)(0), {}
    for prefix, method in (("", "lnn_min_error"), ("min_2q_", "lnn_min_2q"), ("sabre_", None)):
        output, row[f"{prefix}seconds"] = _run(circuit, args, method)
        row[f"{prefix}loss"] = gate_loss(output, target)
        row[f"{prefix}whole"] = whole_loss(output, target)
    return row


@cache
def _noisy_simulator(name: str) -> Any:
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime import fake_provider

    return AerSimulator.from_backend(getattr(fake_provider, name)())


def noise(circuit: QuantumCircuit, args: Namespace) -> Row:
    """The Hellinger fidelity of the outcomes under the backend's Aer noise model."""
    from qiskit.quantum_info import Statevector, hellinger_fidelity

    unitary = QuantumCircuit(circuit.num_qubits)
    unitary.ry(0.5, unitary.qubits)  # Adders and QFTs do little to the zero state.
    unitary.compose(circuit.remove_final_measurements(inplace=False), inplace=True)
    ideal, measured = Statevector(unitary).probabilities_dict(), unitary.measure_all(inplace=False)
    outputs = [_run(measured, args, method)[0] for method in ("lnn_min_error", None)]
    result = (
        _noisy_simulator(args.device).run(outputs, shots=20_000, seed_simulator=args.seed).result()
    )
    return {
        f"{prefix}infidelity": 1 - hellinger_fidelity(ideal, result.get_counts(index))
        for index, prefix in enumerate(("", "sabre_"))
    }


def batch(circuit: QuantumCircuit, args: Namespace) -> Row:
    """Bindings of an ansatz, each measured in bases of its own, in one call and one process."""
    rng, circuits = np.random.default_rng(args.seed), []
    for _ in range(_BINDINGS):
        bound = circuit.assign_parameters(rng.uniform(0, 2 * np.pi, circuit.num_parameters))
        for qubit in np.flatnonzero(rng.integers(2, size=bound.num_qubits)):
            bound.h(qubit)
        circuits.append(bound.measure_all(inplace=False))
    row, settings = {}, {**_settings(circuit, args), "num_processes": 1}
    for prefix, method in (("", "lnn_min_2q"), ("sabre_", None)):
        run = partial(transpile, circuits, layout_method=method, routing_method=method, **settings)
        outputs, row[f"{prefix}seconds"] = timed(run)
        row[f"{prefix}gates_2q"] = sum(output.size(_two_qubit) for output in outputs)
    return row


def levels(circuit: QuantumCircuit, args: Namespace) -> Row:
    """`gates` at each level up to the one given."""
    row = {}
    for level in range(args.effort + 1):
        found = gates(circuit, Namespace(**{**vars(args), "effort": level}))
        row.update({f"{key}_{level}": value for key, value in found.items()})
    return row
