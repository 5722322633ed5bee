"""Transpile each OpenQASM file of some folders with both plugins, and verify every output.

python benchmarks/verify_corpus.py FOLDER... exits with 1 if an output is different, or if a file
cannot be read, transpiled or checked.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from collections import Counter
from itertools import count
from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import OptimalityWarning, verify_routing
from qiskit_lnn_routing.cli.formats import read_circuit

PLUGINS = ("lnn_exact", "lnn_min_2q")
OUTCOMES = ("equivalent", "unconfirmed", "different", "error")


def transpiled(circuit: QuantumCircuit, method: str) -> QuantumCircuit:
    devices = map(CouplingMap.from_heavy_hex, count(3, 2))
    stages = {} if method == "default" else {"layout_method": method, "routing_method": method}
    return transpile(
        circuit,
        coupling_map=next(device for device in devices if device.size() >= circuit.num_qubits),
        basis_gates=["cx", "rz", "sx", "x"],
        optimization_level=2,
        seed_transpiler=0,
        qubits_initially_zero=False,  # So that the output must agree on every input.
        **stages,
    )


def check(path: Path, method: str, time_limit: float) -> tuple[str, str]:
    try:
        circuit, _ = read_circuit(str(path))
        routed = transpiled(circuit, method)
        began = time.perf_counter()
        result = verify_routing(circuit, routed, time_limit=time_limit)
    except Exception as error:  # One file must not cost the results of the others.
        return "error", repr(error)
    return result.verdict, f"{time.perf_counter() - began:5.1f} s  {result.method}: {result.detail}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="folders of .qasm files, or files")
    parser.add_argument("--methods", nargs="+", choices=(*PLUGINS, "default"), default=PLUGINS)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each check")
    args = parser.parse_args()
    paths = []
    for given in args.folders:
        found = [given] if given.is_file() else sorted(given.glob("*.qasm"))
        if not found:
            parser.error(f"{given} holds no .qasm file")
        paths += found

    warnings.simplefilter("ignore", OptimalityWarning)
    counts: dict[str, Counter[str]] = {method: Counter() for method in args.methods}
    for path in paths:
        for method, tally in counts.items():
            outcome, detail = check(path, method, args.time_limit)
            tally[outcome] += 1
            print(f"{path.stem:<32}{method:<12}{outcome:<12}{detail}", flush=True)
    for method, tally in counts.items():
        print(f"{method}: " + ", ".join(f"{tally[outcome]} {outcome}" for outcome in OUTCOMES))
    return any(tally["different"] or tally["error"] for tally in counts.values())


if __name__ == "__main__":
    sys.exit(main())
