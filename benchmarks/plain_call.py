"""Measure `transpile(circuit, backend, routing_method="lnn_exact")` against Qiskit's default.

The exit code is 1 if an output has more SWAPs than a default that can run, or cannot run itself.
"""

from __future__ import annotations

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

import results
import workloads
from losses import can_run
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit_ibm_runtime import fake_provider
from results import Row
from suites import timed
from tqdm import tqdm
from trials.watch import SabreWatch

from qiskit_lnn_routing import OptimalityWarning
from qiskit_lnn_routing.solvers.driver.warm_up import compile_all

DEVICES = ("FakeTorino", "FakeKingston", "FakeSherbrooke", "FakeFez")


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "--corpus", type=Path, metavar="DIR", help="run on these QASM files, not generated circuits"
    )
    add("--sizes", type=int, nargs="+", default=[6, 8, 12], help="of the generated circuits")
    add("--min-qubits", type=int, default=0, help="leave out narrower circuits")
    add("--max-qubits", type=int, default=sys.maxsize, help="leave out wider circuits")
    add("--max-gates", type=int, default=sys.maxsize, help="leave out those with more 2q gates")
    add("--devices", nargs="+", default=DEVICES, metavar="NAME", help="fake backends")
    add("--in-turn", action="store_true", help="give each circuit to one of the devices only")
    add("--bare", action="store_true", help="use each device's graph and gates, without its rates")
    add("--level", type=int, choices=range(4), help="by default, that of transpile()")
    add("--seed", type=int, default=1)
    add("--out", type=Path, default=Path(__file__).with_name("out"), metavar="DIR")
    args = parser.parse_args(argv)
    if args.corpus and not any(args.corpus.glob("*.qasm")):
        parser.error(f"{args.corpus} holds no .qasm file")
    if unknown := [name for name in args.devices if not hasattr(fake_provider, name)]:
        parser.error(f"{unknown[0]} is no fake backend of qiskit-ibm-runtime")
    return args


def measure(circuit: QuantumCircuit, backend: BackendV2, args: argparse.Namespace) -> Row:
    """Return the figures of one circuit on one device, with the default's from the same run."""
    settings: Row = {"optimization_level": args.level, "seed_transpiler": args.seed}
    if args.bare:
        names = [name for name in backend.operation_names if name != "measure_2"]
        settings |= {"coupling_map": backend.coupling_map, "basis_gates": names}
    else:
        settings["backend"] = backend
    sabre = SabreWatch()
    default, default_seconds = timed(lambda: transpile(circuit, callback=sabre, **settings))
    cpu = time.process_time()
    output, seconds = timed(lambda: transpile(circuit, routing_method="lnn_exact", **settings))
    cpu, report = time.process_time() - cpu, output.metadata["lnn_routing"]
    return {
        "swaps": report["swaps"],
        "sabre_swaps": sabre.swaps,
        "gates_2q": output.num_nonlocal_gates(),
        "sabre_gates_2q": default.num_nonlocal_gates(),
        "runs": args.bare or can_run(output, backend.target),
        "default_runs": args.bare or can_run(default, backend.target),
        "cost": report["cost"],
        "lower_bound": report["lower_bound"],
        "proven": report["optimal"],
        "cpu": cpu,
        "seconds": seconds,
        "sabre_seconds": default_seconds,
    }


def breaks_promise(row: Row) -> bool:
    return not row["runs"] or (row["default_runs"] and row["swaps"] > row["sabre_swaps"])


def summary(rows: list[Row]) -> Iterator[str]:
    """Yield the lines that follow the table and its ratios."""
    if fair := [row for row in rows if row["default_runs"] and row["sabre_swaps"]]:
        swaps, gates = (
            geometric_mean(max(row[key], 1) / row[f"sabre_{key}"] for row in fair)
            for key in ("swaps", "gates_2q")
        )
        yield f"on {len(fair)} whose routed default runs: SWAPs {swaps:.3f}, gates {gates:.3f}"
    for name, proven in (("proven", True), ("unproven", False)):
        if some := [row for row in rows if row["proven"] == proven]:
            seconds, cpu = (median(row[key] for row in some) for key in ("seconds", "cpu"))
            yield f"median where {name}: {seconds:.2f} s, and {cpu:.2f} s of CPU"
    yield f"promise broken on {sum(map(breaks_promise, rows))}"


def main(argv: list[str] | None = None) -> int:
    args = parse(argv)
    warnings.simplefilter("ignore", OptimalityWarning)
    circuits = workloads.corpus(args.corpus) if args.corpus else workloads.small(args.sizes)
    names = [
        name
        for name, circuit in sorted(circuits.items(), key=lambda item: item[1].num_qubits)
        if args.min_qubits <= circuit.num_qubits <= args.max_qubits
        and len(workloads.pairs_of(circuit)) <= args.max_gates
    ]
    backends = {name: getattr(fake_provider, name)() for name in args.devices}
    runs = [
        (name, device)
        for index, name in enumerate(names)
        for turn, device in enumerate(backends)
        if circuits[name].num_qubits <= backends[device].num_qubits
        and (not args.in_turn or index % len(backends) == turn)
    ]
    if not runs:
        sys.exit("No circuit is within the limits given.")
    compile_all()
    for backend in backends.values():  # Loads the kernels and the device.
        measure(workloads.random_cx(4, 20), backend, args)
    rows = [
        {"circuit": name, "qubits": circuits[name].num_qubits, "device": device}
        | measure(circuits[name], backends[device], args)
        for name, device in tqdm(runs, unit="circuit", disable=None)
    ]
    results.write(rows, stem := args.out / "plain-call")
    print(results.table(rows), *summary(rows), f"Written to {stem}.*", sep="\n")
    return int(any(map(breaks_promise, rows)))


if __name__ == "__main__":
    sys.exit(main())
