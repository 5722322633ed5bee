"""The gates that go into a search and come out of it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

QUARTER = math.pi / 2
EXACT = 1e-12
"""An angle that is nearer than this to a multiple of a quarter turn is taken for that."""


@dataclass(frozen=True)
class Unbound:
    """An angle that is a constant plus multiples of some symbols, none of them 0."""

    constant: float
    terms: Mapping[Hashable, Fraction]
    is_plain: bool = True  # Otherwise a symbol is a whole expression, and may cancel another.

    def __neg__(self) -> Unbound:
        return Unbound(-self.constant, {s: -f for s, f in self.terms.items()}, self.is_plain)

    def __add__(self, other: Angle) -> Angle:
        if not isinstance(other, Unbound):
            return Unbound(self.constant + other, self.terms, self.is_plain)
        terms = dict(self.terms)
        for symbol, factor in other.terms.items():
            terms[symbol] = terms.get(symbol, 0) + factor
        constant, left = self.constant + other.constant, {s: f for s, f in terms.items() if f}
        return Unbound(constant, left) if left else constant

    __radd__ = __add__


Angle = float | Unbound


class Gate(NamedTuple):
    """``rx`` or ``rz``, as exp(-i angle P / 2) on `a`; or ``cx`` or ``cz`` from `a` to `b`."""

    name: str
    a: int
    b: int = -1
    angle: Angle = 0.0
