"""Drop, add or alter an operation of each sort in a right output: no check may confirm that."""

import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, CircuitInstruction, Delay, Measure, Parameter, Reset
from qiskit.circuit.library import CXGate, HamiltonianGate, RVGate, UGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, random_statevector
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import Unroll3qOrMore
from qiskit_aer import AerSimulator
from sorts import ARGUMENTS, SORTS, library_classes, make

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing
from qiskit_lnn_routing.verification import qcec, qcec_worker, verify

USED, WIDE = 5, 26
NO_EFFECT = {"id", "delay", "global_phase", "Barrier"}
NOT_UNITARY = {"measure", "reset", "Initialize", "wide initialize", "PauliProductMeasurement"}
OPAQUE = {"WeightedSumGate"}  # Qiskit synthesizes it only with ancillas, and has no matrix for it.
CLIFFORDS = ["h", "s", "sdg", "sx", "sxdg", "x", "y", "z", "cx", "cy", "cz", "swap", "iswap", "dcx"]
CLIFFORDS += ["LinearFunction", "PauliGate", "PermutationGate", "GraphStateGate", "clifford"]
CLIFFORDS += ["labelled", "labelled base", "open control", "instruction", "named measure"]
MERGING = {"objective": "two_qubit_gates", "commute": True}


def around(operation, width=USED):
    circuit = QuantumCircuit(width, 1)
    circuit.h(range(width))
    circuit.cx(0, 3)
    circuit.append(operation, [0, 3, 1, 4, 2][: operation.num_qubits], range(operation.num_clbits))
    circuit.sx(3)
    circuit.cx([3, 0, 3, 0, 1], [0, 4, 2, 1, 3])
    return circuit


def route(circuit, operation, kind=LNNExactSwap, **options):
    """On a line that runs the operation as it is, however wide."""
    line, target = CouplingMap.from_line(circuit.num_qubits), Target()
    target.add_instruction(UGate(0, 0, 0), {(qubit,): None for qubit in range(line.size())})
    target.add_instruction(CXGate(), dict.fromkeys(line.get_edges()))
    if operation.num_qubits > 2:
        target.add_instruction(type(operation), name=operation.name)
    return kind(target, effort=0, **options)(circuit)


def evolved(state, circuit, wires):
    """By Qiskit alone. The last qubit of the state stands for the clbit."""
    for step in circuit.data:
        operation, on = step.operation, [wires[circuit.find_bit(q).index] for q in step.qubits]
        if isinstance(operation, Barrier | Delay) or max(on, default=USED) >= USED:
            continue
        if isinstance(operation, Reset):
            state = state.reset(on)
        elif isinstance(operation, Measure):
            state = state.reset([USED]).evolve(Operator(CXGate()), [*on, USED])
            state = state.evolve(Kraus([np.diag([1, 0]), np.diag([0, 1])]), [USED])
        else:
            try:
                state = state.evolve(Operator(operation), on)
            except QiskitError:
                state = evolved(state, operation.definition, on)
    return state


def result_of(circuit):
    start = DensityMatrix(random_statevector(2**USED, seed=0)).expand(np.diag([1, 0]))
    return evolved(start, circuit, range(circuit.num_qubits)).data


def mutants(routed, sort):
    rng, name = random.Random(sort), make(sort).name
    places = [i for i, step in enumerate(routed.data) if step.name == name]
    place = rng.choice([i for i in places if {*routed.data[i].qubits} <= {*routed.qubits[:USED]}])
    dropped, added, altered = (routed.copy() for _ in range(3))
    del dropped.data[place]
    step, other = routed.data[place], make(sort, 1)
    elsewhere = rng.sample(routed.qubits[:USED], len(step.qubits))
    added.data.insert(rng.randrange(len(routed)), step.replace(qubits=elsewhere))
    qubits = [*step.qubits, *(q for q in routed.qubits if q not in step.qubits)][: other.num_qubits]
    if sort not in OPAQUE and other == step.operation:
        qubits = elsewhere
    altered.data[place] = CircuitInstruction(other, qubits, step.clbits)
    return [dropped, added, altered]


def assert_no_mutant_passes(circuit, routed, sort, method):
    wrong = mutants(routed, sort)
    if sort not in OPAQUE:
        right = result_of(routed)
        wrong = [mutant for mutant in wrong if not np.allclose(result_of(mutant), right)]
    assert wrong or sort in NO_EFFECT
    for mutant in wrong:
        assert not verify_routing(circuit, mutant, method=method), mutant


def test_no_class_of_the_library_is_left_out():
    assert library_classes() <= ARGUMENTS.keys()


@pytest.fixture
def qcec_in_this_process(monkeypatch):
    def compare(pair, zero_input, seed, _seconds):
        return qcec_worker._compare(pair._asdict() | {"zero_input": zero_input, "seed": seed})

    monkeypatch.setattr(verify, "compare_with_qcec", compare)


