"""Compiles kernels in other processes, while this one compiles the beam. All fill one cache.

Numba compiles under a global lock, so threads would not help.
"""

from __future__ import annotations

import gc
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numba.core import event

from ...frames.gates import Gate
from ...frames.program import program_of
from ...frames.router.passes import Journey
from ...frames.router.strategy import cheap_sketch
from ...frames.shorten import by_windows
from ...frames.site import Link, Site
from ...frames.windows import rounds
from ...model.objectives import DEPTH, SWAPS
from ...model.problem import RoutingProblem
from ..core.encoded import EncodedProblem
from ..core.encoding import encoding_of
from ..core.floors import floors_from
from ..core.route import schedule
from ..exact.chains import cover_with_chains
from ..exact.graph.outline import outline_of
from ..exact.graph.search import BestFirstSearch, SuffixSearch
from ..exact.line_search import LineSearch
from ..exact.to_go import costs_to_go, exits_of
from ..heuristic.beam.scoring import Lookahead
from ..heuristic.beam.trail import read_best
from ..heuristic.placement.embedding import best_embedding
from ..heuristic.placement.fitting import Fitting, WeightedGraph
from ..heuristic.placement.starts import Starts
from ..heuristic.strategy import Settings, complete, explore, first_route
from ..jit import is_kernel
from .child_process import python_command


def _sample(size: int = 9, free: bool = False) -> EncodedProblem:
    ring = [(v, (v + 2) % size) for v in range(size)]
    return encoding_of(RoutingProblem(size, ring), free, SWAPS).encoded


def _beam() -> None:
    complete(first_route(_sample(), np.random.default_rng(0)))


def _route() -> None:
    schedule(
        encoding_of(RoutingProblem(2, [(0, 1)]), False, SWAPS).encoded,
        np.arange(2),
        np.zeros(0),
        "",
    )
    floors_from([(0, 1, 1)], 1)


def _depth() -> None:
    problem = replace(_sample(), objective=DEPTH)
    complete(explore(problem, np.arange(9), Settings(Lookahead(haste=0.5)), 1))


def _line() -> None:
    problem = _sample()
    if chains := cover_with_chains(problem):
        LineSearch(chains, problem.num_tokens, problem.start, 9, 1e6).advance(1, 9)
        if (exits := exits_of(chains, chains.pairs[0], np.arange(1), 2)) is not None:
            costs_to_go(exits, np.ones((2, 2)))


def _graph() -> None:
    problem = _sample()
    if chains := cover_with_chains(problem):
        BestFirstSearch(problem, chains, 9, 1e6).advance(1, 9)


def _suffixes() -> None:
    problem = _sample()
    if chains := cover_with_chains(problem):
        SuffixSearch(problem, outline_of(problem, chains), 9, 1e6).advance(1, 9)


def _start(size: int) -> None:
    starts = Starts(_sample(size, free=True), np.random.default_rng(0))
    complete(starts.find(np.arange(size), 100_000))


def _embedding() -> None:
    pair = WeightedGraph(2, {(0, 1): 1})
    fitting = Fitting(pair, pair, np.zeros((1, 2), np.int64))
    complete(best_embedding(fitting, None, 1, 1, np.random.default_rng(0)))


def _windows() -> None:
    bridge = [Gate("cx", a, b) for a, b in ((0, 1), (1, 0), (0, 1), (1, 2), (0, 1), (1, 0), (0, 1))]
    by_windows(bridge, Site(3, {(0, 1): Link(), (1, 2): Link()}), rounds.Settings(0, 0))


def _frames() -> None:
    program = program_of([Gate("cx", 0, 1), Gate("rz", 1, -1, 1.0)], 2)
    cheap_sketch(Journey([program], Site(2, {(0, 1): Link()}), False), [0, 1], False)


_GROUPS: dict[str, Callable[[], None]] = {
    "beam": _beam,
    "route": _route,
    "line": _line,
    "graph": _graph,
    "suffixes": _suffixes,
    "annealing": partial(_start, 15),
    "growth": partial(_start, 17),  # It ends with annealing.
    "embedding": _embedding,
    "depth": _depth,
    "windows": _windows,
    "frames": _frames,
}
_APART = ("graph", "suffixes", "route")
"""They get a process of their own. The first two share most of their code."""


class _Helpers(event.Listener):
    """Starts the processes when this one begins to compile, which shows that the cache is cold."""

    def __init__(self, groups: Sequence[str]) -> None:
        self._groups = groups
        self.processes: list[subprocess.Popen[bytes]] = []

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if self._groups and is_kernel(dispatcher) and dispatcher.stats.cache_path:
            self.start()

    def on_end(self, ended: Any) -> None:
        pass

    def start(self) -> None:
        groups, self._groups = self._groups, ()
        for is_apart in (False, True):
            if share := [group for group in groups if (group in _APART) == is_apart]:
                with suppress(OSError):  # What the process does not compile, this one will.
                    self.processes.append(_compiler_of(share))


def _compiler_of(groups: Sequence[str]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        python_command(__name__, *groups),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


@contextmanager
def compiling_beside(groups: Sequence[str], always: bool = False) -> Iterator[None]:
    """If the body has to compile, up to two more processes compile these groups meanwhile."""
    helpers = _Helpers(groups)
    if always:
        helpers.start()
    try:
        with event.install_listener("numba:compile", helpers):
            yield
        for process in helpers.processes:
            process.wait()
    finally:
        for process in helpers.processes:
            process.kill()
            process.wait()


def compile_all() -> bool:
    """Returns whether there is a folder that keeps the kernels."""
    with compiling_beside(["line", "windows", "graph", "suffixes"], always=True):
        for group in ("beam", "route", "growth", "embedding", "depth", "frames"):
            _GROUPS[group]()
    _line()
    _windows()
    _graph()
    _suffixes()
    return bool(read_best.stats.cache_path)  # type: ignore[attr-defined]


if __name__ == "__main__":
    gc.disable()
    for name in sys.argv[1:]:
        _GROUPS[name]()
