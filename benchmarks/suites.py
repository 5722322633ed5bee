"""Measures the passes. Each suite returns one row, with Sabre's figures from the same run."""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import SabreLayout, SabreSwap
from workloads import cx_circuit, pairs_of, random_cx

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap
from qiskit_lnn_routing.cli.devices import device_for
from qiskit_lnn_routing.solvers.driver.recall import forget_searches

Row = dict[str, Any]
_PEER_START_UP = 5  # Seconds, on top of a peer's time limit.


def timed(function: Callable[[], Any]) -> tuple[Any, float]:
    forget_searches()  # An earlier row must not have done this one's work.
    began = time.perf_counter()
    return function(), time.perf_counter() - began


@cache
def device_of(name: str) -> Callable[[int], CouplingMap | Target]:
    return device_for(name)


def coupling_for(name: str, size: int) -> CouplingMap:
    device = device_of(name)(size)
    return device.build_coupling_map() if isinstance(device, Target) else device


def _sabre_layout(coupling: CouplingMap, seed: int) -> SabreLayout:
    return SabreLayout(coupling, seed=seed, max_iterations=4, swap_trials=20, layout_trials=20)


def swaps(circuit: QuantumCircuit, args: Namespace) -> Row:
    """The passes against Sabre's, on the circuit's two-qubit gates."""
    pairs, size = pairs_of(circuit), circuit.num_qubits
    coupling, free = coupling_for(args.device, size), args.layout == "free"
    if args.layout == "sabre":
        laid_out = _sabre_layout(coupling, args.seed)(cx_circuit(size, pairs))
        start = laid_out.layout.initial_index_layout()
        pairs = [(start[a], start[b]) for a, b in pairs]
    skeleton = cx_circuit(size if free else coupling.size(), pairs)
    sabre = (
        _sabre_layout(coupling, args.seed)
        if free
        else SabreSwap(coupling, "decay", args.seed, trials=20)
    )
    ours = (LNNExactLayout if free else LNNExactSwap)(
        coupling,
        effort=args.effort,
        seed=args.seed,
        time_limit=args.time_limit,
        commute=args.commute,
        objective="two_qubit_gates" if args.commute else "swaps",
    )
    baseline, sabre_seconds = timed(lambda: sabre(skeleton))
    routed, seconds = timed(lambda: ours(skeleton))
    report = routed.metadata["lnn_routing"]
    row = {
        "gates": len(pairs),
        "swaps": report["swaps"],
        "sabre_swaps": baseline.count_ops().get("swap", 0),
        "cost": report["cost"],
        "lower_bound": report["lower_bound"],
        "proven": report["optimal"],
        "depth": routed.depth(),
        "sabre_depth": baseline.depth(),
        "seconds": seconds,
        "sabre_seconds": sabre_seconds,
    }
    task = {
        "size": coupling.size(),
        "edges": list(coupling.get_edges()),
        "pairs": pairs,
        "free": free,
    }
    for peer in args.peers:
        unsolved = {"swaps": None, "proven": False, "seconds": None}
        found = run_peer(["peers.py", peer], task, args) or unsolved
        row.update({f"{peer}_{key}": value for key, value in found.items()})
    return row


def run_peer(script: list[str], task: Row, args: Namespace) -> Row | None:
    """A script of this folder with its arguments. None if it fails, or takes too long."""
    command = [args.peer_python, str(Path(__file__).with_name(script[0])), *script[1:]]
    with tempfile.TemporaryDirectory() as scratch:  # Q-Synth leaves files behind.
        try:
            done = subprocess.run(
                command,
                input=json.dumps(task),
                capture_output=True,
                text=True,
                cwd=scratch,
                timeout=args.peer_seconds + _PEER_START_UP,
            )
        except subprocess.TimeoutExpired:
            return None
    if done.returncode:
        print(f"{script[-1]} failed: {done.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
        return None
    result = json.loads(done.stdout.splitlines()[-1])
    return result if result["seconds"] <= args.peer_seconds else None


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def scale(count: int, args: Namespace) -> Row:
    """Random CX gates on a line of 100. Peak memory is that of the whole process so far."""
    circuit, line = random_cx(100, count), CouplingMap.from_line(100)
    inserted, seconds = timed(
        lambda: LNNExactSwap(line, effort=0, seed=args.seed)(circuit).metadata["lnn_routing"][
            "swaps"
        ]
    )
    peak = peak_gb()
    baseline, sabre_seconds = timed(
        lambda: SabreSwap(line, "decay", args.seed, trials=20)(circuit).count_ops()["swap"]
    )
    return {
        "swaps": inserted,
        "sabre_swaps": baseline,
        "seconds": seconds,
        "sabre_seconds": sabre_seconds,
        "peak_gb": peak,
    }
