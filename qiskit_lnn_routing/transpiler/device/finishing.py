"""Qiskit's stages after routing."""

from __future__ import annotations

import copy

from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .workarounds import mending_passes


def finishing_stages(
    target: CouplingMap | Target, level: int, config: PassManagerConfig | None
) -> PassManager | None:
    """What transpile() does after routing, short of scheduling. None for a bare map."""
    if not isinstance(target, Target):
        return None
    config = copy.copy(config) or PassManagerConfig(
        target=target,
        coupling_map=target.build_coupling_map(),
        basis_gates=target.operation_names,
        approximation_degree=1.0,
    )
    config.layout_method = "trivial"  # So that no pass moves the circuit.
    plugins, stages = PassManagerStagePluginManager(), PassManager(mending_passes(target, level))
    methods = {"translation": config.translation_method, "optimization": config.optimization_method}
    for name, method in methods.items():
        if (
            stage := plugins.get_passmanager_stage(name, method or "default", config, level)
        ) is not None:
            stages += stage
    return stages
