"""The options that `solve` and the passes share, checked in one place."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

from .budget import FOR_PROOFS, Budget
from .objectives import OBJECTIVES, SWAPS
from .objectives.objective import Objective

SOLVERS = ("auto", "disjoint", "fpt", "exact", "beam")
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
    objective: Objective = SWAPS
    commute: bool = False
    memory_limit: int = DEFAULT_MEMORY_LIMIT
    progress: bool | Callable[[Progress], None] = False
    restore_layout: bool = False
    rewrite: bool = False  # This and the next two are for the passes only.
    resynthesize: bool = False
    require_optimal: bool = False
    budget: Budget = FOR_PROOFS


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _one_of(names: Collection[str]) -> tuple[Callable[[Any], bool], str]:
    return lambda name: isinstance(name, str) and name in names, f"one of {', '.join(names)}"


_SWITCH = (lambda value: isinstance(value, bool), "True or False")
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "solver": _one_of(SOLVERS),
    "objective": _one_of(OBJECTIVES),
    "effort": (lambda effort: _is(effort, Integral) and 0 <= effort <= 3, "0, 1, 2 or 3"),
    "time_limit": (
        lambda limit: limit is None or (_is(limit, Real) and limit > 0),
        "a positive number of seconds, or None",
    ),
    "seed": (
        lambda seed: seed is None or (_is(seed, Integral) and 0 <= seed < 2**64),
        "a non-negative 64-bit integer, or None",
    ),
    "commute": _SWITCH,
    "restore_layout": _SWITCH,
    "rewrite": _SWITCH,
    "resynthesize": _SWITCH,
    "require_optimal": _SWITCH,
    "memory_limit": (
        lambda limit: _is(limit, Real) and SMALLEST_MEMORY_LIMIT <= limit < math.inf,
        f"a number of bytes, at least {SMALLEST_MEMORY_LIMIT:,}",
    ),
    "progress": (
        lambda value: isinstance(value, bool) or callable(value),
        "True, False or a function",
    ),
}


def checked_options(budget: Budget = FOR_PROOFS, /, **given: Any) -> Options:
    """From what a user gave. Raises ValueError for a bad value."""
    for name, value in given.items():
        holds, expected = _RULES[name]
        if not holds(value):
            raise ValueError(f"{name} must be {expected}, not {value!r}.")
    return Options(**{**given, "objective": OBJECTIVES[given["objective"]]}, budget=budget)
