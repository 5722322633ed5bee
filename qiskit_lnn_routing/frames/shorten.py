"""From gates on the edges of a device to fewer that do the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .gates import Gate
from .program import Program, Step, program_of
from .replay import phase_between
from .schedule import depth_of, scheduled
from .site import Site
from .windows.rounds import Settings, shortened
from .writer import gates_of


class Result(NamedTuple):
    gates: list[Gate]
    phase: float  # What they lack of the global one.
    end: list[int]  # Where each qubit is afterwards.


def by_windows(gates: Sequence[Gate], site: Site, settings: Settings) -> Result | None:
    """None if nothing is gained."""
    program = program_of(gates, site.size)
    steps = shortened(program.steps, site, settings)
    if steps is program.steps or _cost(steps, site, settings) >= _cost(
        program.steps, site, settings
    ):
        return None
    return written(gates, program, steps, site, list(range(site.size)))


def written(
    gates: Sequence[Gate], program: Program, steps: list[Step], site: Site, start: list[int]
) -> Result:
    """The steps as gates, once those are checked against the old."""
    new, end = gates_of(program, scheduled(steps, site.size), site, start)
    return Result(new, phase_between(gates, new, site.size, start, end), end)


def _cost(steps: list[Step], site: Site, settings: Settings) -> tuple[int, ...]:
    prices = [site.link(a, b).price for a, _, b, _ in steps if b >= 0]
    moves = (sum(prices), len(prices)) if settings.weighs_errors else (len(prices), sum(prices))
    return (*moves, depth_of(steps, site.size))
