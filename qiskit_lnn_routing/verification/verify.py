"""Chooses and runs the checks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from qiskit.circuit import Barrier, Gate, Measure, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.exceptions import QiskitError

from .binding import Pair, random_bindings
from .clifford import compare_cliffords
from .custom import is_ambiguous, operations_in
from .evolution import is_inexact, is_sampled
from .lowering import composite_gates
from .qcec import INSTALL, compare_with_qcec, has_qcec
from .result import DIFFERENT, EQUIVALENT, UNCONFIRMED, VERDICTS, CannotCheckError, Finding
from .rotations import cancel_rotations
from .rounding import trimmed
from .simulation import simulate
from .structure import MismatchError, WrongLayoutError, layouts_of, replay
from .unitaries import Unitaries, steps_of, unitaries_of

METHODS = ("auto", "aer", "structural", "qcec")
# Amplitude updates in one simulation: what is quick, and what each second of the limit allows.
_QUICK, _PER_SECOND = 2e9, 1e9


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of :func:`verify_routing`. It is true if `equivalent` is.

    Attributes:
        equivalent: Whether the verdict is ``"equivalent"``.
        method: The check that decided, or the last one tried: ``"aer"``, ``"structural"``,
            ``"clifford"``, ``"rotations"`` or ``"qcec"``.
        detail: What was compared, the difference, or why no check could decide.
        verdict: ``"equivalent"``, ``"different"`` if there is evidence of a difference, or else
            ``"unconfirmed"``. If omitted, it is one of the first two.
    """

    equivalent: bool
    method: str
    detail: str
    verdict: str = ""

    def __post_init__(self) -> None:
        if not self.verdict:
            object.__setattr__(self, "verdict", EQUIVALENT if self.equivalent else DIFFERENT)
        if self.verdict not in VERDICTS or (self.verdict == EQUIVALENT) != bool(self.equivalent):
            raise ValueError(f"verdict cannot be {self.verdict!r} if equivalent={self.equivalent}.")

    def __bool__(self) -> bool:
        return self.equivalent

    def __repr__(self) -> str:
        return f"<Verification: {self.verdict} by the {self.method} check: {self.detail}>"


def verify_routing(
    original: QuantumCircuit,
    routed: QuantumCircuit,
    *,
    method: str = "auto",
    seed: int = 0,
    zero_input: bool = False,
    time_limit: float = 10.0,
) -> Verification:
    """Check that `routed` does what `original` does, given the layouts in ``routed.layout``.

    Args:
        original: The circuit before routing.
        routed: The circuit after it.
        method: ``"aer"`` simulates both on the qubits in use, and suits any transpiler output that
            is small enough. ``"structural"`` replays the SWAPs at any size, but confirms only
            circuits whose other gates are unchanged, such as the output of the passes. ``"qcec"``
            asks MQT QCEC, from the ``verify`` extra, about circuits that measure last. ``"auto"``
            tries these, and checks by Clifford tableaus and Pauli rotations, until one decides.
        seed: For the random input states, parameter values and shots.
        zero_input: Ask about the all-zero input only. By default, transpile() may use idle
            qubits as ancillas, after which the circuits agree on no other input.
        time_limit: Seconds after which QCEC is stopped. ``"auto"`` also starts no simulation that
            it expects to take longer.

    Raises:
        ValueError: For a bad option, or if ``"aer"`` cannot simulate the circuits.
        ImportError: If ``"qcec"`` is named and not installed.

    >>> from qiskit import transpile
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.cx(0, 2)
    >>> verify_routing(circuit, transpile(circuit, coupling_map=[[0, 1], [1, 2]])).verdict
    'equivalent'
    """
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if not time_limit > 0:
        raise ValueError(f"time_limit must be above 0, not {time_limit!r}.")
    if method == "qcec" and not has_qcec():
        raise ImportError(f"For method='qcec', {INSTALL}.")
    try:
        checks = _Checks(original, routed, seed, zero_input, time_limit)
    except MismatchError as mismatch:
        return Verification(False, "structural", str(mismatch), DIFFERENT)
    if checks.ambiguous is not None:
        detail = f"the class, matrix and definition of '{checks.ambiguous.name}' disagree"
        return Verification(False, checks.plan(method)[0][0], detail, UNCONFIRMED)

    doubts = {}
    for name, check in checks.plan(method):
        try:
            verdict, detail = check()
        except (CannotCheckError, MismatchError, QiskitError) as error:
            verdict, detail = UNCONFIRMED, str(error)
            if method == "aer":
                raise ValueError(
                    f"Aer cannot check this: {error}. Use method='structural'."
                ) from None
        if verdict == DIFFERENT and any(map(is_inexact, checks.evolutions)):
            verdict, detail = UNCONFIRMED, f"{detail}, but an evolution gate has no exact synthesis"
        if verdict != UNCONFIRMED or method != "auto":
            return Verification(verdict == EQUIVALENT, name, detail, verdict)
        doubts[name] = detail
    return Verification(False, name, "; ".join(map(": ".join, doubts.items())), UNCONFIRMED)


