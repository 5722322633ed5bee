"""The options that `solve` and the passes share, checked in one place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

SOLVERS = ("auto", "disjoint", "fpt", "exact", "beam")
OBJECTIVES = ("swaps", "two_qubit_gates", "error", "depth")
DEFAULT_MEMORY_LIMIT = 2_000_000_000
SMALLEST_MEMORY_LIMIT = 1_000_000


class Progress(NamedTuple):
    """What a running search knows: the best cost so far, the lower bound, and the time spent."""

    cost: int
    lower_bound: int
    seconds: float


@dataclass(frozen=True)
class Options:
    """See :func:`qiskit_lnn_routing.solve` for the meaning of each field."""

    solver: str = "auto"
    effort: int = 2
    time_limit: float | None = None
    seed: int | None = None
    objective: str = "swaps"
    commute: bool = False
    memory_limit: int = DEFAULT_MEMORY_LIMIT
    progress: bool | Callable[[Progress], None] = False
    restore_layout: bool = False
    rewrite: bool = False  # For the passes only.
    thrifty: bool = False  # The hardware plugins: little time for a proof, or for a small circuit.

    def __post_init__(self) -> None:
        limit: Any = self.time_limit
        memory: Any = self.memory_limit
        self._require("solver", self.solver in SOLVERS, f"one of {', '.join(SOLVERS)}")
        self._require("objective", self.objective in OBJECTIVES, f"one of {', '.join(OBJECTIVES)}")
        self._require(
            "effort", _is(self.effort, Integral) and 0 <= self.effort <= 3, "0, 1, 2 or 3"
        )
        self._require(
            "time_limit",
            limit is None or (_is(limit, Real) and limit > 0),
            "a positive number of seconds, or None",
        )
        self._require(
            "seed",
            self.seed is None or (_is(self.seed, Integral) and 0 <= self.seed < 2**64),
            "a non-negative 64-bit integer, or None",
        )
        for name in ("commute", "restore_layout", "rewrite"):
            self._require(name, isinstance(getattr(self, name), bool), "True or False")
        self._require(
            "memory_limit",
            _is(memory, Real) and SMALLEST_MEMORY_LIMIT <= memory < float("inf"),
            f"a number of bytes, at least {SMALLEST_MEMORY_LIMIT:,}",
        )
        self._require(
            "progress",
            isinstance(self.progress, bool) or callable(self.progress),
            "True, False or a function",
        )

    def _require(self, name: str, holds: bool, expected: str) -> None:
        if not holds:
            raise ValueError(f"{name} must be {expected}, not {getattr(self, name)!r}.")


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
