"""Gives the parameters of two circuits the same random values, for the numerical checks.

Sums, products, sines and exponentials that agree at one random point agree everywhere. Expressions
with a kink or a branch cut, such as ``abs``, can agree on a whole interval, so they get many draws.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from qiskit.circuit import ForLoopOp, QuantumCircuit
from qiskit.exceptions import QiskitError

from ..transpiler.reading.angles import is_symbolic
from ..transpiler.reading.operations import blocks_in, has_blocks
from .custom import operations_in
from .result import CannotCheckError

Pair = tuple[QuantumCircuit, QuantumCircuit]

_PIECEWISE = re.compile(r"\b(abs|sign|log|sqrt|a(rc)?(sin|cos|tan))\(|\*\*(?!\d+(?![\d.]))", re.I)
_DRAWS = 16
_RANGES = (2 * np.pi, 1, 100, 10_000)
_LARGEST_ANGLE = 1e7  # Beyond it, two equal expressions may round to different gates.


def random_bindings(one: QuantumCircuit, other: QuantumCircuit, seed: int) -> list[Pair]:
    """Bind both circuits, as often as it takes to tell them apart.

    Parameters go by name, since a circuit that was read from OpenQASM has its own.
    """
    free = _free_parameters(one), _free_parameters(other)
    if not any(free):
        return [(one, other)]
    draws = _DRAWS if any(map(_has_piecewise_angle, (one, other))) else 1
    if found := list(islice(_bindings((one, other), free, seed), draws)):
        return found
    raise CannotCheckError("no values were found that both circuits take for their parameters")


def _bindings(circuits: Pair, free: tuple[set[Any], set[Any]], seed: int) -> Iterator[Pair]:
    names = sorted({parameter.name for parameter in free[0] | free[1]})
    largest = max([_LARGEST_ANGLE, *map(abs, _angles(circuits))])
    for drawn in _draws(len(names), np.random.default_rng([seed, 1])):
        values = dict(zip(names, drawn))
        try:
            one, other = (
                circuit.assign_parameters({p: values[p.name] for p in own})
                for circuit, own in zip(circuits, free)
            )
            is_moderate = all(abs(angle) <= largest for angle in _angles((one, other)))
        except (QiskitError, ArithmeticError, RuntimeError, TypeError, ValueError):
            continue  # Such as a negative delay, or the logarithm of a negative number.
        if is_moderate:
            yield one, other


def _draws(count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield values of both signs, each also negated, and then positive ones."""
    for number in range(_DRAWS // 2):
        values = rng.uniform(-1, 1, count) * _RANGES[number % len(_RANGES)]
        yield from (values, -values)
    for number in range(_DRAWS):
        yield rng.uniform(0, _RANGES[number % len(_RANGES)], count)


def _parameter_values(circuit: QuantumCircuit) -> Iterator[Any]:
    return (value for op in operations_in(circuit) for value in getattr(op, "params", ()))


def _has_piecewise_angle(circuit: QuantumCircuit) -> bool:
    expressions = filter(is_symbolic, _parameter_values(circuit))
    return any(_PIECEWISE.search(str(e)) for e in expressions if not isinstance(e, QuantumCircuit))


def _angles(circuits: Pair) -> Iterator[float]:
    return (v for one in circuits for v in _parameter_values(one) if isinstance(v, float))


def _free_parameters(circuit: QuantumCircuit) -> set[Any]:
    """Older releases of Qiskit also list the parameter of a nested loop."""
    if not circuit.parameters:
        return set()
    steps = (step for block in blocks_in(circuit) for step in block.data if has_blocks(step))
    loops = {step.operation.params[1] for step in steps if isinstance(step.operation, ForLoopOp)}
    return {*circuit.parameters} - loops
