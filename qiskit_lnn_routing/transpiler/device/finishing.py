"""Qiskit's own stages, as transpile() would build them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    PassManagerConfig,
    Target,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import ApplyLayout, TrivialLayout

from .workarounds import mending_passes

_ROUTING, _FINISHING = ("layout", "routing"), ("translation", "optimization")
_PASSED_ON = (
    "translation_method",
    "optimization_method",
    "approximation_degree",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "qubits_initially_zero",
)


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
        stages = self._build(_FINISHING, layout_method="trivial", routing_method="none")
        return PassManager(mending_passes(self.target, self.level)) + stages

    def default_routing(self, seed: int, layout_method: str | None) -> PassManager:
        """With the choice of a layout."""
        return self._build(_ROUTING, seed_transpiler=seed, layout_method=layout_method)

    def default_finishing(self) -> PassManager:
        """At level 3 it may move the circuit once more, as the layout of its output then says."""
        in_place = PassManager([TrivialLayout(self.target), ApplyLayout()])
        return in_place + self._build(_FINISHING)

    def _build(self, names: Collection[str], **settings: Any) -> PassManager:
        """Take stages from a whole preset, since some bases get others than the default plugins."""
        given = {name: getattr(self.config, name) for name in _PASSED_ON} if self.config else {}
        given["target" if isinstance(self.target, Target) else "coupling_map"] = self.target
        preset = generate_preset_pass_manager(self.level, **given, **settings)
        stages = PassManager()
        for name in preset.expanded_stages:
            if name.rpartition("_")[2] in names and (stage := getattr(preset, name)) is not None:
                stages += stage
        return stages
