"""Outputs of release 0.2.0 whose gates were reordered, as `reordered.jsonl` stores them."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from circuits import report
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import Layout, TranspileLayout

from qiskit_lnn_routing import verify_routing

LINES = Path(__file__).with_name("reordered.jsonl").read_text().splitlines()


def build(size, gates):
    circuit = QuantumCircuit(size)
    for name, qubits, values in gates:
        if name == "unitary":
            circuit.unitary(np.array(values) @ [1, 1j], qubits)
        else:
            getattr(circuit, name)(*values, *qubits)
    return circuit


@pytest.fixture(params=LINES, ids=lambda line: json.loads(line)["case"])
def stored(request):
    case = json.loads(request.param)
    original, routed = (build(case["qubits"], case[key]) for key in ("original", "routed"))
    routed.metadata = {"lnn_routing": case["report"]}
    routed._layout = TranspileLayout(
        Layout(dict(zip(original.qubits, case["start"]))),
        {qubit: index for index, qubit in enumerate(original.qubits)},
        Layout({routed.qubits[a]: b for a, b in zip(case["start"], case["end"])}),
        original.num_qubits,
        routed.qubits,
    )
    assert Operator.from_circuit(routed).equiv(original)
    return original, routed


def test_the_order_confirms_them(stored):
    assert verify_routing(*stored, method="structural")
    report(stored[1])["gate_order"] = None
    assert not verify_routing(*stored, method="structural")


def test_they_are_drawn(stored):
    pytest.importorskip("matplotlib")
    from qiskit_lnn_routing.visualization import plot_route

    assert plot_route(*stored).axes


def test_no_order_confirms_a_wrong_circuit(stored):
    (original, routed), rng, wrong = stored, random.Random(0), 0
    for _ in range(60):
        other = original.copy()
        other.data.insert(rng.randrange(len(other)), other.data.pop(rng.randrange(len(other))))
        if not Operator(other).equiv(original):
            wrong += 1
            assert not verify_routing(other, routed, method="structural")
            rng.shuffle(report(routed)["gate_order"])
    assert wrong
