"""The chance that a routed circuit runs without an error, once Qiskit has finished it."""

from __future__ import annotations

import copy
import math

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager, PassManagerConfig, Target
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from ..reading.operations import has_blocks
from .health import Health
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


def estimated_success(
    circuit: QuantumCircuit, health: Health, qubits: list[int] | None = None
) -> float:
    """The product of 1 - error over all operations. One inside control flow counts once."""
    place = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits)))
    factors = []
    for step in circuit.data:
        if rates := health.rates.get(step.name):
            factors.append(1 - rates.get(tuple([place[qubit] for qubit in step.qubits]), 0))
        elif has_blocks(step):
            inner = [place[qubit] for qubit in step.qubits]
            factors += [estimated_success(block, health, inner) for block in step.operation.blocks]
    return math.prod(factors)
