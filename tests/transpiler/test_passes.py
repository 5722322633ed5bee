"""The passes and plugins, on lines and other graphs."""

import copy
import json
import pickle
import warnings

import pytest
from circuits import (
    assert_fits,
    assert_same_operator,
    from_pairs,
    mixed_circuit,
    random_pairs,
    report,
)
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, transpile
from qiskit.circuit import Gate, Parameter, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, OptimalityWarning, verify_routing

LINE = CouplingMap.from_line(5)
SHUFFLED = CouplingMap([(3, 0), (5, 0), (5, 1), (1, 4), (2, 4)])
HARD = from_pairs(18, random_pairs(0, 18, 120))
PASSES = [LNNExactSwap, LNNExactLayout]


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("stage", ["routing_method", "layout_method"])
@pytest.mark.parametrize("basis", [None, ["cx", "rz", "sx"]])
def test_transpile_on_a_shuffled_directed_line(level, stage, basis):
    circuit = mixed_circuit(level, parameters=level == 1)
    routed = transpile(
        circuit,
        coupling_map=CouplingMap(
            [*SHUFFLED.get_edges(), *(() if basis else (e[::-1] for e in SHUFFLED.get_edges()))]
        ),
        basis_gates=basis,
        optimization_level=level,
        **{stage: "lnn_exact"},
    )
    assert_fits(routed, SHUFFLED)
    assert_same_operator(circuit, routed, phase=level < 3)
    assert json.loads(json.dumps(report(routed))) == report(routed)
    assert report(routed)["optimal"]
    assert report(routed)["layouts"] == ("given" if stage == "routing_method" else "all")


@pytest.mark.parametrize("level", range(4))
def test_a_circuit_that_fits_has_a_report(level):
    routed = transpile(
        from_pairs(3, [(0, 1)]),
        coupling_map=LINE,
        routing_method="lnn_exact",
        optimization_level=level,
    )
    assert (report(routed)["swaps"], report(routed)["optimal"]) == (0, True)


@pytest.mark.parametrize("kind", PASSES)
def test_everything_survives(kind):
    custom = QuantumCircuit(2, name="mine")
    custom.rzz(Parameter("a"), 0, 1)
    circuit = QuantumCircuit(5, 2, name="kept", global_phase=0.3, metadata={"mine": [1]})
    circuit.append(custom.to_gate(), [0, 4])
    circuit.append(Gate("opaque", 2, []), [4, 2])
    circuit.swap(1, 4)
    circuit.delay(16, 2)
    circuit.measure(2, 1)
    circuit.reset(2)
    circuit.barrier(0, 3)
    circuit.cx(0, 2)
    circuit.measure(0, 1)
    before = circuit.copy()
    manager = PassManager([kind(LINE)])
    routed = manager.run(circuit)
    counts = dict(circuit.count_ops(), swap=1 + report(routed)["swaps"])
    assert routed.count_ops() == counts
    assert (routed.name, routed.global_phase, routed.parameters) == (
        "kept",
        0.3,
        circuit.parameters,
    )
    assert routed.metadata == {"mine": [1], "lnn_routing": manager.property_set["lnn_routing"]}
    assert circuit == before
    assert circuit.metadata == {"mine": [1]}
    assert verify_routing(circuit, routed, method="structural")


