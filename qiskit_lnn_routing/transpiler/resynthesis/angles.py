"""Qiskit's angles as the searches take them, and back."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ...frames.gates import Angle, Unbound


def angle_of(value: Any) -> Angle:
    """Raises TypeError for what is no real number."""
    if getattr(value, "parameters", None):
        return _linear(value) or Unbound(0.0, {value: Fraction(1)}, is_plain=False)
    angle = float(value)
    if not math.isfinite(angle):
        raise TypeError("The angle is not finite.")
    # Sine and cosine take off whole turns exactly, unlike a remainder.
    return angle if abs(angle) < 16 else 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


def _linear(value: Any) -> Unbound | None:
    try:
        symbols = sorted(value.parameters, key=lambda symbol: symbol.name)
        terms = {symbol: Fraction(_number(value.gradient(symbol))) for symbol in symbols}
        constant = _number(value.bind(dict.fromkeys(symbols, 0)))
    except (ArithmeticError, RuntimeError, TypeError, ValueError):
        return None
    return Unbound(constant, terms) if all(terms.values()) else None


def _number(value: Any) -> float:
    if getattr(value, "parameters", None) or complex(value).imag:
        raise TypeError("It is no real number.")
    return complex(value).real


def value_of(angle: Angle) -> Any:
    if not isinstance(angle, Unbound):
        return angle
    parts: list[Any] = [s if f == 1 else s * float(f) for s, f in angle.terms.items()]  # type: ignore[operator]
    return sum([*parts[1:], *filter(None, [angle.constant])], parts[0])
