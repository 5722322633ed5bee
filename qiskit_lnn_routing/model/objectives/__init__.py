"""What a route can be best at. Each objective is one file, and one entry here."""

from .depth import DEPTH
from .error import ERROR
from .swaps import SWAPS
from .two_qubit_gates import TWO_QUBIT_GATES

OBJECTIVES = {objective.name: objective for objective in (SWAPS, TWO_QUBIT_GATES, ERROR, DEPTH)}
