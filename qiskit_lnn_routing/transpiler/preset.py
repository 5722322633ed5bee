"""Qiskit's preset pass manager, with this package's layout and routing and any of their options."""

from __future__ import annotations

import inspect
from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)

from ..model.objectives import OBJECTIVES, SWAPS
from .passes import LNNExactSwap
from .plugins import OPTIONS, OVERRIDES

_OWN = set(inspect.signature(LNNExactSwap.__init__).parameters) - {
    "self",
    "coupling_map",
    "_pipeline",
}
_QISKITS = set(inspect.signature(generate_preset_pass_manager).parameters)
_KEYWORDS = {BackendV2: "backend", Target: "target", CouplingMap: "coupling_map"}


def preset_pass_manager(
    backend_or_target: BackendV2 | Target | CouplingMap, optimization_level: int = 2, **options: Any
) -> StagedPassManager:
    """The pass manager of the plugin that suits `objective`, with the other options on top.

    That plugin is ``lnn_exact`` for ``"swaps"``, the default, ``lnn_min_error`` for ``"error"``,
    and otherwise ``lnn_min_2q``.

    Args:
        backend_or_target: The device. A CouplingMap will do, too.
        optimization_level: Qiskit's, and the default for `effort`.
        options: Any of :class:`LNNExactSwap`, and any of ``generate_preset_pass_manager``. Give
            ``initial_layout`` or ``layout_method`` to have only the route chosen here.

    Raises:
        TranspilerError: For an option that is unknown or bad.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.cx([0, 1, 0], [1, 2, 2])
    >>> manager = preset_pass_manager(CouplingMap.from_line(3), restore_layout=True)
    >>> layout = manager.run(circuit).layout
    >>> layout.final_index_layout() == layout.initial_index_layout()
    True
    """
    keyword = next(
        (k for kind, k in _KEYWORDS.items() if isinstance(backend_or_target, kind)), None
    )
    if keyword is None:
        raise TranspilerError(
            "Expected a backend, a Target or a CouplingMap, not a "
            f"{type(backend_or_target).__name__}."
        )
    if unknown := sorted(options.keys() - _OWN - (_QISKITS - {keyword})):
        raise TranspilerError(
            f"Unknown option {unknown[0]!r}. Use {', '.join(sorted(_OWN))}, or one of "
            "generate_preset_pass_manager."
        )
    own = {name: value for name, value in options.items() if name in _OWN}
    qiskits = {name: value for name, value in options.items() if name not in _OWN}
    # The passes say what is wrong with an objective that is none of these.
    plugin = qiskits.get("routing_method") or OBJECTIVES.get(own.get("objective", ""), SWAPS).plugin
    if plugin not in OPTIONS:
        raise TranspilerError(
            f"routing_method={plugin!r} would ignore this package's options. Leave it out, or use "
            "Qiskit's generate_preset_pass_manager."
        )
    qiskits.update(routing_method=plugin, layout_method=qiskits.get("layout_method") or plugin)
    token = OVERRIDES.set(own)
    try:
        manager = generate_preset_pass_manager(
            optimization_level, **{keyword: backend_or_target}, **qiskits
        )
    finally:
        OVERRIDES.reset(token)
    if manager.routing is None:  # All qubits are coupled, but elided SWAPs may have to be restored.
        manager.routing = PassManager([LNNExactSwap(Target(), **{**OPTIONS[plugin], **own})])
    return manager
