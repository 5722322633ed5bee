"""How wide the beam is, and how often it runs."""

from __future__ import annotations

from collections.abc import Callable

from .course import Tuning
from .passes import Journey, Sketch

Mapper = Callable[[Callable[[Tuning], Sketch], list[Tuning]], list[Sketch]]
"""It may work side by side."""

import os
_CHEAP_WIDTH = int(os.environ.get("CW", 2))
_WIDTHS = (4, 16, int(os.environ.get("W2", 64)), int(os.environ.get("W3", 256)))  # The most, by effort.
_WORK = (0.05e9, 0.2e9, float(os.environ.get("K2", 0.6e9)), 8e9)  # For each of two lanes.
_LANES = (Tuning(0), Tuning(0, first=0.45, decay=0.88, anchor=0.18))


def cheap_sketch(journey: Journey, start: list[int], is_free: bool) -> Sketch:
    return journey.sketch(start, Tuning(_CHEAP_WIDTH), int(os.environ.get("CP", 2)) if is_free else 1)


def whole_sketch(
    journey: Journey, cheap: Sketch, is_free: bool, effort: int, mapper: Mapper
) -> Sketch:
    """Narrow passes there and back find a start, from which wide ones run."""
    passes = int(os.environ.get("WP", 3)) if is_free else 1
    affordable = int(_WORK[effort] * _CHEAP_WIDTH / (cheap.work + 1) / (passes + is_free))
    width = min(_WIDTHS[effort] * (1 if is_free else 2), affordable)

    def lane(tuning: Tuning) -> Sketch:
        best = cheap
        if is_free:
            narrow = tuning._replace(width=max(width // 8, 1))
            best = min(best, journey.sketch(best.end, narrow, int(os.environ.get("NP", 6)), backwards=True))
        return min(best, journey.sketch(best.start, tuning._replace(width=width), passes))

    return min(mapper(lane, list(_LANES))) if width > _CHEAP_WIDTH else cheap
