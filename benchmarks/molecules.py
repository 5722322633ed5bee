"""Operators with the structure of chemistry. The integrals are random, and of no real molecule."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, reduce
from itertools import combinations, product
from random import Random

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

ENCODINGS = ("jw", "parity")
_MOST_DOUBLES = 60

Excitation = tuple[tuple[int, ...], tuple[int, ...]]  # From these modes to those.


@cache
def _lowering(mode: int, size: int, encoding: str) -> SparsePauliOp:
    below, above = range(mode), range(mode + 1, size)
    if encoding == "jw":
        words = [("Z" * mode + axis, [*below, mode]) for axis in "XY"]
    else:  # Qubit i holds the parity of the modes up to i.
        flips = "X" * len(above)
        words = [
            ("Z" * bool(mode) + "X" + flips, [*below[-1:], mode, *above]),
            ("Y" + flips, [mode, *above]),
        ]
    return SparsePauliOp.from_sparse_list([(*words[0], 0.5), (*words[1], 0.5j)], size)


def _operator(excitation: Excitation, size: int, encoding: str) -> SparsePauliOp:
    sources, targets = ([_lowering(m, size, encoding) for m in modes] for modes in excitation)
    return reduce(SparsePauliOp.dot, [*(one.adjoint() for one in targets), *sources])


def _excitations(sources: range, targets: range, rng: Random) -> list[Excitation]:
    """Singles and some doubles that keep the spin, which is a mode's lowest bit."""
    found = [
        [
            (old, new)
            for old, new in product(combinations(sources, rank), combinations(targets, rank))
            if old < new and sum(m % 2 for m in old) == sum(m % 2 for m in new)
        ]
        for rank in (1, 2)
    ]
    return [*found[0], *sorted(rng.sample(found[1], min(len(found[1]), _MOST_DOUBLES)))]


def hamiltonian(size: int, encoding: str) -> SparsePauliOp:
    rng, modes = Random(size), range(size)
    counts = [(some, some) for rank in (1, 2) for some in combinations(modes, rank)]
    terms = [
        rng.uniform(-0.3, 0.3) * _operator(one, size, encoding)
        for one in (*counts, *_excitations(modes, modes, rng))
    ]
    half = SparsePauliOp.sum(terms)
    return (half + half.adjoint()).simplify()


def trotter_step(operator: SparsePauliOp) -> QuantumCircuit:
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.append(PauliEvolutionGate(operator, 0.5), circuit.qubits)
    return circuit


def uccsd(size: int, encoding: str) -> QuantumCircuit:
    """With unbound parameters, for a third of the modes filled."""
    filled, circuit = 2 * round(size / 6), QuantumCircuit(size)
    circuit.x(range(0, filled, 1 if encoding == "jw" else 2))
    excitations = _excitations(range(filled), range(filled, size), Random(size))
    for excitation, angle in zip(excitations, ParameterVector("t", len(excitations))):
        half = 1j * _operator(excitation, size, encoding)
        generator = (half + half.adjoint()).simplify()
        circuit.append(PauliEvolutionGate(generator, angle), circuit.qubits)
    return circuit


def chemistry(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    circuits = {}
    for size, encoding in product(sizes, ENCODINGS):
        circuits[f"uccsd_{encoding}_{size}"] = uccsd(size, encoding)
        circuits[f"trotter_{encoding}_{size}"] = trotter_step(hamiltonian(size, encoding))
    return circuits
