"""What a routed circuit says about itself, and the warning when that is not "optimal"."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qiskit.transpiler import TranspilerError

from ..model.errors import InternalError
from ..model.options import Options

REPORT_KEY = "lnn_routing"


class OptimalityWarning(UserWarning):
    """The circuit is routed correctly, but a cheaper route may exist."""


class UnprovenError(TranspilerError):
    """Takes the place of the warning under `require_optimal`."""


@dataclass(frozen=True)
class Report:
    """docs/reference.md describes each field."""

    options: Options
    free: bool
    swaps: int = 0
    cost: int = 0
    lower_bound: int = 0
    lower_bound_within: int = 0
    solver: str = "none"
    rewritten: bool = False
    resynthesized: str | None = None
    estimated_success: float | None = None
    estimated_success_with_idling: float | None = None
    proven_within: str | None = None  # "path" or "region", for a proof short of the device.
    confined: bool = False  # Whether the user chose that part.
    dynamic: bool = False

    def __post_init__(self) -> None:
        if self.lower_bound > self.cost:
            raise InternalError(f"the bound {self.lower_bound} is above a route of {self.cost}")

    @property
    def has_route(self) -> bool:
        return self.resynthesized != "frames"

    @property
    def optimal(self) -> bool:
        return self.has_route and self.cost == self.lower_bound

    def as_dict(self) -> dict[str, Any]:
        return {
            "swaps": self.swaps,
            "objective": self.options.objective.name,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "lower_bound_within": max(self.lower_bound, self.lower_bound_within),
            "optimal": self.optimal,
            "optimal_within": "device" if self.optimal else self.proven_within,
            "layouts": "all" if self.free else "given",
            "commute": self.options.commute,
            "solver": self.solver,
            "restore_layout": self.options.restore_layout,
            "rewritten": self.rewritten,
            "resynthesized": self.resynthesized,
            "gate_order": None,  # Reports of release 0.2.0 may have one.
            "estimated_success": self.estimated_success,
            "estimated_success_with_idling": self.estimated_success_with_idling,
        }

    def shortfall(self) -> str | None:
        """The gap and what to do about it; None if all that was asked for is proven."""
        if self.optimal or not self.has_route or (self.confined and self.proven_within):
            return None
        advice = "Raise or drop any time_limit and memory_limit, or route a smaller circuit."
        if self.options.effort < 3:
            advice = (
                "To search longer, raise effort (optimization_level in transpile) up to 3, and "
                "any time_limit or memory_limit."
            )
        if self.proven_within:
            advice = f"It is optimal within the {self.proven_within} that was searched. {advice}"
        if self.dynamic:
            advice += " SWAPs inside control flow are never proven to be needed."
        return (
            f"The route has {self.cost} {self.options.objective.unit} and is not proven optimal: "
            f"the lower bound is {self.lower_bound}, a gap of {self.cost - self.lower_bound}. "
            f"{advice}"
        )
