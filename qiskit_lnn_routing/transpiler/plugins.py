"""The entry points ``lnn_exact``, ``lnn_min_2q`` and ``lnn_min_error``, for routing and layout.

Qiskit imports this module on every transpile(), so it must stay free of Numba and NetworkX.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from ..model.budget import FOR_HARDWARE, FOR_PROOFS, STOPPING_EARLY
from .stages import Stages

OPTIONS: dict[str, dict[str, Any]] = {
    "lnn_exact": {},
    "lnn_min_2q": {"objective": "two_qubit_gates", "commute": True},
    "lnn_min_error": {"objective": "error", "commute": True},
}
_REORDERING = ("commute", "rewrite", "resynthesize")

OVERRIDES: ContextVar[Mapping[str, Any] | None] = ContextVar("overrides", default=None)
"""Options for the stages that are being built. Qiskit gives a plugin no other way to get any."""


def _stages(name: str, config: PassManagerConfig, level: int | None) -> Stages:
    level = 2 if level is None else level
    is_for_hardware = name != "lnn_exact"
    named = OVERRIDES.get() or {}
    options = {**OPTIONS[name], "rewrite": is_for_hardware and level >= 2, **named}
    has_basis = config.target is not None and bool(config.target.operation_names)
    keeps_route = options.get("require_optimal") or not options["rewrite"]
    options.setdefault(
        "resynthesize", is_for_hardware and level >= 2 and has_basis and not keeps_route
    )
    wants_proof = options.get("require_optimal") or options.get("solver", "auto") != "auto"
    if wants_proof or not is_for_hardware:
        budget = FOR_PROOFS if wants_proof or options.get("effort", level) == 3 else STOPPING_EARLY
    else:
        budget = FOR_HARDWARE
    unnamed = {option for option in _REORDERING if options.get(option)} - named.keys()
    return Stages(config, level, options, budget, frozenset(unnamed))


class ExactRoutingPlugin(PassManagerStagePlugin):
    name = "lnn_exact"

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        return _stages(self.name, pass_manager_config, optimization_level).routing()


class ExactLayoutPlugin(PassManagerStagePlugin):
    name = "lnn_exact"

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        routes = pass_manager_config.routing_method in (None, "default", self.name)
        return _stages(self.name, pass_manager_config, optimization_level).layout(routes)


class Min2qRoutingPlugin(ExactRoutingPlugin):
    name = "lnn_min_2q"


class Min2qLayoutPlugin(ExactLayoutPlugin):
    name = "lnn_min_2q"


class MinErrorRoutingPlugin(ExactRoutingPlugin):
    name = "lnn_min_error"


class MinErrorLayoutPlugin(ExactLayoutPlugin):
    name = "lnn_min_error"
