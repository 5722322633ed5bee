"""What Qiskit's default accepts, the plugins accept."""

import random
from itertools import combinations, permutations

import pytest
import qiskit
from circuits import assert_same_operator, both, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, IfElseOp, Measure, Parameter
from qiskit.circuit.library import (
    CUGate,
    CXGate,
    CZGate,
    ECRGate,
    LinearFunction,
    PauliGate,
    PermutationGate,
    RZGate,
    SwapGate,
    SXGate,
    UGate,
    UnitaryGate,
    XGate,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qiskit_lnn_routing import (
    FuseDiagonalRegions,
    LNNExactLayout,
    LNNExactSwap,
    preset_pass_manager,
)

LINE = CouplingMap.from_line(5)
BASIS = ["cx", "rz", "sx", "x"]
THETA = Parameter("theta")


@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("gate", ["cp", "crz", "twice"])
def test_angles_that_the_rewriting_would_cancel(gate, level):
    circuit, other = QuantumCircuit(5), Parameter("other")
    for a, b in combinations(range(5), 2):
        if gate == "twice":
            circuit.rzz(THETA, a, b)
        else:
            getattr(circuit, gate)(THETA * (-1) ** (a + b), a, b)
    if gate == "twice":
        circuit.rzz(other, 0, 1)
        circuit.rzz(0.3, 1, 2)
        circuit.rzz(-other, 0, 1)
    device = {"coupling_map": LINE, "basis_gates": BASIS, "optimization_level": level}
    for routed in (
        transpile(circuit, **device, **both("lnn_min_2q")),
        FuseDiagonalRegions()(circuit),
    ):
        assert routed.parameters == circuit.parameters
        assert_same_operator(circuit, routed, phase=False)


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates", "error", "depth"])
def test_angles_of_the_user_that_cancel(objective):
    circuit = QuantumCircuit(5)
    circuit.swap(0, 4)
    for a, b in combinations(range(5), 2):
        circuit.rzz(THETA - THETA if a else 0.4, a, b)
    circuit.rx(THETA, 2)
    target = GenericBackendV2(5, coupling_map=LINE, seed=0).target
    options = {"objective": objective, "effort": 3, "time_limit": 0.2, "rewrite": True}
    outputs = [kind(target, **options)(circuit) for kind in (LNNExactSwap, LNNExactLayout)]
    outputs += [LNNExactSwap(Target(), **options)(circuit), FuseDiagonalRegions()(circuit)]
    outputs.append(
        transpile(
            circuit,
            target=target,
            layout_method="lnn_exact",
            routing_method="sabre",
            optimization_level=0,
        )
    )
    for routed in outputs:
        assert_same_operator(circuit, routed, phase=False)


def wrapped(operation):
    inner = QuantumCircuit(3, name="wrapper")
    inner.append(operation, range(3))
    return inner.to_gate()


@pytest.mark.parametrize(
    "wide",
    [
        PermutationGate([1, 2, 0]),
        random_clifford(3, seed=1),
        LinearFunction([[1, 1, 0], [0, 1, 0], [1, 0, 1]]),
        SwapGate().control(annotated=True),
        wrapped(PermutationGate([2, 0, 1])),
    ],
    ids=lambda wide: wide.name,
)
def test_the_rewriting_takes_wide_operations_without_a_definition(wide):
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.append(wide, [3, 0, 1])
    fused = FuseDiagonalRegions()(circuit)
    assert max(len(step.qubits) for step in fused.data) == 2
    assert Operator(fused).equiv(Operator(circuit))


def test_the_rewriting_names_a_wide_gate_that_it_cannot_decompose():
    circuit = QuantumCircuit(3)
    circuit.append(Gate("secret", 3, []), range(3))
    with pytest.raises(TranspilerError, match="'secret' acts on 3 qubits and has no definition"):
        FuseDiagonalRegions()(circuit)


def assert_runs(circuit, target, qubits=None):
    place = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits)))
    for step in circuit.data:
        site = tuple(place[qubit] for qubit in step.qubits)
        assert target.instruction_supported(step.name, site), (step.name, site)
        for block in getattr(step.operation, "blocks", ()):
            assert_runs(block, target, site)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("gates", list(permutations([CXGate(), ECRGate(), CZGate()], 2)), ids=str)
