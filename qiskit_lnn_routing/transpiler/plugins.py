"""The entry points ``lnn_exact`` and ``lnn_min_2q``, for the routing and the layout stage.

Qiskit imports this module on every transpile(), so it must stay free of Numba and NetworkX.
"""

from __future__ import annotations

from typing import Any, ClassVar

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes import (
    ApplyLayout,
    BarrierBeforeFinalMeasurements,
    SetLayout,
    VF2PostLayout,
)
from qiskit.transpiler.preset_passmanagers import common
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

from .operations import unroll_wide_gates
from .passes import LayoutOnly, LNNExactLayout, LNNExactSwap
from .report import REPORT_KEY

_BARRIER = "qiskit.transpiler.internal.routing.protection.barrier"
"""Qiskit's routing stages remove the barriers with this label."""


class _Method:
    name = "lnn_exact"
    options: ClassVar[dict[str, Any]] = {}

    def _make(self, kind: type, config: PassManagerConfig, level: int | None) -> Any:
        made = kind(
            config.coupling_map if _lacks_gates(config) else config.target,
            effort=2 if level is None else level,
            seed=config.seed_transpiler,
            **self.options,
        )
        made._warns = self.name == "lnn_exact"
        return made


class _Min2q(_Method):
    name = "lnn_min_2q"
    options: ClassVar[dict[str, Any]] = {"objective": "two_qubit_gates", "commute": True}


def _lacks_gates(config: PassManagerConfig) -> bool:
    return config.target is None or not config.target.operation_names


class ExactRoutingPlugin(_Method, PassManagerStagePlugin):
    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config = pass_manager_config
        router = self._make(LNNExactSwap, config, optimization_level)
        limits = common.get_vf2_limits(
            optimization_level, config.layout_method, config.initial_layout
        )
        stage = common.generate_routing_passmanager(
            router,
            config.target,
            coupling_map=config.coupling_map,
            vf2_call_limit=limits.call_limit,
            vf2_max_trials=limits.max_trials,
            seed_transpiler=-1,
            check_trivial=optimization_level == 1,
        )
        # That skips the router for a circuit that fits already, which needs its report too.
        stage.append(ConditionalController(router, condition=lambda found: not found[REPORT_KEY]))
        return unroll_wide_gates() + stage


class ExactLayoutPlugin(_Method, PassManagerStagePlugin):
    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, level = pass_manager_config, optimization_level
        routes = config.routing_method in (None, "default", self.name)
        embed = common.generate_embed_passmanager(
            config.coupling_map if _lacks_gates(config) else config.target
        )
        if config.initial_layout is not None:
            stage = unroll_wide_gates() + SetLayout(config.initial_layout) + embed
            if routes:
                stage.append(BarrierBeforeFinalMeasurements(_BARRIER))
                stage.append(self._make(LNNExactSwap, config, level))
            return stage
        stage = unroll_wide_gates() + BarrierBeforeFinalMeasurements(_BARRIER)
        stage.append(self._make(LNNExactLayout if routes else LayoutOnly, config, level))
        if not routes:
            return stage + embed
        limits = common.get_vf2_limits(level)
        if limits.call_limit and not _lacks_gates(config):
            # Moves the routed circuit as a whole to better qubits, which changes no SWAP.
            stage.append(
                VF2PostLayout(
                    config.target,
                    seed=-1,
                    call_limit=limits.call_limit,
                    max_trials=limits.max_trials,
                    strict_direction=False,
                )
            )
            stage.append(
                ConditionalController(ApplyLayout(), condition=lambda found: found["post_layout"])
            )
        return stage


class Min2qRoutingPlugin(_Min2q, ExactRoutingPlugin):
    pass


class Min2qLayoutPlugin(_Min2q, ExactLayoutPlugin):
    pass
