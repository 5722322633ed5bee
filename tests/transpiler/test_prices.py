"""The predicted cost against what Qiskit's later stages really make, on each kind of device."""

from itertools import combinations

import pytest
from circuits import assert_same_operator, report, two_qubit_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CPhaseGate, CXGate, SwapGate, UGate, XXPlusYYGate, iSwapGate
from qiskit.quantum_info import random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, Target

from qiskit_lnn_routing import LNNExactSwap, preset_pass_manager, verify_routing

LINE = CouplingMap.from_line(4)
ONE_WAY = CouplingMap.from_line(4, bidirectional=False)
PAIRS = [(0, 1), (1, 2), (0, 2), (2, 3), (0, 3), (1, 3)]
BASES = {
    "cx": ["cx", "rz", "sx"],
    "cz": ["cz", "rz", "sx"],
    "ecr": ["ecr", "rz", "sx", "x"],
    "iswap": ["iswap", "u"],
    "native swap": ["cx", "swap", "u"],
    "fractional rzz": ["cz", "rzz", "rx", "rz", "sx"],
    "fractional cp": ["cp", "u"],
    "several": ["cp", "swap", "cx", "u"],
}


def layered(kind):
    circuit = QuantumCircuit(4)
    for index, pair in enumerate(PAIRS):
        if kind == "generic":
            circuit.unitary(random_unitary(4, seed=index), pair)
        elif kind == "cx":
            circuit.cx(*pair)
        else:
            circuit.cp(Parameter(f"t{index}") if kind == "unbound" else 0.4 + index, *pair)
        circuit.u(0.3 + index, 0.5, 0.7, pair)
    return circuit


def route(circuit, method, level, **device):
    return transpile(
        circuit,
        routing_method=method,
        initial_layout=range(circuit.num_qubits),
        optimization_level=level,
        seed_transpiler=0,
        **device,
    )


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("basis", BASES)
def test_the_cost_is_what_the_final_circuit_gains_and_no_more_than_sabre_adds(basis, level):
    device = {"basis_gates": BASES[basis], "coupling_map": ONE_WAY if basis == "ecr" else LINE}
    for kind in ("cx", "cp", "unbound", "generic"):
        circuit = layered(kind)
        options = {"objective": "two_qubit_gates", "resynthesize": False, "seed_transpiler": 0}
        options |= {"basis_gates": BASES[basis], "initial_layout": range(circuit.num_qubits)}
        routed = preset_pass_manager(device["coupling_map"], level, **options).run(circuit)
        shorter = route(circuit, "lnn_min_2q", level, **device)
        assert two_qubit_gates(shorter) <= two_qubit_gates(routed)
        assert_same_operator(circuit, shorter, phase=False)
        alone = transpile(circuit, basis_gates=BASES[basis], optimization_level=level)
        gained = two_qubit_gates(routed) - two_qubit_gates(alone)
        # On iSWAP edges, a merge can save gates. It then counts as free.
        saves = basis == "iswap" and kind != "generic" and (kind, level) != ("cp", 2)
        assert gained < report(routed)["cost"] if saves else gained == report(routed)["cost"], kind
        assert two_qubit_gates(routed) <= two_qubit_gates(route(circuit, "sabre", level, **device))
        assert_same_operator(circuit, routed, phase=False)


def ring_of(*edge_gates):
    target = Target(num_qubits=len(edge_gates))
    target.add_instruction(
        UGate(*map(Parameter, "abc")), {(q,): None for q in range(len(edge_gates))}
    )
    arcs = {}
    for u, gates in enumerate(edge_gates):
        v = (u + 1) % len(edge_gates)
        for gate in gates:
            arcs.setdefault(gate.name, (gate, {}))[1].update({(u, v): None, (v, u): None})
    for gate, where in arcs.values():
        target.add_instruction(gate, where)
    return target


@pytest.mark.parametrize("level", [0, 2])
def test_different_gates_on_different_edges(level):
    cx, swap, cp = CXGate(), SwapGate(), CPhaseGate(Parameter("t"))
    target = ring_of([cx], [cx, cp], [cx, swap], [cx, cp, swap])
    for kind, cheapest in (("cx", 1), ("cp", 1), ("unbound", 1), ("generic", 3)):
        circuit = layered(kind)
        routed = route(circuit, "lnn_min_2q", level, target=target)
        assert two_qubit_gates(routed) == cheapest * len(PAIRS) + report(routed)["cost"], kind
        assert two_qubit_gates(routed) <= two_qubit_gates(
            route(circuit, "sabre", level, target=target)
        )
        assert_same_operator(circuit, routed, phase=False)


def test_a_swap_goes_where_it_is_native():
    circuit = QuantumCircuit(4)
    circuit.cx(0, 2)
    routed = LNNExactSwap(
        ring_of([CXGate()], [CXGate()], [CXGate(), SwapGate()], [CXGate()]),
        objective="two_qubit_gates",
    )(circuit)
    assert (report(routed)["cost"], report(routed)["optimal"]) == (1, True)


def test_a_lone_swap_on_an_iswap_edge_is_three_gates_and_still_verifies():
    circuit, target = QuantumCircuit(4), ring_of(*[[iSwapGate()]] * 4)
    circuit.iswap(0, 2)
    assert two_qubit_gates(route(circuit, "lnn_min_2q", 0, target=target)) == 4
    routed = LNNExactSwap(target, objective="two_qubit_gates")(circuit)
    assert verify_routing(circuit, routed, method="structural")


def test_a_qft_with_native_swap_and_cp():
    device = {"basis_gates": BASES["several"], "coupling_map": CouplingMap.from_line(5)}
    circuit = synth_qft_full(5, do_swaps=False)
    ours = transpile(circuit, layout_method="lnn_min_2q", optimization_level=1, **device)
    assert two_qubit_gates(ours) == 16


@pytest.mark.parametrize(
    ("device", "gates"),
    [
        ({"basis_gates": ["cx", "rz", "x"], "coupling_map": LINE}, "parity"),
        ({"basis_gates": ["cx", "cz", "rz"], "coupling_map": LINE}, "cz"),
        ({"basis_gates": ["xx_plus_yy", "swap", "rz"], "coupling_map": LINE}, "hopping"),
        ({"coupling_map": ONE_WAY}, "three"),
    ],
)
def test_only_what_the_device_can_run_is_written(device, gates):
    circuit = QuantumCircuit(4)
    for a, b in combinations(range(4), 2):
        if gates == "hopping":
            circuit.append(XXPlusYYGate(0.3, 0.1), [a, b])
        elif gates == "cz":
            circuit.cz(a, b)
        else:
            circuit.cx(b, a)
            circuit.rz(0.3, b)
            circuit.cx(a, b)
        if gates == "three":
            circuit.ry(0.2, a)
            circuit.cx(b, a)
    routed = route(circuit, "lnn_min_2q", 0, **device)
    assert two_qubit_gates(routed) <= two_qubit_gates(route(circuit, "sabre", 0, **device))
    assert_same_operator(circuit, routed)