def test_different_one_way_gates_on_different_edges(gates, level):
    target = Target(num_qubits=3)
    for gate in (RZGate(THETA), SXGate(), XGate(), Measure()):
        target.add_instruction(gate, {(qubit,): None for qubit in range(3)})
    target.add_instruction(gates[0], {(0, 1): None})
    target.add_instruction(gates[1], {(1, 2): None})
    target.add_instruction(IfElseOp, name="if_else")
    circuit = QuantumCircuit(3)
    for gate, pair in zip(gates * 3, permutations(range(3), 2)):
        circuit.append(gate, pair)
    circuit.cx([1, 2], [0, 1], ctrl_state=0)
    dynamic = QuantumCircuit(3, 1)
    dynamic.measure(0, 0)
    with dynamic.if_test((0, 1)):
        dynamic.compose(circuit, inplace=True)
    for methods in (
        both("lnn_exact"),
        {"layout_method": "lnn_min_2q"},
        {"routing_method": "lnn_min_2q", "initial_layout": range(3)},
    ):
        routed = transpile(circuit, target=target, optimization_level=level, **methods)
        assert_runs(routed, target)
        assert_same_operator(circuit, routed, phase=False)
    assert_runs(transpile(dynamic, target=target, optimization_level=level, **methods), target)


@pytest.mark.parametrize("level", [2, 3])
def test_no_t_gates_are_added_on_a_discrete_basis(level):
    if level == 3 and qiskit.__version__.startswith("2.0."):
        pytest.skip("its level 3 resynthesizes blocks, which it cannot do without rotations")
    circuit = QuantumCircuit(5)
    for gates in ("hthth", ""):
        for a, b in combinations(range(5), 2):
            circuit.cx(a, b)
            circuit.t(b)
            circuit.cx(a, b)
        for gate in gates:
            getattr(circuit, gate)(range(5))
    device = {"coupling_map": LINE, "basis_gates": ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]}
    routed = transpile(circuit, optimization_level=level, **device, **both("lnn_min_2q"))
    assert sum(routed.count_ops().get(gate, 0) for gate in ("t", "tdg")) <= 30
    assert_same_operator(circuit, routed, phase=False)


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates", "depth"])
def test_sabre_does_not_panic_on_a_disconnected_map(objective, boxed, capfd):
    coupling, circuit, rng = CouplingMap.from_line(10), QuantumCircuit(11), random.Random(0)
    coupling.add_physical_qubit(10)
    for _ in range(60):
        circuit.cx(*rng.sample(range(10), 2))
    if boxed:
        with circuit.box():
            circuit.cx([0, 1, 0], [1, 2, 2])
    routed = LNNExactLayout(coupling, objective=objective, effort=0)(circuit)
    assert report(routed)["swaps"] > 0
    assert "panicked" not in capfd.readouterr().err


def test_a_qubit_that_only_has_to_go_home_along_a_path():
    circuit = QuantumCircuit(5)
    circuit.cx([1, 2, 3, 1, 2], [2, 3, 4, 3, 4])
    circuit.swap(0, 1)
    options = {"objective": "depth", "restore_layout": True, "path": [5, 4, 3, 2, 1], "effort": 0}
    for seed in range(4):
        manager = preset_pass_manager(CouplingMap.from_line(7), seed_transpiler=seed, **options)
        assert_same_operator(circuit, manager.run(circuit), phase=False)


def rounded(size, digits):
    return UnitaryGate(random_unitary(size, seed=digits).data.round(digits))


def holding(inner):
    body = QuantumCircuit(2)
    body.append(inner, range(inner.num_qubits))
    body.cx(0, 1)
    return body.to_gate()


ODD_GATES = {
    "8 digits": rounded(2, 8),
    "10 digits": rounded(2, 10),
    "14 digits on a pair": rounded(4, 14),
    "rounded inside": holding(rounded(2, 10)),
    "large angles": UGate(7933.4, 8219.5, 4850.3),
    "large controlled angles": CUGate(7933.4, 8219.5, 4850.3, 6001.1),
    "identity inside": holding(PauliGate("I")),
    "empty inside": holding(QuantumCircuit(2, global_phase=0.4).to_gate()),
    "empty twice inside": holding(holding(QuantumCircuit(1).to_gate())),
    "empty": QuantumCircuit(2).to_gate(),
}


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("name", ODD_GATES)
@pytest.mark.parametrize("plugin", ["lnn_exact", "lnn_min_2q", "lnn_min_error"])
def test_gates_with_a_rounded_matrix_or_an_empty_definition(plugin, name, level):
    circuit, gate = QuantumCircuit(4), ODD_GATES[name]
    for pair in combinations(range(4), 2):
        circuit.cx(*pair)
        circuit.append(gate, pair[: gate.num_qubits])
        circuit.cx(*pair[::-1])
    backend = GenericBackendV2(5, coupling_map=LINE, seed=0)
    output = transpile(circuit, backend, optimization_level=level, **both(plugin))
    wide = QuantumCircuit(5).compose(circuit)
    assert Operator.from_circuit(output).equiv(Operator(wide), atol=1e-6)
