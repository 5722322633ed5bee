"""Transpile random circuits for random devices with the plugins, and judge each output and report.

Prints every seed that is not right, and exits with 1 if a plugin is to blame for one.
To look at a seed: `from trials.cases import random_case; random_case(seed).run()`.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator

from tqdm import tqdm
from trials.cases import OBJECTIVES, random_case
from trials.judge import (
    BRUTE_FORCE,
    DEFAULT_MATCHED,
    EXACT_COUNT,
    NARROWER_BOUND,
    OUTCOMES,
    REPORTS,
    RESYNTHESES,
    RIGHT,
    WRONG,
    Verdict,
    judge,
)


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("seeds", nargs="?", type=int, default=1000, help="how many seeds to run")
    add("--first", type=int, default=0, help="the first seed")
    add("--processes", type=int, default=1)
    arguments = parser.parse_args(argv)
    if arguments.seeds < 1 or arguments.processes < 1 or arguments.first < 0:
        parser.error("seeds and --processes must be positive, and --first not negative")
    return arguments


def run_seed(seed: int) -> tuple[Verdict, str]:
    """The verdict, and the lines that describe it."""
    case = random_case(seed)
    verdict = judge(case)
    details = "".join(f"\n    {check}: {detail}" for check, detail in verdict.faults)
    return verdict, f"seed {seed} is {verdict.outcome}: {case}{details}"


def run_seeds(seeds: range, processes: int) -> Iterator[tuple[Verdict, str]]:
    if processes == 1:
        yield from map(run_seed, seeds)
        return
    # The workers fill the cores already, and thread pools that spin would only slow them.
    for name in ("RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        yield from pool.imap(run_seed, seeds, chunksize=10)


def main(argv: list[str] | None = None) -> int:
    arguments, started = parse(argv), time.monotonic()
    seeds = range(arguments.first, arguments.first + arguments.seeds)
    counts = Counter(dict.fromkeys(OUTCOMES, 0))
    evidence: Counter[tuple[str, str]] = Counter()
    results = run_seeds(seeds, arguments.processes)
    for verdict, description in tqdm(results, total=len(seeds), disable=None, leave=False):
        counts[verdict.outcome] += 1
        evidence.update(verdict.evidence)
        if verdict.outcome != RIGHT:
            tqdm.write(description)
    summary = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    print(f"Seeds {seeds[0]} to {seeds[-1]} in {time.monotonic() - started:.0f} s: {summary}")
    for objective in OBJECTIVES:
        tests = (REPORTS, EXACT_COUNT, *RESYNTHESES, BRUTE_FORCE, NARROWER_BOUND, DEFAULT_MATCHED)
        print(f"    {objective}:", ", ".join(f"{evidence[objective, t]} {t}" for t in tests))
    return int(counts[WRONG] > 0)


if __name__ == "__main__":
    sys.exit(main())
