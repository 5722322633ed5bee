"""The flags of lnn-route."""

from __future__ import annotations

import argparse
from pathlib import Path

from .. import __version__
from ..model.objectives import OBJECTIVES
from ..model.options import DEFAULT_MEMORY_LIMIT, SOLVERS

_EXIT_CODES = """exit codes:
  0  every file was routed
  1  a file could not be read, routed or written
  2  bad arguments
  3  --require-optimal, and a route was not proven optimal
  4  --verify, and a routed circuit is different or unconfirmed
  with several files, the highest code of any"""


def _qubit_list(text: str) -> list[int]:
    try:
        return [int(qubit) for qubit in text.replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no list of qubits like 3,4,5") from None


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lnn-route",
        description="Route quantum circuits with the fewest SWAPs, and say whether that is proven.",
        epilog=_EXIT_CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="OpenQASM 2, OpenQASM 3 or QPY; - or none for standard input",
    )
    add("--compile", action="store_true", help="compile all search kernels now, as for an image")
    add("--version", action="version", version=__version__)

    add = parser.add_argument_group("device").add_argument
    add(
        "--device",
        default="line",
        help="line[:N], ring[:N], grid[:RxC], heavy-hex[:D], a fake backend such as FakeTorino, "
        "or an edge-list file (default: a line of the circuit's width)",
    )
    add(
        "--layout",
        choices=["fixed", "free"],
        default="fixed",
        help="start with qubit i on physical qubit i (default), or choose the layout too",
    )
    add("--path", type=_qubit_list, metavar="Q,Q,...", help="keep to this chain of qubits")
    add("--qubits", type=_qubit_list, metavar="Q,Q,...", help="keep to this set of qubits")

    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help="write the routed circuit: .qasm, .qasm3, .qpy or a folder",
    )
    add("--json", action="store_true", help="print one JSON object per file")
    add("--verify", action="store_true", help="check the routed circuit against the original")
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=Path(),
        metavar="OUT",
        help="draw the route above Sabre's: .png, .svg, .pdf or a folder (default: this one)",
    )

    add = parser.add_argument_group("search").add_argument
    add("--solver", choices=SOLVERS, default="auto")
    add("--effort", type=int, choices=range(4), default=2, help="about 0.3, 1, 5 (default) or 30 s")
    add("--time-limit", type=float, metavar="SECONDS", help="a cap on top of the effort")
    add("--require-optimal", action="store_true", help="fail unless the route is proven optimal")
    add("--seed", type=int)
    add("--objective", choices=OBJECTIVES, default="swaps")
    add("--commute", action="store_true", help="let commuting gates pass each other")
    add("--rewrite", action="store_true", help="fuse dense diagonal regions, if that routes better")
    add("--resynthesize", action="store_true", help="search the routed circuit for fewer gates")
    add("--restore-layout", action="store_true", help="make every qubit end where it began")
    add(
        "--memory-limit",
        type=float,
        default=DEFAULT_MEMORY_LIMIT,
        metavar="BYTES",
        help="for the search (default: 2e9)",
    )
    return parser