@pytest.mark.parametrize("kind", PASSES)
@pytest.mark.parametrize("size", [0, 1, 3])
def test_circuits_without_gates(kind, size):
    routed = kind(LINE)(QuantumCircuit(size))
    assert (routed.num_qubits, report(routed)["swaps"]) == (5, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LNNExactSwap(LINE)(QuantumCircuit(6)), "6 qubits, and the device only 5"),
        (lambda: LNNExactLayout(LINE)(QuantumCircuit(6)), "6 qubits, and the device only 5"),
        (
            lambda: LNNExactSwap(LINE)(QuantumCircuit(5).compose(Gate("big", 3, []))),
            "'big' acts on 3",
        ),
        (lambda: LNNExactSwap(None), "needs a coupling map"),
        (lambda: LNNExactSwap([(0, 1)]), "CouplingMap or a Target"),
        (lambda: LNNExactSwap(LINE, effort=9), "effort must be"),
        (lambda: LNNExactSwap(LINE, require_optimal="yes"), "True or False"),
        (
            lambda: LNNExactSwap(LINE, solver="disjoint")(from_pairs(5, [(0, 2), (0, 4)])),
            "not disjoint",
        ),
        (lambda: LNNExactSwap(LINE, path=[0, 2]), "not coupled"),
        (lambda: LNNExactSwap(LINE, path=[0, 1, 0]), "only once"),
        (lambda: LNNExactSwap(LINE, path=[4, 5]), "qubits 0 to 4"),
        (lambda: LNNExactSwap(LINE, path=[0, 1, 2])(from_pairs(5, [(0, 3)])), "misses qubit 3"),
        (lambda: LNNExactLayout(LINE, path=[0, 1])(from_pairs(3, [(0, 1), (1, 2)])), "longer path"),
        (
            lambda: LNNExactSwap(CouplingMap([(0, 1), (2, 3)]))(from_pairs(4, [(0, 3)])),
            "components",
        ),
    ],
)
def test_clear_errors(make, message):
    with pytest.raises(TranspilerError, match=message):
        make()


def test_no_proof_gives_one_warning_or_an_error():
    line = CouplingMap.from_line(18)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = report(
            transpile(HARD, coupling_map=line, routing_method="lnn_exact", optimization_level=0)
        )
    (warning,) = [w for w in caught if w.category is OptimalityWarning]
    assert f"a gap of {found['swaps'] - found['lower_bound']}" in str(warning.message)
    assert "effort" in str(warning.message)
    assert not found["optimal"]
    with pytest.raises(TranspilerError, match="not proven optimal"):
        LNNExactSwap(line, effort=0, require_optimal=True)(HARD)


@pytest.mark.parametrize(
    "coupling",
    [CouplingMap.from_line(19), CouplingMap.from_heavy_hex(3), CouplingMap.from_grid(4, 5)],
)
def test_never_more_swaps_than_sabre_even_with_no_time(coupling):
    solvers = set()
    for seed in range(4):
        circuit = from_pairs(coupling.size(), random_pairs(seed, 19, 25))
        circuit.swap(0, 7)
        sabres = [
            SabreSwap(coupling, "decay", seed, trials=20),
            SabreLayout(coupling, seed=seed, max_iterations=4, swap_trials=20, layout_trials=20),
        ]
        for kind, sabre in zip(PASSES, sabres):
            routed = kind(coupling, seed=seed, time_limit=1e-9)(circuit)
            assert routed.count_ops()["swap"] <= sabre(circuit).count_ops()["swap"]
            assert verify_routing(circuit, routed, method="structural")
            assert_fits(routed, coupling)
            solvers.add(report(routed)["solver"])
    assert "sabre" in solvers


def test_layout_stage_respects_the_user():
    circuit = mixed_circuit(0)
    given = transpile(
        circuit, coupling_map=LINE, layout_method="lnn_exact", initial_layout=[4, 2, 0, 1, 3]
    )
    assert given.layout.initial_index_layout() == [4, 2, 0, 1, 3]
    assert report(given)["layouts"] == "given"
    for other in ("sabre", "basic", "lnn_min_2q"):
        routed = transpile(
            circuit, coupling_map=LINE, layout_method="lnn_exact", routing_method=other
        )
        assert_fits(routed, LINE)
        assert_same_operator(circuit, routed, phase=other != "basic")


def test_the_joint_problem_is_solved_once():
    ran = []
    methods = {"layout_method": "lnn_exact", "routing_method": "lnn_exact"}
    transpile(
        mixed_circuit(0),
        coupling_map=LINE,
        callback=lambda pass_, **_: ran.append(pass_.name()),
        **methods,
    )
    assert [name for name in ran if name.startswith("LNN")] == ["LNNExactLayout"]