@pytest.mark.usefixtures("qcec_in_this_process")
@pytest.mark.parametrize(
    ("method", "sort"),
    [("structural", sort) for sort in SORTS]
    + [(method, sort) for method in ("aer", "qcec") for sort in SORTS if sort not in OPAQUE],
)
def test_the_named_methods(method, sort):
    if method == "qcec" and not qcec.has_qcec():
        pytest.skip("MQT QCEC is not installed")
    routed, circuit = route(around(make(sort)), make(sort)), around(make(sort))
    applies = method != "qcec" or sort not in NOT_UNITARY
    found = verify_routing(circuit, routed, method=method)
    assert found.verdict == ("equivalent" if applies else "unconfirmed")
    assert_no_mutant_passes(circuit, routed, sort, method)


@pytest.mark.parametrize(
    ("check", "sort"),
    [("rotations", sort) for sort in SORTS] + [("clifford", sort) for sort in CLIFFORDS],
)
def test_the_checks_of_wide_circuits(check, sort, monkeypatch):
    monkeypatch.setattr(verify, "has_qcec", lambda: False)
    circuit = around(make(sort), WIDE)
    circuit.rz(0.3 * (check == "rotations"), WIDE - 1)
    routed = route(circuit, make(sort))
    routed.x([WIDE - 1] * 2)  # Too much for the structural check.
    found = verify_routing(circuit, routed)
    if sort in NOT_UNITARY | OPAQUE:
        assert found.verdict == "unconfirmed"
    else:
        assert (found.verdict, found.method) == ("equivalent", check)
    assert_no_mutant_passes(circuit, routed, sort, "auto")


@pytest.mark.parametrize("sort", SORTS)
def test_the_structural_check_confirms_merged_and_unrolled_output(sort):
    operation = make(sort)
    outputs = [route(around(operation), operation, LNNExactLayout, **MERGING)]
    if getattr(operation, "definition", None) is not None:
        router = LNNExactSwap(CouplingMap.from_line(USED), effort=0, **MERGING)
        outputs.append(PassManager([Unroll3qOrMore(), router]).run(around(make(sort))))
    for routed in outputs:
        assert verify_routing(around(make(sort)), routed, method="structural")


@pytest.mark.parametrize(
    "gate", [lambda t, v: RVGate(t, 0.1, v), lambda t, v: HamiltonianGate(np.diag([1, 0, 0, v]), t)]
)
def test_gates_without_a_definition_until_they_are_bound(gate):
    time = Parameter("t")
    routed = route(around(gate(time, 1)), gate(time, 1), **MERGING)
    assert verify_routing(around(gate(time, 1)), routed, method="structural")
    assert not verify_routing(around(gate(time, 2)), routed, method="structural")


def flow(sort, changed):
    """It has one outcome, which `changed` changes."""
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    circuit.measure(0, 0)
    if sort == "store":
        if changed:
            circuit.store(circuit.cregs[0], 2)
        with circuit.if_test((circuit.cregs[0], 2)):
            circuit.cx(0, 2)
    elif sort == "if_else":
        with circuit.if_test((circuit.clbits[0], 0)) as otherwise:
            circuit.x(1)
        if changed:
            with otherwise:
                circuit.cx(0, 2)
    elif sort == "switch_case":
        with circuit.switch(circuit.cregs[0]) as case, case(1 + changed):
            circuit.cx(0, 2)
    elif sort == "while_loop":
        with circuit.while_loop((circuit.clbits[0], 1 - changed)):
            circuit.cx(0, 2)
            circuit.x(0)
            circuit.measure(0, 0)
    elif sort == "for_loop":
        with circuit.for_loop(range(2 + changed)) as index:
            circuit.cx(0, 2)
            circuit.rx(np.pi * index, 1)
    else:
        with circuit.for_loop(range(2)):
            circuit.cx(0, 2)
            if changed:
                with circuit.if_test((circuit.clbits[0], 1)):
                    getattr(circuit, sort)()
            circuit.cx(2, 1)
    circuit.measure(range(3), range(3))
    return circuit


@pytest.mark.parametrize("method", ["aer", "structural"])
@pytest.mark.parametrize(
    "sort",
    ["store", "if_else", "switch_case", "while_loop", "for_loop", "break_loop", "continue_loop"],
)
def test_control_flow(sort, method):
    circuits = [flow(sort, changed) for changed in (False, True)]
    one, other = (AerSimulator().run(c, shots=1).result() for c in circuits)
    assert one.get_counts() != other.get_counts()
    outputs = [LNNExactSwap(CouplingMap.from_line(3), effort=0)(circuit) for circuit in circuits]
    for circuit, right, wrong in zip(circuits, outputs, outputs[::-1]):
        assert verify_routing(circuit, right, method=method)
        assert not verify_routing(circuit, wrong, method=method)