@dataclass(frozen=True)
class _Binding:
    """The original and the routed circuit, with the same values for their parameters."""

    circuits: Pair
    layouts: tuple[Sequence[int], Sequence[int]]

    @cached_property
    def unitaries(self) -> Unitaries:
        return unitaries_of(*self.circuits, *self.layouts)

    @cached_property
    def operators(self) -> list[Unitaries]:
        """A check of operators must be shown the original as levels 2 and 3 trim it, too."""
        pairs, (original, routed) = [self.unitaries], self.circuits
        if (shorter := trimmed(original)) is not None:
            pairs.insert(0, unitaries_of(shorter, routed, *self.layouts))
        return pairs


class _Checks:
    """The checks of one pair of circuits, and what they share."""

    def __init__(
        self,
        original: QuantumCircuit,
        routed: QuantumCircuit,
        seed: int,
        zero_input: bool,
        time_limit: float,
    ) -> None:
        self._time_limit, self._deadline = time_limit, time.monotonic() + time_limit
        self._original, self._routed = original, routed
        self._seed, self._zero_input = seed, zero_input
        self._max_updates = _PER_SECOND * time_limit
        self._layouts = layouts_of(original, routed)
        operations = [*operations_in(original), *operations_in(routed)]
        self.evolutions = [op for op in operations if isinstance(op, PauliEvolutionGate)]
        self.ambiguous = next(filter(is_ambiguous, operations), None)

    def plan(self, method: str) -> Sequence[tuple[str, Callable[[], Finding]]]:
        def aer(max_updates: float) -> Callable[[], Finding]:
            return partial(self._for_each_binding, partial(self._aer, max_updates=max_updates))

        qcec: Callable[[], Finding] = partial(self._for_each_binding, self._qcec)
        if method != "auto":
            named = {"aer": aer(math.inf), "structural": self._structural, "qcec": qcec}
            return [(method, named[method])]
        return [
            ("aer", aer(min(_QUICK, self._max_updates))),
            ("structural", self._structural),
            ("clifford", partial(self._for_each_binding, self._clifford)),
            ("rotations", partial(self._for_each_binding, self._rotations)),
            ("aer", aer(self._max_updates)),
            ("qcec", qcec),
        ]

    @cached_property
    def _bindings(self) -> list[_Binding]:
        if any(map(is_sampled, self.evolutions)):
            raise CannotCheckError("a QDrift gate is a new random sample each time it is defined")
        pairs = random_bindings(self._original, self._routed, self._seed)
        return [_Binding(pair, self._layouts) for pair in pairs]

    def _for_each_binding(self, check: Callable[[_Binding], Finding]) -> Finding:
        """Return the first finding that is not "equivalent", or else the last."""
        for binding in self._bindings:
            if (finding := check(binding))[0] != EQUIVALENT:
                break
        return finding

    def _aer(self, binding: _Binding, max_updates: float) -> Finding:
        share = max_updates / len(self._bindings)
        return simulate(*binding.circuits, *self._layouts, self._seed, self._zero_input, share)

    def _clifford(self, binding: _Binding) -> Finding:
        return compare_cliffords(binding.unitaries, self._zero_input)

    def _structural(self) -> Finding:
        if any(is_sampled(gate) and gate.num_qubits > 2 for gate in self.evolutions):
            raise CannotCheckError("a QDrift gate was decomposed into a random sample")
        try:
            replay(self._original, self._routed, *self._layouts)
        except WrongLayoutError as mismatch:
            # After a reset, or from one input only, the misplaced qubits may be in the same state.
            certain = not self._zero_input and all(
                isinstance(i.operation, Gate | Measure | Barrier) for i in self._original.data
            )
            return DIFFERENT if certain else UNCONFIRMED, str(mismatch)
        return EQUIVALENT, "every operation matches after undoing the SWAPs"

    def _rotations(self, binding: _Binding) -> Finding:
        now = time.monotonic()  # It gets its turn even if Aer has used up the time.
        halfway = now + max(self._deadline - now, self._time_limit / 2) / 2
        for pair in binding.operators:
            bodies = (body for body in composite_gates(*binding.circuits) if body.num_qubits > 2)
            composites = ((body.num_qubits, steps_of(body)) for body in bodies)
            if (finding := cancel_rotations(pair, halfway, composites))[0] != UNCONFIRMED:
                break
        return finding

    def _qcec(self, binding: _Binding) -> Finding:
        if not has_qcec():
            raise CannotCheckError(INSTALL)
        pairs = binding.operators
        for index, pair in enumerate(pairs):
            seconds = (self._deadline - time.monotonic()) / (len(pairs) - index)
            finding = compare_with_qcec(pair, self._zero_input, self._seed, seconds)
            if finding[0] != UNCONFIRMED:
                break
        return finding
