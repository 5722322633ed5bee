"""What a route can be best at. Each objective is one file, and one entry here."""

from collections.abc import Callable

from .depth import DEPTH
from .error import ERROR
from .objective import Figures, Objective
from .swaps import SWAPS
from .two_qubit_gates import TWO_QUBIT_GATES

OBJECTIVES = {objective.name: objective for objective in (SWAPS, TWO_QUBIT_GATES, ERROR, DEPTH)}


def score_of_gates(objective: Objective) -> Callable[[Figures], tuple[float, ...]]:
    """For a circuit that is resynthesized, and so has no SWAPs to count."""
    return (objective if objective.merges else TWO_QUBIT_GATES).score
