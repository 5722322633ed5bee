"""Transpile every family of `qiskit.circuit.library` with each plugin, and list what goes wrong.

Each family runs at two sizes and, if it has parameters, both bound and unbound. A run is listed if
it crashes or hangs where the default does not, or is an outlier in time. The exit code is then 1.
"""

from __future__ import annotations

import argparse
import multiprocessing
import sys
import time
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np
from library_families import FAMILIES, circuit_of
from qiskit import transpile
from qiskit_ibm_runtime import fake_provider
from tqdm import tqdm

from qiskit_lnn_routing.solvers.driver.recall import forget_searches
from qiskit_lnn_routing.solvers.driver.warm_up import compile_all

PLUGINS = ("lnn_exact", "lnn_min_2q", "lnn_min_error")
_UNBOUND_OVER_BOUND = 3
_OVER_DEFAULT = 50
_NOISE_SECONDS = 0.5  # Added to the limit for an unbound run.
_BUDGET_SECONDS = (2, 5, 20, 100)  # By level: what a search may take however quick the default is.


class Run(NamedTuple):
    family: str
    size: int
    is_bound: bool
    plugin: str | None


Outcome = float | str | None
"""The seconds that a run took, or why it failed. None for an unbound run without parameters."""


def _serve(pipe: Connection, device: str, level: int) -> None:
    """Make the runs that arrive. A hang inside Qiskit can only be ended with the process."""
    warnings.simplefilter("ignore")
    backend = getattr(fake_provider, device)()
    compile_all()

    def seconds_of(run: Run) -> Outcome:
        circuit = circuit_of(run.family, run.size)
        if not (run.is_bound or circuit.parameters):
            return None
        if run.is_bound and circuit.parameters:
            values = np.random.default_rng(0).uniform(0.1, 3, circuit.num_parameters)
            circuit = circuit.assign_parameters(values)
        methods = {"layout_method": run.plugin, "routing_method": run.plugin}
        forget_searches()
        began = time.perf_counter()
        transpile(circuit, backend, optimization_level=level, seed_transpiler=0, **methods)
        return time.perf_counter() - began

    for plugin in PLUGINS:
        seconds_of(Run("QFTGate", 4, True, plugin))
    pipe.send(None)
    for run in iter(pipe.recv, None):
        try:
            pipe.send(seconds_of(run))
        except BaseException as error:  # A panic in Qiskit's Rust code is no Exception.
            pipe.send(f"{type(error).__name__}: {error}"[:200])


def outcomes_of(runs: list[Run], args: argparse.Namespace) -> Iterator[Outcome]:
    """Make the runs in another process, which is replaced if it hangs or dies."""
    context, process = multiprocessing.get_context("spawn"), None
    try:
        for run in runs:
            if process is None:
                pipe, other_end = context.Pipe()
                process = context.Process(target=_serve, args=(other_end, args.device, args.level))
                process.start()
                other_end.close()
                pipe.recv()
            pipe.send(run)
            try:
                if pipe.poll(args.timeout):
                    yield pipe.recv()
                    continue
                yield f"no result after {args.timeout:g} s"
            except EOFError:
                yield "the process died"
            process.kill()
            process = None
    finally:
        if process is not None:
            process.kill()


def findings(outcomes: dict[Run, Outcome], level: int) -> Iterator[tuple[Run, str]]:
    """Yield each run of a plugin that failed or was slow, with what was seen."""
    for run, outcome in outcomes.items():
        default, bound = outcomes[run._replace(plugin=None)], outcomes[run._replace(is_bound=True)]
        if run.plugin is None or not isinstance(default, float):
            continue
        if not isinstance(outcome, float):
            yield run, str(outcome)
        elif isinstance(bound, float) and outcome > _UNBOUND_OVER_BOUND * bound + _NOISE_SECONDS:
            yield run, f"{outcome:.1f} s, but {bound:.1f} s when it is bound"
        elif outcome > _OVER_DEFAULT * default + _BUDGET_SECONDS[level]:
            yield run, f"{outcome:.1f} s, but {default:.2f} s by default"


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help="by default, all")
    add("--sizes", type=int, nargs="+", default=[5, 12], help="in qubits, as near as can be")
    add("--plugins", nargs="+", default=PLUGINS, choices=PLUGINS)
    add("--device", default="FakeTorino")
    add("--level", type=int, default=2, choices=range(4))
    add("--timeout", type=float, default=120, metavar="S", help="for each run")
    add("--verbose", action="store_true", help="print the seconds of every run")
    args = parser.parse_args(argv)
    if unknown := set(args.families) - FAMILIES.keys():
        parser.error(f"{min(unknown)} is none of {', '.join(FAMILIES)}")
    runs = [
        Run(family, size, is_bound, plugin)
        for family in args.families or FAMILIES
        for size in args.sizes
        for is_bound in (True, False)
        for plugin in (None, *args.plugins)
    ]
    outcomes = {}
    for run, outcome in zip(runs, tqdm(outcomes_of(runs, args), total=len(runs), disable=None)):
        outcomes[run] = outcome
        if args.verbose and outcome is not None:
            tqdm.write(f"{run}: {outcome}")
    found = list(findings(outcomes, args.level))
    for run, finding in found:
        print(f"{run}: {finding}")
    seconds = {run: time for run, time in outcomes.items() if isinstance(time, float)}
    ratios = [
        time / seconds[bound]
        for run, time in seconds.items()
        if run.plugin and not run.is_bound and (bound := run._replace(is_bound=True)) in seconds
    ]
    if ratios:
        print(f"Unbound / bound time: median {np.median(ratios):.2f}, at most {max(ratios):.2f}")
    refused = sum(isinstance(seen, str) for run, seen in outcomes.items() if run.plugin is None)
    made = sum(seen is not None for run, seen in outcomes.items() if run.plugin)
    print(
        f"{made} runs of the plugins, {len(found)} listed; the default refuses {refused} circuits"
    )
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
