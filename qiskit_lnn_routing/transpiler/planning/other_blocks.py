"""Prices the relaxations in which a circuit's gates may form other blocks."""

from __future__ import annotations

from typing import NamedTuple

from ...model.problem import RoutingProblem
from ...solvers.joins import Joins
from ..device.pricing import prices_for
from ..reading.relaxation import Relaxation, relaxations
from ..reading.shapes import Shape
from .request import Request, problem_of


class LooserProblem(NamedTuple):
    relaxation: Relaxation
    problem: RoutingProblem


def looser_problems(request: Request) -> list[LooserProblem]:
    """Empty if none is looser than the problem that was solved."""
    loosers = [
        LooserProblem(relaxation, _priced(request, relaxation, relaxation.shapes))
        for relaxation in relaxations(request.circuit.poset)
    ]
    return [] if all(_is_as_solved(request, looser) for looser in loosers) else loosers


def with_joins(request: Request, relaxation: Relaxation) -> tuple[RoutingProblem, Joins]:
    """The looser problem, with a second price for each gate that is not joined to another."""
    problem = _priced(request, relaxation, relaxation.shapes + relaxation.plain_shapes)
    size = len(relaxation.elements)
    plain_kinds = {number: problem.prices.kind(size + number) for number in range(size)}
    return problem, Joins(plain_kinds, relaxation.runs)


def _priced(
    request: Request, relaxation: Relaxation, shapes: list[tuple[Shape, ...]]
) -> RoutingProblem:
    prices = prices_for(request.device, shapes, places=False)
    problem = problem_of(relaxation.elements, relaxation.predecessors, prices)
    problem.homes = request.homes
    return problem


def _is_as_solved(request: Request, looser: LooserProblem) -> bool:
    if looser.relaxation.predecessors is not request.circuit.poset.predecessors:
        return False
    solved, prices = request.problem.prices, looser.problem.prices
    edges = request.device.whole.links
    rates = {(solved.rate(edge).tariff, prices.rate(edge).tariff) for edge in edges}
    kinds = set(zip(solved.kinds.values(), prices.kinds.values()))
    return all(
        solved.tariffs[old].added[kind] == prices.tariffs[new].added[looser_kind]
        for old, new in rates
        for kind, looser_kind in kinds
    )
