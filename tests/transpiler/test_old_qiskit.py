"""What Qiskit before 2.6 gets wrong. These run on the newest and on the oldest version."""

import math
import warnings
from itertools import combinations

import numpy as np
import pytest
import qiskit
from circuits import assert_fits, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import FuseDiagonalRegions, LNNExactLayout, LNNExactSwap

LINE = CouplingMap.from_line(3)
BASIS = ["cx", "rz", "sx", "x"]
PLUGINS = ["lnn_exact", "lnn_min_2q", "lnn_min_error"]
OFFSETS = [3e-8, 3.5e-7, -2e-6, 1e-5, 3e-5]


def is_equal(one, other):
    return abs(np.vdot(one.data, other.data)) / len(one.data) > 1 - 1e-7


def triangle(gate, angle):
    circuit = QuantumCircuit(3)
    for pair in ((0, 1), (1, 2), (0, 2)):
        getattr(circuit, gate)(angle, *pair)
    return circuit


def run(circuit, name, level, **device):
    methods = {"layout_method": name, "routing_method": name, "seed_transpiler": 0}
    return transpile(circuit, coupling_map=LINE, optimization_level=level, **methods, **device)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("name", PLUGINS)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nearly_special_angles(name, level):
    for offset in OFFSETS:
        for circuit in (triangle("cp", math.pi + offset), triangle("rxx", math.pi / 2 + offset)):
            routed = run(circuit, name, level, basis_gates=BASIS)
            assert is_equal(Operator.from_circuit(routed), Operator(circuit)), offset


def test_a_pass_writes_nothing_that_is_miscompiled():
    for offset in OFFSETS:
        routed = LNNExactSwap(LINE, objective="two_qubit_gates")(triangle("cp", math.pi + offset))
        native = transpile(routed, basis_gates=BASIS, coupling_map=LINE, optimization_level=0)
        assert report(routed)["swaps"] == 1
        assert is_equal(Operator(native), Operator(routed)), offset


def test_what_cannot_be_avoided_gives_a_warning():
    """Only translation makes the CX that completes the block."""
    angle, warned = Parameter("angle"), 0
    for offset in OFFSETS:
        circuit = QuantumCircuit(3)
        circuit.rxx(0.6, 0, 1)
        circuit.ryy(0.4, 0, 1)
        circuit.rzz(offset, 0, 1)
        circuit.cx(0, 1)
        circuit.rzz(angle, 0, 1)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            routed = run(circuit, "lnn_min_2q", 2, basis_gates=BASIS)
        one, other = (Operator.from_circuit(c.assign_parameters([0.7])) for c in (circuit, routed))
        warns = any("Qiskit 2.6" in str(warning.message) for warning in caught)
        assert warns or is_equal(one, other), offset
        warned += warns
    assert not warned or qiskit.__version__ < "2.6"


def unboxed(circuit):
    flat = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name == "box":
            flat.compose(unboxed(step.operation.blocks[0]), step.qubits, inplace=True)
        else:
            flat.append(step)
    return flat


@pytest.mark.parametrize("inside", ["pairs", "nested", "toffoli"])
def test_the_gates_in_a_box_are_routed(inside):
    circuit = QuantumCircuit(3)
    with circuit.box():
        if inside == "toffoli":
            circuit.ccx(0, 1, 2)
        elif inside == "nested":
            with circuit.box():
                circuit.cx([0, 1, 0], [1, 2, 2])
        else:
            circuit.cx(*zip(*combinations(range(3), 2)))
    outputs = [run(circuit, name, level) for name in PLUGINS for level in (0, 2)]
    outputs += [
        kind(LINE)(FuseDiagonalRegions()(circuit)) for kind in (LNNExactSwap, LNNExactLayout)
    ]
    for routed in outputs:
        assert_fits(routed, LINE)
        assert (
            report(routed)["swaps"] == unboxed(routed).count_ops()["swap"]
            or report(routed)["commute"]
        )
        assert Operator.from_circuit(unboxed(routed)).equiv(Operator(unboxed(circuit)))
