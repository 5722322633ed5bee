"""Compare with Sabre, and optionally with other routers. See docs/benchmarks.md."""

from __future__ import annotations

import argparse
import sys
import warnings
from pathlib import Path

import experiments
import molecules
import pipelines
import results
import suites
import workloads
from peers import PEERS
from qiskit import QuantumCircuit
from qiskit.circuit import BoxOp
from tqdm import tqdm

from qiskit_lnn_routing import OptimalityWarning
from qiskit_lnn_routing.solvers.driver.warm_up import compile_all

SUITES = {"swaps": suites.swaps} | {
    name: getattr(pipelines, name)
    for name in ("gates", "levels", "errors", "noise", "depth", "rewriting", "batch", "chemistry")
}
BY_SIZE = {"scale": suites.scale, "growth": pipelines.growth}


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("suite", nargs="?", default="swaps", choices=[*SUITES, *BY_SIZE])
    add(
        "--workload",
        default="small",
        choices=["small", "wide", "dense", "deep", "planted", "ansatz", "utility", "chemistry"],
        help="what to generate",
    )
    add(
        "--corpus", type=Path, metavar="DIR", help="run on these QASM files, not generated circuits"
    )
    add("--sizes", type=int, nargs="+", default=[6, 8, 10], help="of the generated circuits")
    add("--max-qubits", type=int, default=sys.maxsize, help="leave out wider circuits")
    add("--max-gates", type=int, default=sys.maxsize, help="leave out those with more 2q gates")
    add("--device", default="line", help="as for lnn-route: a shape, a fake backend or a file")
    add(
        "--layout",
        default="fixed",
        choices=["fixed", "sabre", "free"],
        help="fixed is qubit i on i; sabre is SabreLayout's choice",
    )
    add("--effort", type=int, default=2, choices=range(4), help="or the optimization level")
    add("--time-limit", type=float, metavar="S", help="for the passes, in the swaps suite")
    add("--commute", action="store_true", help="let gates commute and count them, in that suite")
    add("--every", type=int, default=1, metavar="N", help="take only every N-th circuit")
    add("--seed", type=int, default=0)
    add("--peers", nargs="+", default=[], choices=PEERS, help="for swaps; tket for chemistry")
    add("--peer-python", default=sys.executable, help="the interpreter that has the peers")
    add("--peer-seconds", type=float, default=30, help="a peer's time limit for each circuit")
    add("--out", type=Path, default=Path(__file__).with_name("out"), metavar="DIR")
    args = parser.parse_args(argv)
    if args.suite in ("errors", "noise") and not args.device.startswith("Fake"):
        parser.error(f"the {args.suite} suite needs a fake backend, such as --device FakeTorino")
    if args.workload == "utility" and not args.device.startswith("Fake"):
        parser.error("the utility workload needs a fake backend, such as --device FakeTorino")
    if args.suite == "chemistry" and (args.corpus or args.workload != "chemistry"):
        parser.error("the chemistry suite needs --workload chemistry")
    if args.layout == "sabre" and args.suite != "swaps":
        parser.error("--layout sabre is for the swaps suite")
    if args.corpus and not any(args.corpus.glob("*.qasm")):
        parser.error(f"{args.corpus} holds no .qasm file")
    if min(args.sizes) < 4:
        parser.error("--sizes must be 4 or more")
    return args


def warm_up(args: argparse.Namespace) -> None:
    """Load the kernels, the device and Qiskit's plugins."""
    compile_all()
    if args.suite in SUITES:
        quick = argparse.Namespace(**{**vars(args), "effort": 0, "peers": []})
        SUITES[args.suite](workloads.random_cx(4, 20), quick)


def _can_reset(name: str) -> bool:
    return not name.startswith("Fake") or "reset" in suites.device_of(name)(0)


def circuits_for(args: argparse.Namespace) -> dict[str, QuantumCircuit]:
    if args.corpus:
        circuits = workloads.corpus(args.corpus)
    elif args.workload == "planted":
        circuits = workloads.planted(suites.coupling_for(args.device, size) for size in args.sizes)
    elif args.workload == "chemistry":
        circuits = molecules.chemistry(args.sizes)
    elif args.workload == "utility":
        target = suites.device_of(args.device)(0)
        if "box" not in target:  # The devices run boxes, though older snapshots do not say so.
            target.add_instruction(BoxOp, name="box")
        circuits = experiments.utility(args.sizes, target)
    else:
        circuits = getattr(workloads, args.workload)(args.sizes)
    names = [
        name
        for name, circuit in sorted(circuits.items(), key=lambda item: item[1].num_qubits)
        if circuit.num_qubits
        <= min(args.max_qubits, suites.coupling_for(args.device, circuit.num_qubits).size())
        and (args.max_gates == sys.maxsize or len(workloads.pairs_of(circuit)) <= args.max_gates)
        and ("reset" not in circuit.count_ops() or _can_reset(args.device))
    ]
    return {name: circuits[name] for name in names[:: args.every]}


def main(argv: list[str] | None = None) -> None:
    args = parse(argv)
    warnings.simplefilter("ignore", OptimalityWarning)
    warm_up(args)
    if suite := BY_SIZE.get(args.suite):
        rows = [{"gates": count, **suite(count, args)} for count in tqdm((10_000, 100_000))]
    else:
        rows = [
            {"circuit": name, "qubits": circuit.num_qubits, **SUITES[args.suite](circuit, args)}
            for name, circuit in tqdm(circuits_for(args).items(), unit="circuit")
        ]
    if not rows:
        sys.exit("No circuit is within the limits given.")
    stem = args.out / f"{args.suite}-{Path(args.device).stem}-{args.layout}-{args.effort}"
    results.write(rows, stem)
    print(results.table(rows), f"Written to {stem}.*", sep="\n")


if __name__ == "__main__":
    main()
