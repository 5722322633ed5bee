"""The layout and routing stages of a preset pass manager, around this package's passes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import BarrierBeforeFinalMeasurements, SetLayout
from qiskit.transpiler.preset_passmanagers import common
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ..model.budget import Budget
from ..model.objectives import OBJECTIVES
from .device.coupling import device_of
from .device.finishing import QiskitStages
from .device.offers import has_coupling_limits, offers_of, wide_gates_in
from .device.post_layout import post_layout
from .device.workarounds import mending_passes, warning_passes
from .passes import LayoutOnly, LayoutOrigin, LNNExactLayout, LNNExactSwap, Pipeline
from .reading.operations import GUARD
from .reading.unrolling import unroll_wide_gates
from .report import REPORT_KEY


@dataclass(frozen=True)
class Stages:
    config: PassManagerConfig
    level: int
    options: Mapping[str, Any]  # Of the passes. Effort and seed default to Qiskit's.
    budget: Budget
    unnamed: frozenset[str]  # The options that the plugin, not the user, turned on.

    @property
    def _device(self) -> CouplingMap | Target:
        target, coupling_map = self.config.target, self.config.coupling_map
        if target is not None and target.operation_names:
            return target
        return Target() if coupling_map is None else coupling_map

    def _make(self, kind: type, origin: LayoutOrigin | None = None) -> Any:
        defaults = {"effort": self.level, "seed": self.config.seed_transpiler}
        pipeline = Pipeline(self.budget, self.level, self.config, self.unnamed, origin)
        return kind(self._device, **{**defaults, **self.options}, _pipeline=pipeline)

    def routing(self) -> PassManager:
        config = self.config
        origin = LayoutOrigin(config.layout_method, config.initial_layout is not None)
        router = self._make(LNNExactSwap, origin)
        if not has_coupling_limits(self._device):
            return PassManager([_unless_routed(router)])
        objective = OBJECTIVES[self.options.get("objective", "swaps")]
        is_confined = any(self.options.get(name) is not None for name in ("path", "qubits"))
        if objective.weighs_errors or is_confined or not self.budget.prizes_proofs:
            # The route is made for these very qubits. Qiskit moves no circuit whose layout method
            # is named, and builds the stages that would from this same object, after this one.
            config.layout_method = config.layout_method or "default"
        stage = common.generate_routing_passmanager(router, config.target, config.coupling_map)
        # That skips the router for a circuit that fits already, which needs its report too.
        stage.append(_unless_routed(router))
        limits = common.get_vf2_limits(self.level, config.layout_method, config.initial_layout)
        if config.target is not None and limits.call_limit and limits.max_trials:
            stage.append(post_layout(config.target, limits.call_limit, limits.max_trials))
            if self.level == 3 and device_of(self._device).health.dead_qubits:
                config.layout_method = "default"  # Or a later move may use those qubits' edges.
        return (
            unroll_wide_gates(wide_gates_in(offers_of(self._device))) + stage + self._workarounds()
        )

    def _workarounds(self) -> PassManager:
        device, level = self._device, self.level
        later = partial(getattr, QiskitStages(device, level, self.config), "finishing")
        return PassManager([*mending_passes(device, level), *warning_passes(device, level, later)])

    def layout(self, routes: bool) -> PassManager:
        """If it `routes` too, the routing stage finds nothing left to do."""
        stage = self._layout(routes)
        is_last = routes and self.config.routing_method in (None, "default")
        return stage + self._workarounds() if is_last else stage

    def _layout(self, routes: bool) -> PassManager:
        config, device = self.config, self._device
        if not has_coupling_limits(device):
            plugins = PassManagerStagePluginManager()
            stage = plugins.get_passmanager_stage("layout", "default", config, self.level)
            return stage + self._make(LNNExactSwap) if routes else stage
        native, barrier = wide_gates_in(offers_of(device)), BarrierBeforeFinalMeasurements(GUARD)
        if config.initial_layout is not None:
            stage = unroll_wide_gates(native) + SetLayout(config.initial_layout)
            stage += common.generate_embed_passmanager(device)
            router = self._make(LNNExactSwap, LayoutOrigin(None, is_initial_layout=True))
            return stage + barrier + router if routes else stage
        # A free layout is unlikely to put a wide gate on one of its sites.
        kept = [
            name
            for name, sites in native.items()
            if sites is None or device.operation_from_name(name).definition is None
        ]
        stage = unroll_wide_gates(kept) + barrier
        if routes:
            return stage + self._make(LNNExactLayout)
        return stage + self._make(LayoutOnly) + common.generate_embed_passmanager(device)


def _unless_routed(router: Any) -> ConditionalController:
    return ConditionalController(router, condition=lambda found: not found[REPORT_KEY])
