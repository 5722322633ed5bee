"""lnn-route: read each file, route it, report, and write what was asked for."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Sequence
from typing import Any

from ..model.objectives import OBJECTIVES
from ..model.options import checked_options
from .arguments import build_parser
from .destinations import destinations
from .files import STDIN, InputError

_IMAGES = (".png", ".svg", ".pdf")
_OPTIONS = (
    "solver",
    "effort",
    "time_limit",
    "seed",
    "objective",
    "commute",
    "memory_limit",
    "restore_layout",
    "rewrite",
    "resynthesize",
)
_TOTALS = {"error": "2q error", "depth": "2q depth"}
_CHECKS = {"aer": "Aer", "clifford": "Clifford", "qcec": "QCEC"}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except KeyboardInterrupt:
        print("lnn-route: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as head, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    args = parser.parse_intermixed_args(argv)
    if args.compile:
        from ..solvers.driver.warm_up import compile_all

        try:
            is_kept = compile_all()
        except RuntimeError as error:  # Numba's compiler is turned off.
            parser.exit(1, f"lnn-route: {error}\n")
        if not is_kept:
            parser.exit(1, "lnn-route: no folder can hold the kernels. Set NUMBA_CACHE_DIR.\n")
        print("The search kernels are compiled.", file=sys.stderr)
        if not args.files:
            return 0
    # Qiskit loads only now, so that --help is quick.
    from .devices import device_for
    from .formats import SUFFIXES
    from .route_file import FailureError, route_file

    files = args.files or [STDIN]
    try:
        options = {name: getattr(args, name) for name in _OPTIONS} | {
            "progress": sys.stderr.isatty()
        }
        checked_options(**options)
        device = device_for(args.device)
        outputs = destinations("-o", args.output, files, SUFFIXES, None)
        plots = destinations("--plot", args.plot, files, _IMAGES, ".png")
        if args.plot:
            from .. import visualization  # noqa: F401 (fails now if Matplotlib is missing)
        if not args.files and sys.stdin.isatty():
            raise InputError("give a FILE, or pipe a circuit to standard input.")
    except (InputError, ValueError, ImportError) as error:
        parser.exit(2, f"lnn-route: {error}\n")

    status = 0
    for name, output, plot in zip(files, outputs, plots):
        try:
            result = route_file(name, device, options, args, output, plot)
            print(json.dumps(result) if args.json else _summary(result), flush=True)
        except FailureError as failure:
            status = max(status, failure.exit_code)
            print(f"lnn-route: {failure}", file=sys.stderr)
            if args.json:
                result = {"file": name, "error": str(failure), **failure.findings}
                print(json.dumps(result), flush=True)
    return status


def _summary(result: dict[str, Any]) -> str:
    sabre = "not run" if result["sabre_swaps"] is None else result["sabre_swaps"]
    lines = {"SWAPs": f"{result['swaps']} (Sabre: {sabre})"}
    lines.setdefault(OBJECTIVES[result["objective"]].label, result["cost"])
    lines["lower bound"] = result["lower_bound"]
    if result["lower_bound_within"] > result["lower_bound"]:
        lines["lower bound"] = (
            f"{result['lower_bound']}; {result['lower_bound_within']} on the qubits allowed"
        )
    layouts = "over all layouts" if result["layouts"] == "all" else "for this layout"
    lines["proof"] = f"none; at most {result['cost'] - result['lower_bound']} above the optimum"
    if result["optimal_within"]:
        within = "" if result["optimal"] else f", within the {result['optimal_within']} only"
        lines["proof"] = f"optimal {layouts}{within}"
    if result["rewritten"]:
        lines["rewritten"] = "yes: bound and proof are for the rewritten circuit"
    if result["resynthesized"] == "windows":
        lines["resynthesized"] = "by windows: SWAPs, bound and proof are for the route before that"
    elif result["resynthesized"]:
        lines = {"resynthesized": "over Clifford frames: there is no SWAP route, bound or proof"}
        lines[_TOTALS.get(result["objective"], "2q gates")] = result["cost"]
    if result["estimated_success"] is not None:
        lines["est. success"] = f"{result['estimated_success']:.3g}"
    if check := result.get("verification"):
        method = _CHECKS.get(check["method"], check["method"])
        lines["verified"] = f"{check['verdict']} ({method}: {check['detail']})"
    if result["written"]:
        lines["written"] = ", ".join(result["written"])
    heading = f"{result['file']}: {result['qubits']} qubits, {result['seconds']:.2f} s"
    return "\n".join([heading, *(f"  {label:<15}{value}" for label, value in lines.items())])
