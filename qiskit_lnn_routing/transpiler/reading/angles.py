"""Arithmetic on Qiskit's angles that stays exact and quick: huge ones, and long symbolic sums."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

_LARGE = 16.0


def is_symbolic(value: Any) -> bool:
    """Tell whether a value has an unbound parameter."""
    return bool(getattr(value, "parameters", None))


def settled(angle: Any) -> Any:
    """Return a number in place of an expression whose parameters cancel.

    Qiskit cannot copy such an expression.
    """
    if is_symbolic(angle):
        with suppress(TypeError, RuntimeError):
            return float(angle)
    return angle


def reduced(angle: Any) -> Any:
    """Take multiples of 4 pi off a large angle, which leaves every standard gate as it is.

    Sine and cosine do that exactly. A remainder does not, and a sum would lose the smaller angle.
    """
    if not isinstance(angle, float | int) or not _LARGE <= abs(angle) < math.inf:
        return angle
    return 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


@dataclass(frozen=True)
class GlobalPhase:
    """A global phase whose symbolic terms are kept apart until it is written into a circuit.

    Qiskit adds two long expressions in nearly cubic time, in one call that Ctrl-C cannot end. So
    phases are only ever summed by `phase_sum`, and `add_phase` hands Qiskit one term at a time.
    """

    constant: float = 0.0
    terms: tuple[Any, ...] = ()


NO_PHASE = GlobalPhase()


def phase_sum(parts: Iterable[Any]) -> GlobalPhase:
    """Add up numbers, expressions and global phases, in linear time."""
    constant, terms = 0.0, list[Any]()
    for part in parts:
        if isinstance(part, GlobalPhase):
            constant += part.constant
            terms += part.terms
        elif is_symbolic(part):
            terms.append(part)
        else:
            constant += reduced(float(part))
    return GlobalPhase(constant, tuple(terms))


def add_phase(circuit: Any, phase: GlobalPhase) -> None:
    """Add to the global phase of a circuit or a DAG."""
    total = circuit.global_phase
    for term in phase.terms:
        total = total + term
    circuit.global_phase = settled(total + phase.constant)
