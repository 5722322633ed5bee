"""How wide the beam is, and how often it runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle

from .course import Tuning
from .passes import Journey, Sketch

Runner = Callable[[Sequence[Callable[[], Sketch]]], list[Sketch]]
"""Makes the calls, perhaps side by side."""

_CHEAP_WIDTH = 2
_WIDTHS = (8, 32, 128, 512)  # Of the last round, by effort.
_WORK = (0.1e9, 0.4e9, 1.5e9, 9e9)  # For each of two lanes.
_SHORT = (100, 100, 30, 0)  # With fewer moves, a round that gains nothing is the last.
_ROUNDS = ((1 / 8, 6), (1 / 4, 4), (1 / 2, 2), (1, 2))  # A part of that width, and the passes.
_TUNINGS = (  # None is best throughout, and the luck of several gains more than width does.
    Tuning(0, first=0.28, decay=0.94, anchor=0.12, reach=24),
    Tuning(0, first=0.45, decay=0.90, anchor=0.20, reach=24),
    Tuning(0, first=0.36, decay=0.92, anchor=0.22, reach=60),
    Tuning(0, first=0.50, decay=0.92, anchor=0.12, reach=12),
    Tuning(0, first=0.30, decay=0.95, anchor=0.06, reach=40),
    Tuning(0, first=0.40, decay=0.93, anchor=0.16, reach=16),
)


def cheap_sketch(journey: Journey, start: list[int], is_free: bool) -> Sketch:
    return journey.sketch(start, Tuning(_CHEAP_WIDTH), 2 if is_free else 1)


def better_sketches(
    journey: Journey, cheap: Sketch, is_free: bool, effort: int, share: float, run: Runner
) -> Iterator[Sketch]:
    """The best after each round. If the start is free, the next runs on from both ends of that."""
    work_per_width = cheap.work / _CHEAP_WIDTH * sum(part * passes for part, passes in _ROUNDS)
    widest = share * min(_WIDTHS[effort], _WORK[effort] / (work_per_width + 1))
    best, tunings = cheap, cycle(_TUNINGS)
    for part, passes in _ROUNDS:
        ends = [(best.start, False), (best.end, True)]
        if not is_free:
            part, passes, ends = part * passes, 1, [(best.start, False)] * 2
        if (width := int(part * widest)) >= _CHEAP_WIDTH:
            lanes = [
                partial(journey.sketch, start, tuning._replace(width=width), passes, backwards)
                for (start, backwards), tuning in zip(ends, tunings)
            ]
            best, before = min(best, *run(lanes)), best
            yield best
            if best.spent == before.spent and best.length() < _SHORT[effort]:
                break
