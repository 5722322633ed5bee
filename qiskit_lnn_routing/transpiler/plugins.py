"""The entry points ``lnn_exact`` and ``lnn_min_2q``, for the routing and the layout stage.

Qiskit imports this module on every transpile(), so it must stay free of Numba and NetworkX.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import (
    ApplyLayout,
    BarrierBeforeFinalMeasurements,
    SetLayout,
    VF2PostLayout,
)
from qiskit.transpiler.preset_passmanagers import common
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from .device.coupling import has_coupling_limits, native_wide_gates
from .device.health import Health
from .passes import LayoutOnly, LNNExactLayout, LNNExactSwap
from .reading.unrolling import unroll_wide_gates
from .report import REPORT_KEY

_BARRIER = "qiskit.transpiler.internal.routing.protection.barrier"
"""Qiskit's routing stages remove the barriers with this label."""


class _Method:
    name = "lnn_exact"
    options: ClassVar[dict[str, Any]] = {}

    def _make(self, kind: type, config: PassManagerConfig, level: int | None) -> Any:
        made = kind(
            _device_of(config),
            effort=2 if level is None else level,
            seed=config.seed_transpiler,
            **self.options,
        )
        if self.name != "lnn_exact":
            made._options = replace(made._options, thrifty=True)
        return made


class _Min2q(_Method):
    name = "lnn_min_2q"
    options: ClassVar[dict[str, Any]] = {"objective": "two_qubit_gates", "commute": True}


def _lacks_gates(config: PassManagerConfig) -> bool:
    return config.target is None or not config.target.operation_names


def _device_of(config: PassManagerConfig) -> CouplingMap | Target:
    if not _lacks_gates(config):
        return config.target
    return Target() if config.coupling_map is None else config.coupling_map


class _HealthyPostLayout(VF2PostLayout):
    """Qiskit takes a qubit without instructions for one without errors."""

    def run(self, dag: DAGCircuit) -> None:
        super().run(dag)
        if (moved := self.property_set["post_layout"]) is not None:
            disabled = Health(self.target, dag.num_qubits()).disabled_qubits
            busy = set(dag.qubits).difference(dag.idle_wires(ignore=["barrier"]))
            if any(moved[qubit] in disabled for qubit in busy):
                del self.property_set["post_layout"]


class ExactRoutingPlugin(_Method, PassManagerStagePlugin):
    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config = pass_manager_config
        router = self._make(LNNExactSwap, config, optimization_level)
        if not has_coupling_limits(_device_of(config)):
            return PassManager([router])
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
        return unroll_wide_gates(native_wide_gates(_device_of(config))) + stage


class ExactLayoutPlugin(_Method, PassManagerStagePlugin):
    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        config, level = pass_manager_config, optimization_level
        routes = config.routing_method in (None, "default", self.name)
        device = _device_of(config)
        if not has_coupling_limits(device):
            stage = PassManagerStagePluginManager().get_passmanager_stage(
                "layout", "default", config, level
            )
            return stage + self._make(LNNExactSwap, config, level) if routes else stage
        embed, native = common.generate_embed_passmanager(device), native_wide_gates(device)
        if config.initial_layout is not None:
            stage = unroll_wide_gates(native) + SetLayout(config.initial_layout) + embed
            if routes:
                stage.append(BarrierBeforeFinalMeasurements(_BARRIER))
                stage.append(self._make(LNNExactSwap, config, level))
            return stage
        # A free layout is unlikely to put a wide gate on one of its sites.
        kept = [
            name
            for name, sites in native.items()
            if sites is None or device.operation_from_name(name).definition is None
        ]
        stage = unroll_wide_gates(kept) + BarrierBeforeFinalMeasurements(_BARRIER)
        stage.append(self._make(LNNExactLayout if routes else LayoutOnly, config, level))
        if not routes:
            return stage + embed
        limits = common.get_vf2_limits(level)
        if limits.call_limit and not _lacks_gates(config):
            # Moves the routed circuit as a whole to better qubits, which changes no SWAP.
            stage.append(
                _HealthyPostLayout(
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
