"""A report is held to the circuit that was written."""

import math
import random
from functools import cache

import numpy as np
import pytest
from circuits import assert_same_operator, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CPhaseGate, CXGate, PermutationGate, SwapGate, UGate, UnitaryGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap


def line_with(edge_errors, readouts=(), gates=(CXGate,)):
    size = len(edge_errors) + 1
    target = Target(num_qubits=size)
    target.add_instruction(UGate(*map(Parameter, "abc")), {(q,): None for q in range(size)})
    arcs = {arc: e for q, e in enumerate(edge_errors) for arc in ((q, q + 1), (q + 1, q))}
    for gate in gates:
        target.add_instruction(gate(), {a: InstructionProperties(error=e) for a, e in arcs.items()})
    if readouts:
        rates = {(q,): InstructionProperties(error=e) for q, e in enumerate(readouts)}
        target.add_instruction(Measure(), rates)
    return target


def errors_in(circuit, target):
    for step in circuit.data:
        if step.name != "barrier":
            found = target[step.name][tuple(circuit.find_bit(q).index for q in step.qubits)]
            yield (found and found.error) or 0


def in_cx(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)


def loss_above(errors, best):
    return 1e5 * (sum(map(math.log1p, (-e for e in best))) - sum(math.log1p(-e) for e in errors))


def test_the_readout_of_a_qubit_without_gates_counts():
    target, circuit = line_with([0.001, 0.002], [0.01, 0.2, 0.2]), QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.measure(2, 0)
    routed = LNNExactLayout(target, objective="error", effort=1)(circuit)
    written = loss_above(errors_in(in_cx(routed), target), [0.001, 0.01])
    assert report(routed)["cost"] == pytest.approx(written, abs=3)
    assert report(routed)["lower_bound"] <= 101  # On the layout [1, 2, 0].


@pytest.mark.parametrize("wait", ["barrier", "condition"])
@pytest.mark.parametrize("last", [(2, 3), (0, 3)])
def test_a_measurement_that_a_gate_waits_for_is_priced_where_it_is_written(wait, last):
    target, circuit = line_with([0.001] * 3, [0.01, 0.2, 0.2, 0.2]), QuantumCircuit(4, 1)
    circuit.cx(1, 2)
    circuit.measure(1, 0)
    if wait == "barrier":
        circuit.barrier()
    else:
        with circuit.if_test((0, 1)):
            circuit.u(1, 2, 3, 3)
    circuit.cx(*last)
    routed = LNNExactSwap(target, objective="error", effort=1)(circuit)
    plain = routed.copy_empty_like()
    for step in (step for step in routed.data if step.name != "if_else"):
        plain.append(step)
    written = loss_above(errors_in(in_cx(plain), target), [0.001, 0.001, 0.01])
    assert report(routed)["cost"] == pytest.approx(written, abs=5)
    assert not report(routed)["optimal"] or written < 1000
    assert report(routed)["swaps"] == 0 or last != (2, 3)


def test_a_path_whose_edges_are_all_worse_than_the_best():
    target = line_with([0.02] * 7 + [0.001], gates=(CXGate, SwapGate))
    circuit = QuantumCircuit(8)
    circuit.swap(0, 6)
    circuit.cx([0, 1], [3, 3])
    found = report(LNNExactSwap(target, objective="error", path=range(8), effort=1)(circuit))
    most = loss_above([0.02] * (3 + found["swaps"]), [0.001] * 3)
    assert 0 < found["lower_bound"] <= found["cost"] <= most + 10


def build(gates, size=4):
    circuit = QuantumCircuit(size)
    for name, qubits in gates:
        getattr(circuit, name)(*[0.3] * name.startswith("r"), *qubits)
    return circuit


def cx_depth(circuit):
    return in_cx(circuit).depth(lambda step: step.name == "cx")


@pytest.mark.parametrize(
    ("gates", "depth"),
    [
        ([("swap", (0, 1)), ("cx", (0, 2))], 1),
        ([("cx", (0, 1)), ("cx", (1, 0)), ("cx", (0, 2))], 2),
        ([("barrier", ()), ("cx", (0, 1)), ("barrier", ()), ("cx", (1, 3))], None),
        # The SWAP cancels, so the gates before and after it run side by side.
        ([("rzz", (0, 1)), ("swap", (1, 2)), ("rzz", (1, 3))], 2),
    ],
)
def test_the_depth_is_that_of_the_written_circuit(gates, depth):
    routed = LNNExactSwap(CouplingMap.from_line(4), objective="depth", effort=0)(build(gates))
    assert report(routed)["lower_bound"] <= report(routed)["cost"] == cx_depth(routed)
    assert depth in (None, report(routed)["cost"])


@pytest.mark.parametrize("commute", [False, True])
@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_the_depth_of_random_circuits_with_barriers_and_swaps(kind, commute):
    for seed in range(30):
        rng = random.Random(seed)
        names = rng.choices(["cx", "cx", "cx", "rzz", "swap", "dcx", "barrier"], k=8)
        circuit = build([(name, rng.sample(range(4), 2)) for name in names])
        options = {"objective": "depth", "effort": 0, "commute": commute}
        routed = kind(CouplingMap.from_line(4), **options)(circuit)
        assert report(routed)["lower_bound"] <= report(routed)["cost"] == cx_depth(routed), seed


