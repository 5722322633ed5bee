"""The option `qubits`, and one layout for several circuits."""

import numpy as np
import pytest
from circuits import (
    assert_same_operator,
    dynamic_circuit,
    edges_used,
    from_pairs,
    random_pairs,
    report,
)
from losses import whole_loss
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, common_layout, preset_pass_manager

GRID = CouplingMap.from_grid(3, 3)
CORNER = [4, 5, 7, 8, 2]


def grid():
    return GenericBackendV2(9, coupling_map=GRID, control_flow=True, seed=2).target


def touched(circuit):
    steps = (step for step in circuit.data if step.name != "barrier")
    return {circuit.find_bit(qubit).index for step in steps for qubit in step.qubits}


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates", "error", "depth"])
@pytest.mark.parametrize("given", [None, [2, 4, 7, 8]])
def test_it_keeps_to_the_qubits(level, objective, given):
    circuit = from_pairs(4, random_pairs(level, 4, 8))
    options = {"objective": objective, "qubits": CORNER, "initial_layout": given, "effort": 0}
    routed = preset_pass_manager(grid(), level, **options).run(circuit)
    assert touched(routed) <= set(CORNER)
    assert_same_operator(circuit, routed, phase=False)


@pytest.mark.parametrize("form", [set, tuple, np.array])
def test_control_flow_and_qubits_without_partners_keep_to_them(form):
    routed = LNNExactLayout(GRID, qubits=form(CORNER), effort=0)(dynamic_circuit(1, boxes=False))
    assert touched(routed) <= set(CORNER)
    lone = QuantumCircuit(3)
    lone.h(lone.qubits)
    assert touched(LNNExactLayout(GRID, qubits=form(CORNER))(lone)) <= set(CORNER)


def test_a_proof_within_the_qubits_is_not_one_for_the_device():
    square = from_pairs(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    found = report(LNNExactLayout(GRID, qubits=[1, 3, 4, 5], require_optimal=True)(square))
    assert (found["swaps"] > 0, found["lower_bound"]) == (True, 0)
    assert (found["optimal"], found["optimal_within"]) == (False, "region")


def test_dead_parts_among_the_qubits_are_avoided():
    target = grid()
    for arc in ((4, 5), (5, 4)):
        target.update_instruction_properties("cx", arc, InstructionProperties(error=1.0))
    routed = LNNExactLayout(target, qubits=CORNER)(from_pairs(4, random_pairs(0, 4, 10)))
    assert {4, 5} not in edges_used(routed)


def test_a_split_set_serves_a_split_circuit():
    circuit = from_pairs(5, [(0, 1), (1, 2), (0, 2), (3, 4)])
    routed = LNNExactLayout(GRID, qubits=[0, 1, 6, 7, 8])(circuit)
    assert touched(routed) == {0, 1, 6, 7, 8}
    assert_same_operator(circuit, routed)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (LNNExactLayout, {"qubits": [0, 1]}, "qubits has 2 qubits, and the circuit uses 3"),
        (LNNExactLayout, {"qubits": [0, 1, 9]}, "qubits names 9, but the device has"),
        (LNNExactLayout, {"qubits": [0, 1, 1]}, "each only once"),
        (LNNExactLayout, {"qubits": []}, "at least one"),
        (LNNExactLayout, {"qubits": 3}, "must be a list"),
        (LNNExactLayout, {"qubits": [0, 1, 7, 8]}, r"split into \[\[0, 1\], \[7, 8\]\]"),
        (LNNExactLayout, {"qubits": [0, 2, 8]}, r"split into \[\[0\], \[2\], \[8\]\]"),
        (LNNExactLayout, {"qubits": [0, 1, 2], "path": [0, 1, 2]}, "either path or qubits"),
        (LNNExactSwap, {"qubits": [0, 1, 3]}, "qubits misses qubit 2"),
    ],
)
def test_a_bad_set_is_refused(kind, options, message):
    with pytest.raises(TranspilerError, match=message):
        kind(GRID, **options)(from_pairs(3, [(0, 1), (1, 2), (0, 2)]))


def test_a_given_layout_across_a_split_is_refused():
    manager = preset_pass_manager(GRID, qubits=[0, 1, 7, 8], initial_layout=[0, 8])
    with pytest.raises(TranspilerError, match="split into"):
        manager.run(from_pairs(2, [(0, 1)]))


def run_from(layout, circuit, target):
    return transpile(circuit, target=target, initial_layout=layout, routing_method="lnn_min_error")


def test_a_common_layout_needs_no_swap_where_all_fit_together():
    circuits = [from_pairs(5, pairs) for pairs in ([(0, 1), (2, 3)], [(1, 2), (3, 0)], [(4, 2)])]
    layout = common_layout(circuits, grid())
    assert all(type(qubit) is int for qubit in layout)
    edges = {(layout[a], layout[b]) for a, b in [(0, 1), (2, 3), (1, 2), (3, 0), (4, 2)]}
    assert edges <= set(GRID.get_edges())


def test_a_common_layout_is_no_worse_than_that_of_each_circuit():
    target = grid()
    circuits = [from_pairs(5, random_pairs(n, 5, 8)).measure_all(inplace=False) for n in range(3)]
    own = (preset_pass_manager(target, objective="error").run(circuit) for circuit in circuits)
    layouts = [routed.layout.initial_index_layout(filter_ancillas=True) for routed in own]
    common, *others = (
        sum(whole_loss(run_from(layout, circuit, target), target) for circuit in circuits)
        for layout in (common_layout(circuits, target), *layouts)
    )
    assert common <= 1.02 * min(others)
    assert common < 0.97 * max(others)


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("options", [{"qubits": CORNER}, {"path": [2, 5, 8, 7, 4]}])
def test_a_common_layout_takes_the_options(options, level):
    circuits = [from_pairs(4, random_pairs(seed, 4, 5)) for seed in range(2)] + [QuantumCircuit(4)]
    circuits[-1].ccx(0, 1, 2)
    for device in (grid(), GRID):
        layout = common_layout(iter(circuits), device, optimization_level=level, **options)
        assert len(set(layout)) == 4
        assert set(layout) <= set(CORNER)


def test_a_common_layout_where_all_qubits_are_coupled():
    assert common_layout([QuantumCircuit(3)], Target()) == [0, 1, 2]


@pytest.mark.parametrize(
    ("circuits", "options", "message"),
    [
        ([], {}, "one or more"),
        (["h 0"], {}, "one or more"),
        ([QuantumCircuit(2), QuantumCircuit(3)], {}, r"widths \[2, 3\]"),
        ([QuantumCircuit(2)], {"initial_layout": [0, 1]}, "Leave out initial_layout"),
        ([QuantumCircuit(2)], {"colour": 1}, "Unknown option"),
        ([QuantumCircuit(10)], {}, "qubits"),
    ],
)
def test_a_common_layout_refuses_bad_input(circuits, options, message):
    with pytest.raises(TranspilerError, match=message):
        common_layout(circuits, GRID, **options)
