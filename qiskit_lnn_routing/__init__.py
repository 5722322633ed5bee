"""Qubit routing with provably the fewest SWAPs, or a good route and an honest lower bound.

Qiskit imports every installed plugin on each ``transpile()``, so the names below load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .model.check import InfeasibleSolutionError as InfeasibleSolutionError
    from .model.check import check_solution as check_solution
    from .model.options import Progress as Progress
    from .model.problem import RoutingProblem as RoutingProblem
    from .model.solution import Solution as Solution
    from .solvers.solve import solve as solve
    from .transpiler.common_layout import common_layout as common_layout
    from .transpiler.passes import LNNExactLayout as LNNExactLayout
    from .transpiler.passes import LNNExactSwap as LNNExactSwap
    from .transpiler.preset import preset_pass_manager as preset_pass_manager
    from .transpiler.report import OptimalityWarning as OptimalityWarning
    from .transpiler.resynthesize_routed import ResynthesizeRouted as ResynthesizeRouted
    from .transpiler.rewriting.fusion import FuseDiagonalRegions as FuseDiagonalRegions
    from .verification.verify import Verification as Verification
    from .verification.verify import verify_routing as verify_routing

__version__ = "0.3.0"

_HOMES = {
    "FuseDiagonalRegions": "transpiler.rewriting.fusion",
    "InfeasibleSolutionError": "model.check",
    "LNNExactLayout": "transpiler.passes",
    "LNNExactSwap": "transpiler.passes",
    "OptimalityWarning": "transpiler.report",
    "Progress": "model.options",
    "ResynthesizeRouted": "transpiler.resynthesize_routed",
    "RoutingProblem": "model.problem",
    "Solution": "model.solution",
    "Verification": "verification.verify",
    "check_solution": "model.check",
    "common_layout": "transpiler.common_layout",
    "preset_pass_manager": "transpiler.preset",
    "solve": "solvers.solve",
    "verify_routing": "verification.verify",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
