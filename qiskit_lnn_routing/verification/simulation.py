"""The Aer check: run both circuits from the same random product states, on the qubits in use.

Without measurements it compares the final states. Otherwise it also measures the remaining qubits
in random bases, and compares the distributions: exactly if all measurements come last, else by
sampling.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..transpiler.reading.operations import blocks_in
from .lowering import lower, measures_last, qubits_in_use
from .result import DIFFERENT, EQUIVALENT, UNCONFIRMED, CannotCheckError, Finding

MAX_QUBITS = 24
_TRIALS = 3
_SHOTS = 1000
_FEW_SHOTS = 30  # Too few to estimate their variance.
_WATCHED = 10  # Qubits whose distribution each shot saves.
_SIGMAS = 6  # With a few thousand statistics, a false alarm has a chance below 1 in 100,000.
_TOLERANCE = 1e-5  # On the probabilities behind a sample.
_ROUNDING = 5e-5  # Qiskit's optimizations may move each gate by about this angle.
_MAX_ROUNDING, _MAX_DRIFT = 1e-6, 1e-3  # Infidelities: never equivalent above, always different.


class _Side(NamedTuple):
    """One of the two circuits on its qubits in use, and where the compared qubits start and end."""

    circuit: QuantumCircuit
    start: list[int]
    end: list[int]


def simulate(
    original: QuantumCircuit,
    routed: QuantumCircuit,
    start: Sequence[int],
    end: Sequence[int],
    seed: int,
    zero_input: bool,
    max_updates: float,
) -> Finding:
    """For circuits without parameters."""
    rng = np.random.default_rng(seed)
    used, touched = set(qubits_in_use(original)), set(qubits_in_use(routed))
    qubits = [
        q for q in range(len(start)) if q in used or start[q] != end[q] or start[q] in touched
    ]
    layouts = [(qubits, qubits), ([start[q] for q in qubits], [end[q] for q in qubits])]
    width = len(touched.union(*layouts[1]))
    if width > MAX_QUBITS:
        raise CannotCheckError(f"{width} qubits are in use, and the limit is {MAX_QUBITS}")
    if 2**width * routed.size(lambda i: i.is_standard_gate()) > max_updates:  # Before any work.
        raise CannotCheckError(f"{width} qubits at this depth would take long")
    try:
        sides = [_compact(circuit, *layout) for circuit, layout in zip((original, routed), layouts)]
        static = all(measures_last(side.circuit) is not None for side in sides)
        updates = (2**width + 500) * _size(sides[1].circuit) * (1 if static else _SHOTS)
        if updates > max_updates:
            raise CannotCheckError(f"{width} qubits at this depth would take long")
        compare = _compare_exactly if static else _compare_samples
        doubt = None
        for trial in range(1 if zero_input else _TRIALS):
            inputs, bases = rng.uniform(0, 2 * np.pi, (2, len(qubits), 3))
            # Dynamic circuits get one run from zero: their branches are often written for it.
            inputs *= not zero_input and (static or trial > 0)
            finding = compare(sides, inputs, bases, rng)
            if finding and finding[0] == DIFFERENT:
                return finding
            doubt = doubt or finding
    except QiskitError as error:
        raise CannotCheckError(f"it fails with {error}") from error
    kind = "sampled outcomes" if not static else "outcomes" if original.num_clbits else "states"
    inputs_used = "the zero state" if zero_input else f"{_TRIALS} inputs"
    return doubt or (EQUIVALENT, f"{kind} agree on {width} qubits for {inputs_used}")


def _size(circuit: QuantumCircuit) -> int:
    return sum(len(block.data) for block in blocks_in(circuit))


def _compact(circuit: QuantumCircuit, start: list[int], end: list[int]) -> _Side:
    kept = sorted({*qubits_in_use(circuit), *start, *end})
    return _Side(lower(circuit, kept), [kept.index(q) for q in start], [kept.index(q) for q in end])


def _prepared(side: _Side, inputs: np.ndarray) -> QuantumCircuit:
    circuit = side.circuit.copy_empty_like()
    for qubit, angles in zip(side.start, inputs):
        circuit.u(*angles, qubit)
    return circuit


def _run(circuit: QuantumCircuit, **options: Any) -> Any:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method="statevector", enable_truncation=False)
    try:
        result = simulator.run(circuit, **options).result()
    except Exception as error:  # Aer meets what it lacks with errors of any kind.
        raise CannotCheckError(f"it fails with {error!r}") from error
    if not result.success:
        raise CannotCheckError(f"it fails with {result.status}")
    return result


def _compare_exactly(
    sides: list[_Side], inputs: np.ndarray, bases: np.ndarray, _rng: np.random.Generator
) -> Finding | None:
    from qiskit_aer.library import SaveStatevector

    states, readouts = [], []
    for side in sides:
        source = measures_last(side.circuit) or {}
        readouts.append(
            {clbit: side.end.index(q) if q in side.end else -1 for clbit, q in source.items()}
        )
        circuit = _prepared(side, inputs)
        for instruction in side.circuit.data:
            if instruction.name != "measure":
                circuit._append(instruction)
        for qubit, angles in zip(side.end, bases):
            if qubit not in source.values():
                circuit.u(*angles, qubit)
        width = circuit.num_qubits
        if width:
            circuit.append(SaveStatevector(width), circuit.qubits)
        state = np.asarray(_run(circuit, shots=1).get_statevector()) if width else np.ones(1)
        # Put the compared qubits first, and keep the part in which all ancillas are 0.
        order = [*side.end, *(qubit for qubit in range(width) if qubit not in side.end)]
        state = state.reshape([2] * width).transpose([width - 1 - qubit for qubit in order])
        states.append(state.reshape(2 ** len(side.end), -1)[:, 0])
    if readouts[0] != readouts[1]:
        # From the zero state alone, other qubits may well give the same outcomes.
        verdict = DIFFERENT if inputs.any() else UNCONFIRMED
        return verdict, "the measurements read other qubits, or write other bits"
    one, other = map(np.abs, states) if readouts[0] else states
    infidelity = 1 - abs(np.vdot(one, other)) ** 2
    # Roundings add up as squares if they are independent, and as angles at worst.
    gates = _size(sides[0].circuit) + 1
    if infidelity <= min(gates * _ROUNDING**2, _MAX_ROUNDING):
        return None
    detail = (
        f"the {'outcomes' if readouts[0] else 'states'} differ, with infidelity {infidelity:.2g}"
    )
    if infidelity <= min((gates * _ROUNDING) ** 2, _MAX_DRIFT):
        return UNCONFIRMED, f"{detail}, which dropped tiny angles could explain"
    return DIFFERENT, detail


def _compare_samples(
    sides: list[_Side], inputs: np.ndarray, bases: np.ndarray, rng: np.random.Generator
) -> Finding | None:
    """Each shot gives its clbits, and exact distributions of the qubits that it ends with.

    The joint distribution of a few shows correlations. That of each qubit alone covers the others,
    and is far less noisy.
    """
    from qiskit_aer.library import SaveProbabilities

    views = [list(rng.permutation(len(bases))[:_WATCHED]), *([q] for q in range(len(bases)))]
    results = []
    for side in sides:
        circuit = _prepared(side, inputs)
        for instruction in side.circuit.data:
            circuit.append(instruction)
        for qubit, angles in zip(side.end, bases):
            circuit.u(*angles, qubit)
        for label, view in enumerate(views):
            save = SaveProbabilities(len(view), f"view{label}", pershot=True, conditional=True)
            circuit.append(save, [side.end[index] for index in view])
        ancillas = sorted({*range(circuit.num_qubits)} - {*side.end})
        if ancillas:
            circuit.append(SaveProbabilities(len(ancillas), "ancillas"), ancillas)
        results.append(_run(circuit, shots=_SHOTS, seed_simulator=int(rng.integers(2**31))).data())
        if ancillas and results[-1]["ancillas"][0] < 1 - _MAX_DRIFT / 2:
            return DIFFERENT, "an ancilla does not end in 0"
    for label in range(len(views)):
        samples = [_by_outcome(result[f"view{label}"]) for result in results]
        if label == 0 and _counts_differ(samples, min(s.circuit.num_clbits for s in sides)):
            return DIFFERENT, "the sampled outcomes differ"
        groups = [[np.concatenate(list(sample.values())) for sample in samples]]
        groups += [[s[outcome] for s in samples] for outcome in samples[0].keys() & samples[1]]
        if any(_means_differ(*group) for group in groups):
            return DIFFERENT, "the qubits end in other states"
    return None


def _by_outcome(saved: dict[str, Any]) -> dict[int, np.ndarray]:
    copies = _SHOTS // sum(map(len, saved.values()))  # If nothing is random, Aer may run one shot.
    return {int(key or "0", 16): np.tile(shots, (copies, 1)) for key, shots in saved.items()}


def _counts_differ(samples: list[dict[int, np.ndarray]], num_clbits: int) -> bool:
    """Whole outcomes show differences in narrow distributions, and parities in wide ones."""
    counts = [Counter({outcome: len(shots) for outcome, shots in s.items()}) for s in samples]
    masks = [1 << i | 1 << j for i in range(num_clbits) for j in range(max(i - 16, 0), i + 1)]
    events = [[count[outcome] for count in counts] for outcome in counts[0] | counts[1]]
    for mask in masks:
        events.append([sum(n for o, n in c.items() if (o & mask).bit_count() & 1) for c in counts])
    one, other = np.array(events).T
    variance = (one + other) * (1 - (one + other) / (2 * _SHOTS))
    return bool((np.abs(one - other) > _SIGMAS * np.sqrt(variance + 1)).any())


def _means_differ(one: np.ndarray, other: np.ndarray) -> bool:
    """Exact where the clbits tell the whole history, since the shots then do not vary."""
    if min(len(one), len(other)) < _FEW_SHOTS:
        return False
    spread = max(shots.var(axis=0).sum() for shots in (one, other))
    noise = spread * (1 / len(one) + 1 / len(other))
    distance = ((one.mean(axis=0) - other.mean(axis=0)) ** 2).sum()
    return bool(distance > 2 * _SIGMAS**2 * noise + _TOLERANCE * (one.mean(axis=0) ** 2).sum())
