"""One circuit of about a given width for each family of `qiskit.circuit.library`.

A deprecated class that a function or a gate has replaced is left out. Families whose circuits grow
exponentially are kept narrow.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit import library as lib
from qiskit.quantum_info import Pauli, SparsePauliOp, random_statevector, random_unitary
from qiskit.synthesis.linear import random_invertible_binary_matrix


def _angles(count: int) -> list[float]:
    return np.random.default_rng(count).uniform(0.1, 3, count).tolist()


def _symmetric(size: int, values: int) -> np.ndarray:
    upper = np.triu(np.random.default_rng(size).integers(values, size=(size, size)), 1)
    return upper + upper.T


def _ring(size: int, words: tuple[str, ...] = ("XX", "YY", "ZZ")) -> SparsePauliOp:
    terms = [(word, [q, (q + 1) % size], 0.3 + 0.1 * q) for word in words for q in range(size)]
    return SparsePauliOp.from_sparse_list(terms, size)


def _formula(size: int) -> str:
    return " & ".join(f"(x{q} | ~x{q + 1})" for q in range(min(size, 8) - 1))


def _word(size: int) -> str:
    return ("XYZ" * size)[:size]


def _state(size: int) -> Any:
    return random_statevector(2 ** min(size, 7), seed=size)


def _unitary(size: int) -> np.ndarray:
    return random_unitary(2 ** min(size - 2, 5), seed=size).data


def _multiplexed(size: int) -> list[float]:
    return _angles(2 ** (min(size, 8) - 1))


def _standard_gates(size: int) -> QuantumCircuit:
    circuit, rng = QuantumCircuit(size, size), np.random.default_rng(size)
    for name, gate in lib.get_standard_gate_name_mapping().items():
        if name != "delay":
            gate = gate.base_class(*ParameterVector(name, len(gate.params)))
            qubits = rng.permutation(size)[: gate.num_qubits].tolist()
            circuit.append(gate, qubits, range(gate.num_clbits))
    return circuit


def _grover(size: int) -> QuantumCircuit:
    oracle = QuantumCircuit(size)
    oracle.mcp(np.pi, list(range(size - 1)), size - 1)
    return lib.grover_operator(oracle)


def _estimation(size: int) -> QuantumCircuit:
    unitary = QuantumCircuit(1)
    unitary.p(0.7, 0)
    return lib.phase_estimation(min(size - 1, 8), unitary)


def _weighted_sum(size: int) -> QuantumCircuit:
    gate = lib.WeightedSumGate(size // 3, list(range(1, size // 3 + 1)))
    circuit = QuantumCircuit(2 * gate.num_qubits)  # Its synthesis needs idle qubits.
    circuit.append(gate, range(gate.num_qubits))
    return circuit


_T = Parameter("t")
_BREAKS = [0, 2, 5]

FAMILIES: dict[str, Callable[[int], Any]] = {
    "standard gates": _standard_gates,
    "AndGate": lambda n: lib.AndGate(n - 1),
    "BitFlipOracleGate": lambda n: lib.BitFlipOracleGate(_formula(n)),
    "BitwiseXorGate": lambda n: lib.BitwiseXorGate(n, 2**n - 3),
    "CDKMRippleCarryAdder": lambda n: lib.CDKMRippleCarryAdder(n // 2),
    "DiagonalGate": lambda n: lib.DiagonalGate(np.exp(1j * np.array(_multiplexed(n))).tolist()),
    "DraperQFTAdder": lambda n: lib.DraperQFTAdder(n // 2),
    "ExactReciprocalGate": lambda n: lib.ExactReciprocalGate(min(n, 8) - 1, 0.01),
    "FullAdderGate": lambda n: lib.FullAdderGate(n // 2),
    "GR": lambda n: lib.GR(n, *_angles(2)),
    "GraphStateGate": lambda n: lib.GraphStateGate(_symmetric(n, 2)),
    "HRSCumulativeMultiplier": lambda n: lib.HRSCumulativeMultiplier(n // 4),
    "HalfAdderGate": lambda n: lib.HalfAdderGate(n // 2),
    "HamiltonianGate": lambda n: lib.HamiltonianGate(_ring(min(n - 2, 5)).to_matrix(), 0.4),
    "Initialize": lambda n: lib.Initialize(_state(n)),
    "InnerProductGate": lambda n: lib.InnerProductGate(n // 2),
    "IntegerComparatorGate": lambda n: lib.IntegerComparatorGate(min(n - 1, 6), 5),
    "Isometry": lambda n: lib.Isometry(_unitary(n)[:, :4], 0, 0),
    "LinearAmplitudeFunctionGate": lambda n: lib.LinearAmplitudeFunctionGate(
        min(n - 2, 6), [1, -1], [0, 2], (0, 2), (0, 1), breakpoints=[0, 1]
    ),
    "LinearFunction": lambda n: lib.LinearFunction(random_invertible_binary_matrix(n, seed=n)),
    "LinearPauliRotationsGate": lambda n: lib.LinearPauliRotationsGate(n - 1, 0.3, 0.1),
    "MCMTGate": lambda n: lib.MCMTGate(lib.RYGate(_T), n - 2, 2),
    "MCPhaseGate": lambda n: lib.MCPhaseGate(_T, n - 1),
    "MCXGate": lambda n: lib.MCXGate(n - 1),
    "MSGate": lambda n: lib.MSGate(n, _T),
    "ModularAdderGate": lambda n: lib.ModularAdderGate(n // 2),
    "MultiplierGate": lambda n: lib.MultiplierGate(n // 4),
    "OrGate": lambda n: lib.OrGate(n - 1),
    "PauliEvolutionGate": lambda n: lib.PauliEvolutionGate(_ring(n), _T),
    "PauliGate": lambda n: lib.PauliGate(_word(n)),
    "PauliProductMeasurement": lambda n: lib.PauliProductMeasurement(Pauli(_word(n))),
    "PauliProductRotationGate": lambda n: lib.PauliProductRotationGate(Pauli(_word(n)), _T),
    "PermutationGate": lambda n: lib.PermutationGate(np.random.default_rng(n).permutation(n)),
    "PhaseOracleGate": lambda n: lib.PhaseOracleGate(_formula(n)),
    "PiecewiseChebyshevGate": lambda n: lib.PiecewiseChebyshevGate(
        np.sin, min(n - 2, 5), 2, _BREAKS
    ),
    "PiecewiseLinearPauliRotationsGate": lambda n: lib.PiecewiseLinearPauliRotationsGate(
        min(n - 2, 6), _BREAKS, _angles(3), _angles(3)
    ),
    "PiecewisePolynomialPauliRotationsGate": lambda n: lib.PiecewisePolynomialPauliRotationsGate(
        min(n - 2, 5), _BREAKS, [_angles(3)] * 3
    ),
    "PolynomialPauliRotationsGate": lambda n: lib.PolynomialPauliRotationsGate(n - 1, _angles(3)),
    "QFTGate": lib.QFTGate,
    "QuadraticFormGate": lambda n: lib.QuadraticFormGate(3, _symmetric(n - 3, 2), [1] * (n - 3)),
    "RGQFTMultiplier": lambda n: lib.RGQFTMultiplier(n // 4),
    "RVGate": lambda n: lib.RVGate(*_angles(3)).control(n // 2, annotated=True),
    "StatePreparation": lambda n: lib.StatePreparation(_state(n)),
    "UCGate": lambda n: lib.UCGate(
        [random_unitary(2, seed=seed).data for seed in range(len(_multiplexed(n)))]
    ),
    "UCRYGate": lambda n: lib.UCRYGate(_multiplexed(n)),
    "UniformSuperpositionGate": lambda n: lib.UniformSuperpositionGate(2**n - 3),
    "UnitaryGate": lambda n: lib.UnitaryGate(_unitary(n)),
    "VBERippleCarryAdder": lambda n: lib.VBERippleCarryAdder(n // 3),
    "WeightedSumGate": _weighted_sum,
    "efficient_su2": lambda n: lib.efficient_su2(n, entanglement="circular"),
    "evolved_operator_ansatz": lambda n: lib.evolved_operator_ansatz(
        [_ring(n, ("XY",)), _ring(n, ("ZZ",))], reps=2
    ),
    "excitation_preserving": lambda n: lib.excitation_preserving(n, "fsim", reps=1),
    "fourier_checking": lambda n: lib.fourier_checking(
        *np.random.default_rng(n).choice([-1, 1], (2, 2 ** min(n, 7))).tolist()
    ),
    "grover_operator": _grover,
    "hamiltonian_variational_ansatz": lambda n: lib.hamiltonian_variational_ansatz(_ring(n), 2),
    "hidden_linear_function": lambda n: lib.hidden_linear_function(_symmetric(n, 2)),
    "iqp": lambda n: lib.iqp(_symmetric(n, 8)),
    "n_local": lambda n: lib.n_local(n, ["u"], ["cp", "crx"], reps=1),
    "pauli_feature_map": lambda n: lib.pauli_feature_map(n, 1, paulis=["Z", "YY", "ZXZ"]),
    "pauli_two_design": lambda n: lib.pauli_two_design(n, seed=0),
    "phase_estimation": _estimation,
    "qaoa_ansatz": lambda n: lib.qaoa_ansatz(_ring(n, ("ZZ",)), reps=3),
    "quantum_volume": lambda n: lib.quantum_volume(n, seed=0),
    "real_amplitudes": lambda n: lib.real_amplitudes(n, entanglement="full"),
    "unitary_overlap": lambda n: lib.unitary_overlap(*[lib.zz_feature_map(n, 1)] * 2),
    "z_feature_map": lib.z_feature_map,
    "zz_feature_map": lib.zz_feature_map,
}


def circuit_of(family: str, size: int) -> QuantumCircuit:
    """Build a family's circuit. One that is a single operation is put on wires of its own."""
    made = FAMILIES[family](size)
    if isinstance(made, QuantumCircuit):
        return made
    circuit = QuantumCircuit(made.num_qubits, made.num_clbits)
    circuit.append(made, circuit.qubits, circuit.clbits)
    return circuit
