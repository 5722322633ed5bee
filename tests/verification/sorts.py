"""Every sort of operation in Qiskit's library, and some that only look like one."""

import inspect
import warnings

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Gate,
    Instruction,
    InverseModifier,
    Operation,
    PowerModifier,
    library,
)
from qiskit.quantum_info import Pauli, SparsePauliOp, random_clifford, random_unitary

STANDARD = library.get_standard_gate_name_mapping()


def unitary(width, seed):
    return random_unitary(2**width, seed=seed).data


def custom(name, body, kind=Gate):
    width = body.num_qubits
    operation = Gate(name, width, []) if kind is Gate else Instruction(name, width, 0, [])
    operation.definition = body
    return operation


def entangler(v):
    body = QuantumCircuit(2)
    body.s(0)
    body.cx(v, 1 - v)
    return body


class Subclassed(library.RZZGate):
    pass


# The arguments of each class, for two variants v that are different operations.
ARGUMENTS = {
    "AndGate": lambda v: (2, [1, 1 - 2 * v]),
    "Barrier": lambda v: (2 + v,),
    "BitFlipOracleGate": lambda v: (["a & b", "a | b"][v],),
    "BitwiseXorGate": lambda v: (2, 1 + v),
    "C3XGate": lambda v: (None, 7 - v),
    "C4XGate": lambda v: (None, 15 - v),
    "DiagonalGate": lambda v: ([1, 1, 1, 1j * (1 - 2 * v)],),
    "ExactReciprocalGate": lambda v: (2, 0.25 / (1 + v)),
    "FullAdderGate": lambda v: (1,),
    "GraphStateGate": lambda v: ([[0, 1, v], [1, 0, 1], [v, 1, 0]],),
    "HalfAdderGate": lambda v: (1,),
    "HamiltonianGate": lambda v: (np.diag([1.0, 2, 0, -1 - v]), 0.7),
    "Initialize": lambda v: (unitary(2, v)[0],),
    "InnerProductGate": lambda v: (1 + v,),
    "IntegerComparatorGate": lambda v: (1, 1, bool(v)),
    "Isometry": lambda v: (unitary(2, v)[:, :2], 0, 0),
    "LinearAmplitudeFunctionGate": lambda v: (1, 1 - v / 2, 0, (0, 1), (0, 1)),
    "LinearFunction": lambda v: ([[1, v], [1 - v, 1]],),
    "LinearPauliRotationsGate": lambda v: (1, 0.7 + v, 0.2),
    "MCGupDiag": lambda v: (unitary(1, v), 1, 0, 0),
    "MCMTGate": lambda v: ([library.HGate(), library.ZGate()][v], 1, 2),
    "MCPhaseGate": lambda v: (0.7 + v, 3),
    "MCU1Gate": lambda v: (0.7 + v, 2),
    "MCXGate": lambda v: (3, None, 5 + v),
    "MCXGrayCode": lambda v: (3, None, 5 + v),
    "MCXRecursive": lambda v: (3, None, 5 + v),
    "MCXVChain": lambda v: (3 - v,),
    "MSGate": lambda v: (3, 0.7 + v),
    "ModularAdderGate": lambda v: (1 + v,),
    "MultiplierGate": lambda v: (1,),
    "OrGate": lambda v: (2, [1, 1 - 2 * v]),
    "PauliEvolutionGate": lambda v: (SparsePauliOp(["XX", "ZZ"], [1, 0.3 + v]), 0.7),
    "PauliGate": lambda v: (["XZ", "XY"][v],),
    "PauliProductMeasurement": lambda v: (Pauli(["XZ", "-XZ"][v]),),
    "PauliProductRotationGate": lambda v: (Pauli(["XZ", "YZ"][v]), 0.7),
    "PermutationGate": lambda v: ([[1, 0], [0, 1]][v],),
    "PhaseOracleGate": lambda v: (["a & b", "a ^ b"][v],),
    "PiecewiseChebyshevGate": lambda v: (0.3 + v / 2, 1, 1),
    "PiecewiseLinearPauliRotationsGate": lambda v: (1, [0, 1], [0.3, 0.5], [0.1, 0.2 + v]),
    "PiecewisePolynomialPauliRotationsGate": lambda v: (1, [0, 2], [[0.3, 0.5 + v]]),
    "PolynomialPauliRotationsGate": lambda v: (2, [0.1, 0.3, 0.5 + v]),
    "QFTGate": lambda v: (3 - v,),
    "QuadraticFormGate": lambda v: (2, None, [1 + v]),
    "RVGate": lambda v: (0.3, 0.5, 0.7 + v),
    "StatePreparation": lambda v: (unitary(2, v)[0],),
    "UCGate": lambda v: ([unitary(1, 2), unitary(1, v)],),
    "UCPauliRotGate": lambda v: ([0.3, 0.7], "XY"[v]),
    "UCRXGate": lambda v: ([0.3, 0.7 + v],),
    "UCRYGate": lambda v: ([0.3, 0.7 + v],),
    "UCRZGate": lambda v: ([0.3, 0.5, 0.9, 0.7 + v],),
    "UniformSuperpositionGate": lambda v: (3 + v, 2),
    "UnitaryGate": lambda v: (unitary(2, v),),
    "WeightedSumGate": lambda v: (1, [2 + v]),
}
BORROWED = ["cx", "swap", "unitary", "measure", "reset", "barrier", "delay", "break_loop", "qft"]
OTHERS = {
    "labelled base": lambda v: [library.XGate, library.ZGate][v](label="mine").control(),
    "labelled": lambda v: [library.CXGate, library.CZGate][v](label="mine"),
    "open control": lambda v: library.CXGate(ctrl_state=v),
    "open rotation": lambda v: library.CRZGate(0.7, ctrl_state=v),
    "subclass": lambda v: Subclassed(0.7 + v),
    "wide diagonal": lambda v: library.DiagonalGate([1] * 7 + [1j * (1 - 2 * v)]),
    "wide unitary": lambda v: library.UnitaryGate(unitary(3, v)),
    "wide permutation": lambda v: library.PermutationGate([[1, 2, 0], [2, 0, 1]][v]),
    "wide linear": lambda v: library.LinearFunction([[1, 1, v], [0, 1, 1], [0, 0, 1]]),
    "wide evolution": lambda v: library.PauliEvolutionGate(Pauli("XYZ"), 0.7 + v),
    "wide initialize": lambda v: library.Initialize(unitary(3, v)[0]),
    "wide clifford": lambda v: random_clifford(3, seed=v),
    "wide annotated": lambda v: library.SGate().control(2, ctrl_state=v, annotated=True),
    "clifford": lambda v: random_clifford(2, seed=v),
    "controlled": lambda v: custom("mine", entangler(v)).control(annotated=False),
    "annotated control": lambda v: library.SGate().control(ctrl_state=v, annotated=True),
    "annotated power": lambda v: AnnotatedOperation(library.CSGate(), PowerModifier(1 + v)),
    "annotated borrower": lambda v: AnnotatedOperation(
        custom("cz", entangler(v)), InverseModifier()
    ),
    "instruction": lambda v: custom("mine", entangler(v), Instruction),
    **{f"named {name}": lambda v, name=name: custom(name, entangler(v)) for name in BORROWED},
}


def library_classes():
    """Those of this release of Qiskit that are not among its standard operations."""
    standard = {gate.base_class for gate in STANDARD.values()}
    return {
        name
        for name, kind in vars(library).items()
        if inspect.isclass(kind) and issubclass(kind, Operation) and kind not in standard
    }


SORTS = [*STANDARD, *sorted(library_classes() & ARGUMENTS.keys()), *OTHERS]


def make(sort, variant=0):
    if sort in STANDARD:
        count = len(STANDARD[sort].params)
        values = [7 + variant] if sort == "delay" else 0.7 + variant + np.arange(count)
        return STANDARD[sort].base_class(*values)
    if sort in OTHERS:
        return OTHERS[sort](variant)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return getattr(library, sort)(*ARGUMENTS[sort](variant))
