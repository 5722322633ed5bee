"""Looks for a difference by shots, where a circuit has too many branches to follow them all.

Finding none confirms nothing: shots miss rare branches and small angles.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from .sides import Side, run_on_aer

SHOTS = 1000
WHILE_ROUNDS = 8  # On a random input, a while loop need not end.
_TRIALS = 3
_FEW_SHOTS = 30  # Too few to estimate their variance.
_WATCHED = 10  # Qubits whose distribution each shot saves.
_SIGMAS = 6  # With a few thousand statistics, a false alarm has a chance below 1 in 100,000.
_TOLERANCE = 1e-5  # On the probabilities behind a sample.
_LEAK = 5e-4  # Into the ancillas.


def sampled_difference(sides: list[Side], zero_input: bool, rng: np.random.Generator) -> str | None:
    for trial in range(1 if zero_input else _TRIALS):
        inputs, bases = rng.uniform(0, 2 * np.pi, (2, len(sides[0].end), 3))
        inputs *= trial > 0  # Branches are often written for the zero state.
        if difference := _compare_samples(sides, inputs, bases, rng):
            return difference
    return None


def _compare_samples(
    sides: list[Side], inputs: np.ndarray, bases: np.ndarray, rng: np.random.Generator
) -> str | None:
    """Each shot gives its clbits, and exact distributions of the qubits that it ends with.

    The joint distribution of a few shows correlations. That of each qubit alone covers the others,
    and is far less noisy.
    """
    from qiskit_aer.library import SaveProbabilities

    views = [list(rng.permutation(len(bases))[:_WATCHED]), *([q] for q in range(len(bases)))]
    results = []
    for side in sides:
        circuit = side.circuit.copy_empty_like()
        for qubit, angles in enumerate(inputs):
            circuit.u(*angles, qubit)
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
        seed = int(rng.integers(2**31))
        results.append(run_on_aer(circuit, shots=SHOTS, seed_simulator=seed).data())
        if ancillas and results[-1]["ancillas"][0] < 1 - _LEAK:
            return "an ancilla does not end in 0"
    for label in range(len(views)):
        samples = [_by_outcome(result[f"view{label}"]) for result in results]
        if label == 0 and _counts_differ(samples, min(s.circuit.num_clbits for s in sides)):
            return "the sampled outcomes differ"
        groups = [[np.concatenate(list(sample.values())) for sample in samples]]
        groups += [[s[outcome] for s in samples] for outcome in samples[0].keys() & samples[1]]
        if any(_means_differ(*group) for group in groups):
            return "the qubits end in other states"
    return None


def _by_outcome(saved: dict[str, Any]) -> dict[int, np.ndarray]:
    copies = SHOTS // sum(map(len, saved.values()))  # If nothing is random, Aer may run one shot.
    return {int(key or "0", 16): np.tile(shots, (copies, 1)) for key, shots in saved.items()}


def _counts_differ(samples: list[dict[int, np.ndarray]], num_clbits: int) -> bool:
    """Whole outcomes show differences in narrow distributions, and parities in wide ones."""
    counts = [Counter({outcome: len(shots) for outcome, shots in s.items()}) for s in samples]
    masks = [1 << i | 1 << j for i in range(num_clbits) for j in range(max(i - 16, 0), i + 1)]
    events = [[count[outcome] for count in counts] for outcome in counts[0] | counts[1]]
    for mask in masks:
        events.append([sum(n for o, n in c.items() if (o & mask).bit_count() & 1) for c in counts])
    one, other = np.array(events).T
    variance = (one + other) * (1 - (one + other) / (2 * SHOTS))
    return bool((np.abs(one - other) > _SIGMAS * np.sqrt(variance + 1)).any())


def _means_differ(one: np.ndarray, other: np.ndarray) -> bool:
    """Exact where the clbits tell the whole history, since the shots then do not vary."""
    if min(len(one), len(other)) < _FEW_SHOTS:
        return False
    spread = max(shots.var(axis=0).sum() for shots in (one, other))
    noise = spread * (1 / len(one) + 1 / len(other))
    distance = ((one.mean(axis=0) - other.mean(axis=0)) ** 2).sum()
    return bool(distance > 2 * _SIGMAS**2 * noise + _TOLERANCE * (one.mean(axis=0) ** 2).sum())
