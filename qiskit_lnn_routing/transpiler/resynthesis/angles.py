"""Qiskit's angles as the searches take them, and back."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ...frames.gates import Angle, Unbound
from ..reading.angles import is_symbolic, reduced

_MOST_SYMBOLS = 100  # Taking an expression apart is quadratic, so a longer one stays whole.


def angle_of(value: Any) -> Angle:
    """Raises TypeError for what is no real number."""
    if is_symbolic(value):
        return _linear(value) or Unbound(0.0, {value: Fraction(1)}, is_plain=False)
    angle = float(value)
    if not math.isfinite(angle):
        raise TypeError("The angle is not finite.")
    return reduced(angle)


def _linear(value: Any) -> Unbound | None:
    if len(value.parameters) > _MOST_SYMBOLS:
        return None
    try:
        symbols = sorted(value.parameters, key=lambda symbol: symbol.name)
        terms = {symbol: Fraction(_number(value.gradient(symbol))) for symbol in symbols}
        constant = _number(value.bind(dict.fromkeys(symbols, 0)))
    except (ArithmeticError, RuntimeError, TypeError, ValueError):
        return None
    return Unbound(constant, terms) if all(terms.values()) else None


def _number(value: Any) -> float:
    if is_symbolic(value) or complex(value).imag:
        raise TypeError("It is no real number.")
    return complex(value).real


def value_of(angle: Angle) -> Any:
    if not isinstance(angle, Unbound):
        return angle
    parts: list[Any] = [s if f == 1 else s * float(f) for s, f in angle.terms.items()]  # type: ignore[operator]
    return sum([*parts[1:], *filter(None, [angle.constant])], parts[0])
