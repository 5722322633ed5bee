"""Chooses and runs a check."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit

from .lowering import CannotSimulateError
from .simulation import simulate
from .structure import MismatchError, layouts_of, replay

METHODS = ("auto", "aer", "structural")
_QUICK, _BEARABLE = 2e9, 2e11  # Amplitude updates in one simulation.


@dataclass(frozen=True, repr=False)
class Verification:
    """The verdict of :func:`verify_routing`. It is true if `equivalent` is.

    Attributes:
        equivalent: Whether the check passed.
        method: The check that ran: ``"aer"`` or ``"structural"``.
        detail: What was compared, or the first difference.
    """

    equivalent: bool
    method: str
    detail: str

    def __bool__(self) -> bool:
        return self.equivalent

    def __repr__(self) -> str:
        verdict = "equivalent" if self.equivalent else "FAILED"
        return f"<Verification: {verdict} by the {self.method} check: {self.detail}>"


def verify_routing(
    original: QuantumCircuit,
    routed: QuantumCircuit,
    *,
    method: str = "auto",
    seed: int = 0,
    zero_input: bool = False,
) -> Verification:
    """Check that `routed` does what `original` does, given the layouts in ``routed.layout``.

    Args:
        original: The circuit before routing.
        routed: The circuit after it.
        method: ``"aer"`` simulates both on the qubits in use, and suits any transpiler output that
            is small enough. ``"structural"`` replays the SWAPs at any size, but passes only
            circuits whose other gates are unchanged, such as the output of the passes. ``"auto"``
            simulates if that is quick, or if the structural check cannot confirm the circuit.
        seed: For the random input states, parameter values and shots.
        zero_input: Simulate from the all-zero state only. By default, transpile() may use idle
            qubits as ancillas, after which the circuits agree on no other input.

    Raises:
        ValueError: For an unknown method, or if ``"aer"`` cannot simulate the circuits.

    >>> from qiskit import transpile
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.cx(0, 2)
    >>> bool(verify_routing(circuit, transpile(circuit, coupling_map=[[0, 1], [1, 2]])))
    True
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    try:
        start, end = layouts_of(original, routed)
    except MismatchError as mismatch:
        return Verification(False, "structural", str(mismatch))

    def simulated(max_updates: float) -> Verification:
        passed, detail = simulate(original, routed, start, end, seed, zero_input, max_updates)
        return Verification(passed, "aer", detail)

    if method == "aer":
        try:
            return simulated(math.inf)
        except CannotSimulateError as error:
            raise ValueError(f"Aer cannot check this: {error}. Use method='structural'.") from None
    if method == "auto":
        with suppress(CannotSimulateError):
            return simulated(_QUICK)
    try:
        replay(original, routed, start, end)
    except MismatchError as mismatch:
        detail = str(mismatch)
    else:
        return Verification(True, "structural", "every operation matches after undoing the SWAPs")
    if method == "auto":  # Later passes may have changed the gates, which only Aer sees through.
        try:
            return simulated(_BEARABLE)
        except CannotSimulateError as error:
            detail += (
                f". Aer did not run ({error}), so if later passes changed gates, "
                "verify the routing pass's own output"
            )
    return Verification(False, "structural", detail)