@pytest.mark.parametrize("kind", PASSES)
def test_an_earlier_final_layout_is_composed(kind):
    circuit = mixed_circuit(3)
    routed = PassManager([SabreSwap(CouplingMap.from_ring(5), seed=0), kind(LINE)]).run(circuit)
    assert_same_operator(circuit, routed)


@pytest.mark.parametrize("kind", PASSES)
def test_loose_qubits_and_several_registers(kind):
    wires = QuantumCircuit(
        [Qubit()], QuantumRegister(9, "ancilla"), [Qubit()], QuantumRegister(7, "q")
    )
    circuit = wires.compose(HARD)
    routed = kind(CouplingMap.from_line(18), time_limit=1e-9)(circuit)
    assert verify_routing(circuit, routed, method="structural")
    small = QuantumCircuit(
        QuantumRegister(2, "b"), [Qubit()], QuantumRegister(2, "a"), ClassicalRegister(0, "c")
    )
    small.compose(mixed_circuit(1), inplace=True)
    assert_same_operator(small, kind(SHUFFLED)(small))


def test_barriers_need_no_edge_and_final_measurements_come_last():
    fenced = QuantumCircuit(5)
    fenced.barrier(0, 4)
    assert report(LNNExactSwap(LINE)(fenced))["swaps"] == 0
    circuit = QuantumCircuit(5, 3)
    circuit.measure([1, 2, 3], [0, 1, 2])
    circuit.cx(0, 4)
    measured = set()
    for instruction in LNNExactSwap(LINE)(circuit).data:
        assert measured.isdisjoint(instruction.qubits)
        if instruction.name == "measure":
            measured.update(instruction.qubits)


def test_crossing_pairs():
    circuit = from_pairs(10, [(7, 2), (6, 0), (5, 6), (4, 8), (3, 5), (9, 1)])
    routed = LNNExactSwap(CouplingMap.from_line(10), require_optimal=True)(circuit)
    by_fpt = LNNExactSwap(CouplingMap.from_line(10), solver="fpt")(circuit)
    assert report(by_fpt)["lower_bound"] <= report(routed)["swaps"] <= report(by_fpt)["swaps"]
    assert verify_routing(circuit, routed)


@pytest.mark.parametrize("kind", PASSES)
def test_passes_copy_and_keep_no_state(kind):
    coupling = CouplingMap(SHUFFLED.get_edges())
    router, first, second = kind(coupling, seed=1), mixed_circuit(1), mixed_circuit(2)
    expected = kind(coupling, seed=1)(second)
    router(first)
    for twin in (router, copy.deepcopy(router), pickle.loads(pickle.dumps(router))):
        routed = twin(second)
        assert (routed, routed.layout.final_index_layout()) == (
            expected,
            expected.layout.final_index_layout(),
        )
    assert coupling == SHUFFLED
    dag = circuit_to_dag(first)
    kind(coupling).run(dag)
    assert dag == circuit_to_dag(first)
    assert not dag.metadata


def test_corpus_routes_and_verifies(shared):
    for path in sorted((shared / "qasm").iterdir()):
        circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        line = CouplingMap.from_line(circuit.num_qubits)
        for method in ("lnn_exact", "lnn_min_2q"):
            routed = transpile(
                circuit, coupling_map=line, routing_method=method, optimization_level=0
            )
            assert_fits(routed, line)
            assert verify_routing(circuit, routed, method="structural"), (path.name, method)
            if circuit.num_qubits <= 12 and circuit.size() < 1000:
                assert verify_routing(circuit, routed, method="aer"), (path.name, method)


def test_an_old_report_does_not_speak_for_another_router():
    routed = LNNExactSwap(LINE)(mixed_circuit(0))
    again = transpile(routed, coupling_map=LINE, layout_method="lnn_exact", routing_method="basic")
    assert "lnn_routing" in routed.metadata
    assert "lnn_routing" not in again.metadata
