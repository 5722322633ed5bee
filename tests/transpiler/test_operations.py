"""Every operation comes out as it went in, and whatever Qiskit's default takes is taken."""

import numpy as np
import pytest
from circuits import assert_same_operator, from_pairs, random_pairs, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import CCXGate, HamiltonianGate, PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import QDrift
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing

LINE = CouplingMap.from_line(6)
PLUGINS = ["lnn_exact", "lnn_min_2q"]
GATES = {"objective": "two_qubit_gates", "commute": True}


def places(circuit, name):
    return [[circuit.find_bit(q).index for q in i.qubits] for i in circuit.data if i.name == name]


@pytest.mark.parametrize("method", PLUGINS)
def test_a_nested_loop_keeps_its_variable(method):
    circuit = QuantumCircuit(3, 1)
    with circuit.if_test((0, 0)), circuit.for_loop(range(2)) as index:
        gate = QuantumCircuit(2, name="g")
        gate.rzz(index, 0, 1)
        circuit.append(gate.to_gate(), [0, 2])
    routed = transpile(circuit, coupling_map=LINE, routing_method=method, optimization_level=0)
    for version in (circuit, routed):
        (loop,) = [i for i in version.data[-1].operation.blocks[0].data if i.name == "for_loop"]
        (inner,) = [i for i in loop.operation.blocks[0].data if i.name == "g"]
        assert inner.params == [loop.params[1]] == [index]
    assert not routed.parameters


@pytest.mark.parametrize("options", [{}, {"commute": True}])
def test_only_swaps_that_earlier_gates_need_come_before_a_barrier(options):
    for seed in range(10):
        circuit = QuantumCircuit(6, 3)
        circuit.cx(0, 2)
        circuit.measure([3, 4, 5], range(3))
        circuit.barrier()
        circuit.compose(from_pairs(6, random_pairs(seed, 6, 6)), inplace=True)
        routed = LNNExactSwap(LINE, **options)(circuit)
        before = routed.data[: [i.name for i in routed.data].index("barrier")]
        assert [i.name for i in before].count("measure") == 3
        needed = set(next(i for i in before if i.name == "cx").qubits)
        before = before[: [i.name for i in before].index("cx")], before
        assert sum(i.name == "swap" for i in before[0]) == sum(i.name == "swap" for i in before[1])
        for swap in (i for i in reversed(before[0]) if i.name == "swap"):
            assert needed & set(swap.qubits), seed
            needed |= set(swap.qubits)


def test_a_random_product_formula_stays_whole():
    terms = SparsePauliOp(["ZZ", "ZI"], [0.7, 0.2])
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(terms, 0.9, synthesis=QDrift(reps=1, seed=0)), [0, 1])
    circuit.cx(0, 2)
    routed = LNNExactSwap(CouplingMap.from_line(3), **GATES)(circuit)
    assert routed.count_ops() == {"PauliEvolution": 1, "swap": 1, "cx": 1}


@pytest.mark.parametrize("options", [{}, GATES])
def test_gates_that_have_no_definition_until_they_are_bound(options):
    time, circuit = Parameter("t"), QuantumCircuit(3)
    circuit.append(HamiltonianGate(np.diag([1.0, -1, -1, 1]), time), [0, 2])
    circuit.rv(time, 0.1, 0.2, 2)
    circuit.cx(0, 2)
    routed = LNNExactSwap(LINE, **options)(circuit)
    assert report(routed)["swaps"] == 1
    assert_same_operator(circuit, routed)


@pytest.mark.parametrize("method", PLUGINS)
@pytest.mark.parametrize("device", [{}, {"backend": AerSimulator()}, {"basis_gates": ["u", "cx"]}])
def test_without_coupling_limits_the_circuit_passes_through(method, device):
    circuit, methods = from_pairs(3, [(0, 2)]), {"layout_method": method, "routing_method": method}
    assert transpile(circuit, **device, **methods) == transpile(circuit, **device)
    if "backend" in device:
        placed = transpile(circuit, **device, **methods, initial_layout=[2, 0, 1])
        assert placed == transpile(circuit, **device, initial_layout=[2, 0, 1])
        assert (report(placed)["swaps"], report(placed)["optimal"]) == (0, True)
        assert report(LNNExactLayout(device["backend"].target)(circuit))["optimal"]


def with_native(gate):
    target = Target.from_configuration(["u", "cx", "swap"], 6, LINE)
    target.add_instruction(gate, {(0, 1, 2): None})
    return target


@pytest.mark.parametrize("method", PLUGINS)
@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize("displaced", [False, True])
def test_a_native_wide_gate_is_written_only_where_it_runs(method, opaque, displaced):
    def build(gate):
        circuit = from_pairs(6, [(0, 2), (2, 4), (0, 4)] if displaced else [(0, 1)])
        circuit.append(gate, [0, 1, 2])
        circuit.cx(1, 5)
        return circuit

    gate = Gate("native", 3, []) if opaque else CCXGate()
    settings = {"target": with_native(gate), "routing_method": method, "optimization_level": 0}
    for layout in ({"initial_layout": range(6)}, {"layout_method": method}):
        routed = transpile(build(gate), **settings, **layout)
        kept = opaque or ("initial_layout" in layout and not displaced)
        assert places(routed, gate.name) == [[0, 1, 2]] * kept
        for index, instruction in enumerate(routed.data):
            if instruction.name == "native":
                routed.data[index] = instruction.replace(operation=CCXGate())
        assert Operator.from_circuit(routed).equiv(build(CCXGate()))


@pytest.mark.parametrize("method", PLUGINS)
def test_wide_gates_in_a_circuit_with_a_variable(method):
    circuit = QuantumCircuit(4, 4)
    flag = circuit.add_var("flag", expr.lift(1, types.Uint(1)))
    circuit.x([0, 1])
    circuit.ccx(0, 1, 3)
    with circuit.if_test(expr.equal(flag, 1)):
        circuit.ccx(3, 1, 2)
    circuit.measure(range(4), range(4))
    routed = transpile(circuit, coupling_map=LINE, routing_method=method, optimization_level=0)
    assert "ccx" not in routed.count_ops()
    assert verify_routing(circuit, routed, method="aer")
