"""Qiskit's own stages, as transpile() would build them."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property

from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.passes import ApplyLayout, TrivialLayout
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from .workarounds import mending_passes


@dataclass(frozen=True)
class QiskitStages:
    target: CouplingMap | Target
    level: int
    config: PassManagerConfig | None

    @cached_property
    def finishing(self) -> PassManager | None:
        """What follows routing, short of scheduling. None for a bare map."""
        if not isinstance(self.target, Target):
            return None
        # With a layout method named, no pass moves the circuit.
        stages = self._build(("translation", "optimization"), layout_method="trivial")
        return PassManager(mending_passes(self.target, self.level)) + stages

    def default_routing(self, seed: int) -> PassManager:
        """With the choice of a layout."""
        return self._build(("layout", "routing"), routing_method=None, seed_transpiler=seed)

    def default_finishing(self) -> PassManager:
        """At level 3 it may move the circuit once more, as the layout of its output then says."""
        in_place = PassManager([TrivialLayout(self.target), ApplyLayout()])
        return in_place + self._build(("translation", "optimization"))

    def _build(self, names: tuple[str, ...], **settings: object) -> PassManager:
        config = copy.copy(self.config) or PassManagerConfig(
            target=self.target,
            coupling_map=self.target.build_coupling_map(),
            basis_gates=self.target.operation_names,
            approximation_degree=1.0,
        )
        vars(config).update({"layout_method": None, "initial_layout": None, **settings})
        plugins, stages = PassManagerStagePluginManager(), PassManager()
        for name in names:
            method = getattr(config, f"{name}_method") or "default"
            if (
                stage := plugins.get_passmanager_stage(name, method, config, self.level)
            ) is not None:
                stages += stage
        return stages
