"""`circuit.layout` stays true, whatever permutations and layouts came before the pass."""

import pytest
from circuits import assert_same_operator, mixed_circuit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PermutationGate, SwapGate
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_unitary
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from qiskit.transpiler.passes import ElidePermutations, SabreSwap

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap

LINE = CouplingMap.from_line(5)


def permuting(kind):
    circuit = QuantumCircuit(4)
    for qubit in range(4):
        circuit.ry(0.4 + 0.6 * qubit, qubit)
    circuit.cx([0, 1, 0], [1, 2, 2])
    if kind == "qft":
        circuit.compose(synth_qft_full(4), inplace=True)
    elif kind == "permutation":
        circuit.append(PermutationGate([1, 2, 3, 0]), range(4))
    else:
        local = random_unitary(2, seed=0).tensor(random_unitary(2, seed=1))
        circuit.unitary(local @ Operator(SwapGate()), [0, 3])
    return circuit


@pytest.mark.parametrize("kind", ["qft", "permutation", "split unitary"])
@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q"])
@pytest.mark.parametrize("given", [None, [3, 0, 4, 1]])
def test_elided_swaps_reach_the_observable(kind, method, given):
    circuit = permuting(kind)
    routed = transpile(
        circuit,
        coupling_map=LINE,
        layout_method=method,
        routing_method=method,
        initial_layout=given,
    )
    assert_same_operator(circuit, routed, phase=False)
    observable = SparsePauliOp(["ZIII", "IZII", "IIZI", "IIIZ"], [1, 2, 4, 8])
    value = Statevector(routed).expectation_value(observable.apply_layout(routed.layout))
    assert value == pytest.approx(Statevector(circuit).expectation_value(observable))


@pytest.mark.parametrize("size", [4, 5])
@pytest.mark.parametrize("first", [LNNExactSwap, LNNExactLayout])
@pytest.mark.parametrize("second", [LNNExactSwap, LNNExactLayout])
def test_passes_follow_each_other(size, first, second):
    circuit = mixed_circuit(size, size)
    circuit.swap([0, 1], [1, 3])
    passes = [ElidePermutations(), first(CouplingMap.from_ring(5)), second(LINE)]
    assert_same_operator(circuit, PassManager(passes).run(circuit))


def test_elision_then_routing_then_a_layout():
    circuit = mixed_circuit(3)
    circuit.swap([0, 1], [1, 3])
    passes = [
        ElidePermutations(),
        SabreSwap(CouplingMap.from_ring(5), seed=0),
        LNNExactLayout(LINE),
    ]
    assert_same_operator(circuit, PassManager(passes).run(circuit))


def test_a_second_layout_on_another_device_is_refused():
    passes = [LNNExactLayout(LINE), LNNExactLayout(CouplingMap.from_line(6))]
    with pytest.raises(TranspilerError, match="already laid out"):
        PassManager(passes).run(mixed_circuit(0))
