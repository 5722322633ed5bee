"""Control flow, and the order of classical operations."""

from contextlib import nullcontext

import pytest
from circuits import assert_fits, dynamic_circuit, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp, SwitchCaseOp
from qiskit.circuit.classical import expr
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout, SabreSwap
from qiskit_aer import AerSimulator

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing
from qiskit_lnn_routing.verification.lowering import lower

LINE = CouplingMap.from_line(5)


def outcomes(circuit):
    return set(AerSimulator().run(circuit, shots=8).result().get_counts())


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
@pytest.mark.parametrize("coupling", [LINE, CouplingMap.from_grid(2, 3)])
def test_random_dynamic_circuits_keep_their_outcome(kind, coupling):
    for seed in range(20):
        circuit = dynamic_circuit(seed)
        options = {"objective": "two_qubit_gates", "commute": True} if seed % 2 else {}
        routed = kind(coupling, effort=0, **options)(circuit)
        assert_fits(routed, coupling)
        assert verify_routing(circuit, routed, method="structural"), seed
        expected, actual = (outcomes(lower(c, range(c.num_qubits))) for c in (circuit, routed))
        assert expected == actual, seed


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q"])
def test_break_restores_the_layout(level, method):
    circuit = QuantumCircuit(3, 3)
    circuit.x(0)
    with circuit.for_loop(range(2)):
        circuit.cx(0, 2)
        circuit.measure(2, 2)
        with circuit.if_test((circuit.clbits[2], 1)):
            circuit.break_loop()
    circuit.measure(range(3), range(3))
    line = CouplingMap.from_line(3)
    for layout in ({"initial_layout": [0, 1, 2]}, {"layout_method": method}):
        routed = transpile(
            circuit, coupling_map=line, routing_method=method, optimization_level=level, **layout
        )
        assert outcomes(routed) == {"101"}


@pytest.mark.parametrize("jump", ["break_loop", "continue_loop"])
def test_a_jump_undoes_the_swaps_of_its_loop(jump):
    circuit = QuantumCircuit(5, 5)
    circuit.x(0)
    with circuit.for_loop(range(3)):
        circuit.cx(0, 1)
        circuit.cx(0, 4)
        circuit.measure(4, 4)
        with circuit.if_test((circuit.clbits[4], 1)):
            circuit.cx(4, 1)
            getattr(circuit, jump)()
        circuit.cx(0, 3)
    circuit.measure(range(5), range(5))
    routed = LNNExactSwap(LINE)(circuit)
    assert outcomes(routed) == outcomes(circuit)
    assert verify_routing(circuit, routed, method="aer")
    assert not report(routed)["optimal"]


def test_classical_order_is_kept():
    circuit = QuantumCircuit(5, 3)
    circuit.x(0)
    circuit.cx(0, 4)
    circuit.measure(4, 0)  # Waits for SWAPs, while all that follows could run at once.
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(2)
    circuit.measure(1, 0)
    circuit.measure(2, 1)
    assert outcomes(LNNExactSwap(LINE)(circuit)) == {"010"}


def test_a_switch_waits_for_a_target_that_is_not_among_its_arguments():
    flip = QuantumCircuit(1)
    flip.x(0)
    circuit = QuantumCircuit(5, 2)
    circuit.x(0)
    circuit.cx(0, 4)
    circuit.measure(4, 0)
    circuit.append(SwitchCaseOp(circuit.clbits[0], [(True, flip)]), [2], [])
    circuit.cx(2, 1)
    circuit.measure(1, 1)
    routed = LNNExactSwap(LINE)(circuit)
    names = [instruction.name for instruction in routed.data]
    assert names.index("measure") < names.index("switch_case")
    assert verify_routing(circuit, routed, method="structural")


def test_a_block_shared_by_two_instructions():
    block = QuantumCircuit(3)
    block.cx(0, 1)
    block.cx(1, 2)
    before = block.copy()
    circuit = QuantumCircuit(5, 1)
    circuit.x([0, 4])
    for qubits in ([0, 3, 1], [4, 2, 0]):
        circuit.append(IfElseOp((circuit.clbits[0], 0), block), qubits, [])
    circuit.measure_all()
    routed = LNNExactSwap(LINE)(circuit)
    assert_fits(routed, LINE)
    assert verify_routing(circuit, routed, method="aer")
    assert block == before


