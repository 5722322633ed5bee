"""Linear extensions for the beam to follow."""

from __future__ import annotations

import numpy as np

from ...core.encoded import EncodedProblem
from ...jit import Array


def blended_order(problem: EncodedProblem, written: float, early: float, late: float) -> Array:
    """Sort by a weighted mean of three times: as written, as early and as late as possible.

    Each grows along the poset, and so does the mean.
    """
    if not (early or late):
        return problem.gates
    gates, levels = problem.gates, problem.levels
    time = written * gates / len(levels)
    time += (early * levels - late * problem.backwards.levels[::-1])[gates] / levels.max()
    return gates[np.argsort(time, kind="stable")]


def by_steps(steps: Array, ties: Array) -> Array:
    """The order of a route, with gates of one step as in the order `ties`."""
    return ties[np.argsort(steps[ties], kind="stable")]
