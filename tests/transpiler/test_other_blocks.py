"""Commuting gates can form other blocks. The bound holds for all, and the route may use them."""

import random
from functools import cache

import pytest
from circuits import assert_fits, assert_same_operator, report
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing
from qiskit_lnn_routing.transpiler import routing
from qiskit_lnn_routing.transpiler.planning.claims import claim

OPTIONS = {"objective": "two_qubit_gates", "effort": 1}
SEEDS = range(8, 25)


def build(gates, size=4):
    circuit = QuantumCircuit(size)
    for name, qubits in gates:
        getattr(circuit, name)(*[0.3] * name.startswith("r"), *qubits)
    return circuit


@cache
def commute(one, other):
    """With a Pauli on each wire, as the documented poset has it."""

    def axes(gate, qubit):
        matrix = Operator(build([gate]))
        paulis = {axis: Operator(build([(axis, (qubit,))])) for axis in "xyz"}
        return {axis for axis, pauli in paulis.items() if matrix @ pauli == pauli @ matrix}

    return all(axes(one, qubit) & axes(other, qubit) for qubit in set(one[1]) & set(other[1]))


def every_order(gates):
    """One for each way that the gates can follow each other on the wires."""
    seen, pending, orders = {gates}, [gates], {}
    while pending:
        order = pending.pop()
        orders[tuple(tuple(g for g in order if qubit in g[1]) for qubit in range(4))] = order
        for i in range(len(order) - 1):
            other = (*order[:i], order[i + 1], order[i], *order[i + 2 :])
            if other not in seen and commute(order[i], order[i + 1]):
                seen.add(other)
                pending.append(other)
    return orders.values()


def random_gates(rng, names, number):
    """On few pairs, so that many gates could join."""
    pairs = [(0, 2), (2, 0), *(tuple(rng.sample(range(4), 2)) for _ in range(3))]
    chosen = zip(rng.choices(names, k=number), rng.choices(pairs, k=number))
    return tuple((name, pair[:1] if name in ("t", "sx") else pair) for name, pair in chosen)


@pytest.mark.parametrize(
    "names", [["cx"], ["rzz", "rzz", "rxx", "ryy"], ["cx", "cx", "cz", "rzz", "t", "sx"]], ids=str
)
def test_no_order_of_the_gates_beats_the_bound(names):
    reordered = proven = 0
    for seed in SEEDS:
        gates = random_gates(random.Random(seed), names, 7)
        kind = LNNExactLayout if seed % 5 == 0 else LNNExactSwap
        line, circuit = CouplingMap.from_line(4), build(gates)
        routed = kind(line, commute=True, **OPTIONS)(circuit)
        assert_fits(routed, line)
        assert_same_operator(circuit, routed)
        assert verify_routing(circuit, routed, method="structural"), seed
        least = min(report(kind(line, **OPTIONS)(build(o)))["cost"] for o in every_order(gates))
        assert report(routed)["lower_bound"] <= least, seed
        reordered += report(routed)["gate_order"] is not None
        proven += report(routed)["optimal"]
    assert reordered or names != ["cx"]
    assert proven >= 0.5 * len(SEEDS)


def test_a_new_block_takes_a_swap_for_nothing():
    gates = (("cx", (0, 1)), ("cx", (0, 2)), ("cx", (1, 0)), ("cx", (1, 2)))
    line = CouplingMap([(2, 0), (0, 1), (1, 3)])
    routed = LNNExactSwap(line, commute=True, require_optimal=True, **OPTIONS)(build(gates))
    assert (report(routed)["cost"], report(routed)["swaps"]) == (0, 1)
    assert transpile(routed, basis_gates=["cx", "u"]).count_ops()["cx"] == 3


def test_a_wrong_order_in_the_report_confirms_no_wrong_circuit():
    gates = (("cx", (0, 1)), ("cx", (1, 2)))
    routed = LNNExactSwap(CouplingMap.from_line(4), commute=True, **OPTIONS)(build(gates[::-1]))
    report(routed)["gate_order"] = [[1, 2, 0], [0, 1, 0]]
    assert not verify_routing(build(gates), routed, method="structural")


def test_a_bound_that_the_new_order_refutes_is_found_anew(monkeypatch):
    """Two CX meet in the new order, and as an identity then pass gates that neither could."""
    bounds = []

    def noted(*args):
        bounds.append(claim(*args))
        return bounds[-1]

    monkeypatch.setattr(routing, "claim", noted)
    circuit = build(("cx", pair) for pair in [(0, 2), (0, 1), (0, 1), (0, 2), (2, 1), (0, 2)])
    found = report(LNNExactSwap(CouplingMap.from_line(4), commute=True, **OPTIONS)(circuit))
    assert found["lower_bound"] == bounds[1].bound <= found["cost"] < bounds[0].bound