@pytest.mark.parametrize(
    "operation",
    [PermutationGate([1, 0]), Clifford(SwapGate()), UnitaryGate(np.eye(4)), CPhaseGate(3.141593)],
    ids=lambda operation: operation.name,
)
@pytest.mark.parametrize("device", [CouplingMap.from_line(4), Target()], ids=["line", "no limits"])
def test_the_depth_of_unusual_operations(operation, device):
    for last in ((2, 3), (1, 3)):
        circuit = build([("cx", (0, 1))])
        circuit.append(operation, [1, 2])
        circuit.cx(*last)
        routed = LNNExactSwap(device, objective="depth", effort=0)(circuit)
        assert report(routed)["lower_bound"] <= report(routed)["cost"] == cx_depth(routed)


@pytest.mark.parametrize("basis", [["cx", "u"], ["rzz", "cz", "u"]], ids=str)
def test_the_depth_of_a_unitary_that_is_very_nearly_simpler(basis):
    target = Target.from_configuration(basis, coupling_map=CouplingMap.from_line(2))
    near = build([("iswap", (0, 1))], 2)
    near.rzz(1e-8, 0, 1)
    circuit = QuantumCircuit(2)
    circuit.unitary(Operator(near), [0, 1])
    routed = LNNExactSwap(target, objective="depth", effort=0)(circuit)
    native = transpile(routed, target=target, optimization_level=0)
    assert report(routed)["cost"] == native.num_nonlocal_gates()


def test_a_qubit_that_cannot_be_measured_is_not_the_best_readout():
    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    found = report(LNNExactSwap(line_with([0.01] * 2, [0.01] * 2), objective="error")(circuit))
    assert (found["cost"], found["optimal"]) == (0, True)


def test_the_depth_through_a_box():
    circuit = QuantumCircuit(4)
    circuit.cx(2, 3)
    with circuit.box():
        circuit.cx([0, 1], [1, 0])
    circuit.cx(1, 2)
    found = report(LNNExactSwap(CouplingMap.from_line(4), objective="depth", effort=0)(circuit))
    assert (found["cost"], found["swaps"]) == (3, 0)


@pytest.mark.parametrize("level", range(4))
def test_qiskit_does_not_move_what_was_routed_for_its_errors(level):
    circuit = build([("h", (0,)), ("cx", (0, 1)), ("cx", (1, 2)), ("cx", (0, 2))], 3)
    circuit.measure_all()
    for seed in (3, 17, 21):
        target = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), seed=seed).target
        settings = {"optimization_level": level, "seed_transpiler": 0}
        routed = transpile(circuit, target=target, routing_method="lnn_min_error", **settings)
        actual = math.prod(1 - error for error in errors_in(routed, target))
        assert report(routed)["estimated_success"] == pytest.approx(actual, abs=1e-9)


@cache
def commute(one, other):
    """With a Pauli on each wire, as the documented poset has it."""

    def axes(gate, qubit):
        matrix = Operator(build([gate]))
        paulis = {axis: Operator(build([(axis, (qubit,))])) for axis in "xyz"}
        return {axis for axis, pauli in paulis.items() if matrix @ pauli == pauli @ matrix}

    return all(axes(one, qubit) & axes(other, qubit) for qubit in set(one[1]) & set(other[1]))


def every_order(gates):
    seen, pending = {gates}, [gates]
    while pending:
        yield (order := pending.pop())
        for i in range(len(order) - 1):
            other = (*order[:i], order[i + 1], order[i], *order[i + 2 :])
            if other not in seen and commute(order[i], order[i + 1]):
                seen.add(other)
                pending.append(other)


@pytest.mark.parametrize("names", [["cx"], ["rzz", "rzz", "rxx"], ["cx", "cz", "rzz"]], ids=str)
def test_the_optimum_is_that_of_the_best_order_of_the_written_blocks(names):
    """Each pair has one gate, so that no order forms other blocks."""
    line, options = CouplingMap.from_line(4), {"objective": "two_qubit_gates", "effort": 1}
    for seed in range(10):
        rng = random.Random(seed)
        pairs = rng.sample([(0, 1), (2, 0), (0, 3), (1, 2), (3, 1), (2, 3)], 5)
        gates = tuple(zip(rng.choices(names, k=5), pairs))
        routed = LNNExactSwap(line, commute=True, **options)(build(gates))
        assert_same_operator(build(gates), routed)
        orders = {
            tuple(tuple(g for g in o if q in g[1]) for q in range(4)): o for o in every_order(gates)
        }
        least = min(
            report(LNNExactSwap(line, **options)(build(o)))["cost"] for o in orders.values()
        )
        found = report(routed)
        assert (found["lower_bound"], found["cost"], found["gate_order"]) == (least, least, None)
