"""What planning hands to writing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ...model.problem import RoutingProblem
from ...model.solution import Solution
from ..device.coupling import Region
from ..reading.poset import Poset


class Plan(NamedTuple):
    """How a circuit, or one block of control flow, is routed."""

    poset: Poset
    problem: RoutingProblem
    solution: Solution
    start: Mapping[int, int]  # The physical qubit of every qubit, ancillas included.
    region: Region  # Where SWAPs may go.
    proven_within: str | None = None
