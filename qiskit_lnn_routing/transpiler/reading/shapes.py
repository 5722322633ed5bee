"""All about a block of gates on one pair that decides what it costs on any device."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import UnitaryGate
from qiskit.synthesis import TwoQubitWeylDecomposition

from .algebra import SWAP, as_cx, is_standard, is_swap, matrix_of, nearest_unitary, remembered
from .fragile import is_fragile
from .operations import Op
from .unrolling import translated_form

WeylClass = tuple[int, ...]
"""For each of the three Weyl coordinates, largest first: 0, 2 for pi / 4, or 1 for any other."""

CX_CLASS, SWAP_CLASS = (2, 0, 0), (2, 2, 2)
_TOLERANCE = 1e-7  # No synthesis of Qiskit's has a wider one, so no price is too high.


class Part(NamedTuple):
    """A two-qubit gate, as translation sees it."""

    name: str
    is_standard: bool = False
    weyl: WeylClass | None = None  # Of a unitary.
    parts: tuple[tuple[Part, int], ...] | None = None  # Of a custom gate, each with its count.


class Shape(NamedTuple):
    parts: tuple[tuple[Part, int], ...]
    weyl: WeylClass | None  # None if a gate is opaque or has an unbound parameter.
    cx_count: int = 0  # When it is written in CX gates; 0 if it is not to be.
    cx_needs: frozenset[str] = frozenset()  # The standard one-qubit gates of that form.
    is_swap: bool = False
    is_fragile: bool = False  # Whether this Qiskit may miscompile it as one unitary with a SWAP.


def with_swap(weyl: WeylClass) -> WeylClass:
    """The class of a gate and then a SWAP."""
    return tuple(2 - level for level in reversed(weyl))


@remembered
def shape_of(block: Sequence[Op]) -> Shape:
    matrix = matrix_of(block, block[0].qubits[0])
    weyl = None if matrix is None else _weyl_class(matrix)
    shape = Shape(
        _parts([op.operation for op in block]),
        weyl,
        is_swap=is_swap(block[0].operation),
        is_fragile=matrix is not None and is_fragile(SWAP @ matrix),
    )
    has_unitary = any(part.weyl for part, _ in shape.parts)
    if (weyl and has_unitary) or (written := as_cx(block)) is None:
        return shape
    gates = [op.operation for op in written[0]]
    needs = frozenset(gate.name for gate in gates if gate.num_qubits == 1 and is_standard(gate))
    return shape._replace(cx_count=sum(gate.num_qubits == 2 for gate in gates), cx_needs=needs)


def _parts(gates: Sequence[Any]) -> tuple[tuple[Part, int], ...]:
    return tuple(
        Counter(
            _part(gate) for gate in gates if gate.num_qubits == 2 and gate.name != "barrier"
        ).items()
    )


def _part(gate: Any) -> Part:
    if isinstance(gate, UnitaryGate):
        matrix = nearest_unitary(gate.to_matrix())
        return Part("unitary", weyl=None if matrix is None else _weyl_class(matrix))
    if is_standard(gate):
        return Part(gate.name, is_standard=True)
    definition = translated_form(gate)
    parts = None if definition is None else _parts([step.operation for step in definition.data])
    return Part(gate.name, parts=parts)


def is_borderline(gate: Any) -> bool:
    """Whether it is a unitary whose class each of Qiskit's syntheses decides in its own way."""
    matrix = nearest_unitary(gate.to_matrix()) if isinstance(gate, UnitaryGate) else None
    return matrix is not None and _weyl_class(matrix, 1e-13) != _weyl_class(matrix)


def _weyl_class(matrix: np.ndarray, tolerance: float = _TOLERANCE) -> WeylClass:
    found = TwoQubitWeylDecomposition(np.asarray(matrix, complex))
    coordinates = (found.a, found.b, abs(found.c))
    return tuple(int(x > tolerance) + int(x > np.pi / 4 - tolerance) for x in coordinates)
