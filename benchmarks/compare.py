"""Compare with Sabre, and optionally with Q-Synth, QMAP and tket. See docs/benchmarks.md."""

from __future__ import annotations

import argparse
import sys
import warnings
from pathlib import Path

import results
import suites
import workloads
from peers import PEERS
from qiskit.transpiler import CouplingMap
from tqdm import tqdm

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, OptimalityWarning


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("suite", nargs="?", default="swaps", choices=["swaps", "gates", "fidelity", "scale"])
    add(
        "--corpus", type=Path, metavar="DIR", help="run on these QASM files, not generated circuits"
    )
    add("--sizes", type=int, nargs="+", default=[6, 8, 10], help="of the generated circuits")
    add("--max-qubits", type=int, default=sys.maxsize, help="leave out wider circuits")
    add("--max-gates", type=int, default=sys.maxsize, help="leave out those with more 2q gates")
    add("--device", default="line", choices=["line", "grid", "heavy-hex", "torino"])
    add(
        "--layout",
        default="fixed",
        choices=["fixed", "sabre", "free"],
        help="fixed is qubit i on i; sabre is SabreLayout's choice",
    )
    add("--effort", type=int, default=2, choices=range(4), help="or the optimization level")
    add("--seed", type=int, default=0)
    add("--peers", nargs="+", default=[], choices=PEERS, help="for the swaps suite")
    add("--peer-python", default=sys.executable, help="the interpreter that has the peers")
    add("--peer-seconds", type=float, default=30, help="a peer's time limit for each circuit")
    add("--out", type=Path, default=Path(__file__).with_name("out"), metavar="DIR")
    args = parser.parse_args(argv)
    if args.device == "torino" and args.suite != "gates":
        parser.error("--device torino is for the gates suite; use heavy-hex")
    if args.layout == "sabre" and args.suite != "swaps":
        parser.error("--layout sabre is for the swaps suite")
    if args.corpus and not any(args.corpus.glob("*.qasm")):
        parser.error(f"{args.corpus} holds no .qasm file")
    if min(args.sizes) < 4:
        parser.error("--sizes must be 4 or more")
    return args


def warm_up() -> None:
    for coupling in (CouplingMap.from_line(7), CouplingMap.from_ring(7)):
        for kind in (LNNExactSwap, LNNExactLayout):
            kind(coupling, effort=0)(workloads.random_cx(7, 40))


def main(argv: list[str] | None = None) -> None:
    args = parse(argv)
    warnings.simplefilter("ignore", OptimalityWarning)
    warm_up()
    if args.suite == "scale":
        rows = [{"gates": count, **suites.scale(count, args)} for count in tqdm((10_000, 100_000))]
    else:
        circuits = workloads.corpus(args.corpus) if args.corpus else workloads.generated(args.sizes)
        rows = []
        for name in tqdm(
            sorted(circuits, key=lambda name: circuits[name].num_qubits), unit="circuit"
        ):
            circuit = circuits[name]
            if (
                circuit.num_qubits > args.max_qubits
                or len(workloads.pairs_of(circuit)) > args.max_gates
            ):
                continue
            if row := getattr(suites, args.suite)(circuit, args):
                rows.append({"circuit": name, "qubits": circuit.num_qubits, **row})
    if not rows:
        sys.exit("No circuit is within the limits given.")
    stem = args.out / f"{args.suite}-{args.device}-{args.layout}-{args.effort}"
    results.write(rows, stem)
    print(results.table(rows), f"Written to {stem}.*", sep="\n")


if __name__ == "__main__":
    main()