def test_stretches_variables_and_boxes():
    circuit = QuantumCircuit(5, 1)
    gap, flag = circuit.add_stretch("gap"), circuit.add_var("flag", True)
    with circuit.box(duration=100, unit="dt"):
        circuit.cx(0, 2)
        circuit.delay(gap, 2)
        circuit.cx(2, 4)
    with circuit.while_loop(flag):
        circuit.cx(0, 4)
        circuit.store(flag, expr.logic_not(flag))
    routed = LNNExactSwap(LINE)(circuit)
    assert_fits(routed, LINE)
    assert list(routed.iter_stretches()) == [gap]
    for method in ("aer", "structural"):
        assert verify_routing(circuit, routed, method=method)


def test_optimal_is_claimed_only_without_swaps_in_blocks():
    circuit = QuantumCircuit(5, 1)
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.cx(0, 4)
    assert report(LNNExactSwap(LINE, require_optimal=True)(circuit))["swaps"] == 3
    with circuit.if_test((circuit.clbits[0], 0)):
        for pair in ((0, 1), (1, 2), (2, 0)):
            circuit.cx(*pair)
    assert not report(LNNExactSwap(LINE)(circuit))["optimal"]


@pytest.mark.parametrize("gates_inside", [0, 1, 2])
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
def test_a_free_layout_keeps_its_proof_and_its_bound(gates_inside, objective):
    circuit = QuantumCircuit(3, 1)
    for seed, pair in enumerate([(0, 1), (1, 2), (0, 2)]):
        circuit.unitary(random_unitary(4, seed=seed), pair)
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.x(0)
        for _ in range(gates_inside):
            circuit.cx(0, 2)
    found = report(LNNExactLayout(CouplingMap.from_line(3), objective=objective)(circuit))
    assert found["lower_bound"] == found["cost"] == (objective == "swaps")


def swaps_in(circuit):
    blocks = (block for i in circuit.data for block in getattr(i.operation, "blocks", ()))
    return circuit.count_ops().get("swap", 0) + sum(map(swaps_in, blocks))


def has_jump(circuit):
    blocks = (block for i in circuit.data for block in getattr(i.operation, "blocks", ()))
    return bool({"break_loop", "continue_loop"} & set(circuit.count_ops())) or any(
        map(has_jump, blocks)
    )


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_never_more_swaps_than_sabre(kind):
    sabre = SabreSwap(LINE, "decay", 0, trials=20)
    if kind is LNNExactLayout:
        sabre = SabreLayout(LINE, seed=0, max_iterations=4, swap_trials=20, layout_trials=20)
    counts = []
    for circuit in filter(lambda c: not has_jump(c), map(dynamic_circuit, range(40))):
        physical = transpile(
            circuit,
            initial_layout=range(5),
            coupling_map=CouplingMap.from_full(5),
            optimization_level=0,
        )
        routed = kind(LINE, effort=0)(physical)
        counts.append((swaps_in(routed), swaps_in(PassManager([sabre]).run(physical))))
        assert swaps_in(routed) - swaps_in(physical) == report(routed)["swaps"]
        assert verify_routing(physical, routed, method="structural")
    assert all(ours <= theirs for ours, theirs in counts)
    assert sum(ours for ours, _ in counts) < 0.85 * sum(theirs for _, theirs in counts)


@pytest.mark.parametrize("nested", [False, True])
def test_swaps_are_kept_out_of_a_loop_whose_body_can_fit(nested):
    circuit = QuantumCircuit(5, 1)
    with circuit.if_test((0, 0)) if nested else nullcontext(), circuit.for_loop(range(100)):
        circuit.cx([0, 3, 1, 4], [3, 1, 4, 2])
    routed = LNNExactSwap(LINE)(circuit)
    around = routed.data[-1].operation.blocks[0] if nested else routed
    (loop,) = [i.operation for i in around.data if i.name == "for_loop"]
    assert swaps_in(loop.blocks[0]) == 0
    assert verify_routing(circuit, routed, method="structural")
