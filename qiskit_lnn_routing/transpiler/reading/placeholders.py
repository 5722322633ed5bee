"""Gives all unbound gates the same few parameters, for a trial run of Qiskit's later stages.

Those stages write the same gates either way. But they add up a global phase, which can take
minutes for a few hundred distinct parameters.
"""

from __future__ import annotations

from typing import Any

from qiskit.circuit import Gate, Instruction, ParameterVector

from .algebra import is_standard
from .angles import is_symbolic, settled

_PLACEHOLDERS = ParameterVector("lnn_routing_placeholder", 4)


def with_placeholders(operation: Any) -> Any:
    """Replace the unbound angles of a standard gate, or those in the definition of a custom one."""
    if not any(map(is_symbolic, getattr(operation, "params", ()))):
        return operation
    if is_standard(operation):
        both = zip(operation.params, _PLACEHOLDERS)
        return operation.base_class(*(new if is_symbolic(settled(a)) else a for a, new in both))
    if type(operation) not in (Gate, Instruction) or operation.definition is None:
        return operation
    body = operation.definition.copy_empty_like()
    body.global_phase = 0
    for step in operation.definition.data:
        body._append(step.replace(operation=with_placeholders(step.operation)))
    copy = operation.copy()
    copy.definition = body
    return copy
