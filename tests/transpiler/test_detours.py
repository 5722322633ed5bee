"""Every measurement, reset and opaque gate ends on a qubit that can run it."""

import random

import pytest
from circuits import both, random_pairs, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, IfElseOp, Instruction, Measure
from qiskit.circuit.library import RYGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError
from trials.steps import flattened, read

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, preset_pass_manager, verify_routing

PLUGINS = ("lnn_exact", "lnn_min_2q", "lnn_min_error")
OWN = {"measure_2": Instruction("measure_2", 1, 1, []), "pulse": Gate("pulse", 1, [])}


def device(coupling, name, unable, lacks=True):
    """On the `unable` qubits, the operation is missing or always fails."""
    size = coupling.size()
    generic = GenericBackendV2(size, coupling_map=coupling, seed=1).target
    target = Target(num_qubits=size, dt=generic.dt, qubit_properties=generic.qubit_properties)
    for other in {"cx", "rz", "sx", "x", "measure", "reset"} - {name}:
        target.add_instruction(generic.operation_from_name(other), dict(generic[other]))
    sites = {
        (qubit,): InstructionProperties(1e-6, 1.0 if qubit in unable else 0.01)
        for qubit in range(size)
        if not (lacks and qubit in unable)
    }
    target.add_instruction(OWN.get(name) or generic.operation_from_name(name), sites)
    target.add_instruction(IfElseOp, name="if_else")
    return target


def assert_runs(output, target):
    for step in flattened(read(output)):
        if step.name != "barrier":
            assert target[step.name][step.qubits].error < 1


def with_stand_ins(circuit):
    """With operations that can be simulated in place of the device's own."""
    copy, known = circuit.copy_empty_like(), {"measure_2": Measure(), "pulse": RYGate(0.9)}
    for step in circuit.data:
        operation = known.get(step.name, step.operation)
        if step.name == "if_else":
            operation = operation.replace_blocks(list(map(with_stand_ins, operation.blocks)))
        copy.append(step.replace(operation=operation))
    return copy


def circuit_with(name, size, qubits, pairs):
    circuit = QuantumCircuit(size, size)
    for _ in range(2):
        for index, pair in enumerate(pairs):
            circuit.ry(0.4 + index, pair[0])
            circuit.cx(*pair)
        for qubit in qubits:
            if name in OWN:
                circuit.append(OWN[name], [qubit], [qubit][: OWN[name].num_clbits])
            elif name == "initialize":
                circuit.initialize([0.6, 0.8], qubit)
            else:
                circuit.measure(qubit, qubit) if name == "measure" else circuit.reset(qubit)
    return circuit


@pytest.mark.parametrize("lacks", [True, False])
@pytest.mark.parametrize("name", ["reset", "measure", "initialize", *OWN])
@pytest.mark.parametrize("plugin", PLUGINS)
def test_random_circuits_on_random_devices(plugin, name, lacks):
    for seed in range(4):
        rng = random.Random(f"{name} {lacks} {seed}")
        coupling = rng.choice([CouplingMap.from_line(6), CouplingMap.from_grid(2, 3)])
        size, unable = (6, 4, 6, 5)[seed], rng.sample(range(6), rng.randint(1, 5))
        target = device(coupling, "reset" if name == "initialize" else name, unable, lacks)
        qubits = rng.sample(range(size), 2)
        circuit = circuit_with(name, size, qubits, random_pairs(seed, size, 5))
        # Qiskit's level 2 fails on an opaque gate between two others on one pair.
        level = seed % 2 if name == "pulse" else (2, 2, 0, 1)[seed]
        settings = {"optimization_level": level, "qubits_initially_zero": False}
        output = transpile(circuit, target=target, **settings, **both(plugin))
        assert_runs(output, target)
        assert verify_routing(with_stand_ins(circuit), with_stand_ins(output))


@pytest.mark.parametrize("plugin", PLUGINS)
@pytest.mark.parametrize("unable", [range(1, 8), range(7)])
def test_a_chain_that_fills_the_device_is_turned_to_suit_it(plugin, unable):
    target = device(CouplingMap.from_line(8), "measure_2", unable)
    circuit = circuit_with("measure_2", 8, [0], [(q, q + 1) for q in range(7)])
    output = transpile(circuit, target=target, **both(plugin))
    assert_runs(output, target)
    assert report(output)["swaps"] == 0


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates", "error", "depth"])
def test_detours_in_blocks_and_control_flow_are_counted(kind, objective):
    target, circuit = device(CouplingMap.from_line(4), "pulse", [1, 2, 3]), QuantumCircuit(4, 1)
    circuit.cx([0, 1, 2], [1, 2, 3])
    circuit.append(OWN["pulse"], [2])
    circuit.cx(2, 3)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.append(OWN["pulse"], [1])
    output = kind(target, objective=objective, effort=0)(circuit)
    steps = list(flattened(read(output)))
    assert [step.qubits for step in steps if step.name == "pulse"] == [(0,), (0,)]
    assert report(output)["swaps"] == sum(step.name == "swap" for step in steps) == 6
    assert not report(output)["optimal"]
    assert verify_routing(with_stand_ins(circuit), with_stand_ins(output))


def test_a_broken_qubit_that_the_user_chose_is_measured_as_asked():
    target = device(CouplingMap.from_line(3), "measure", [1], lacks=False)
    circuit = circuit_with("measure", 2, [1], [(0, 1)])
    output = transpile(circuit, target=target, initial_layout=[0, 1], routing_method="lnn_exact")
    assert {step.qubits for step in read(output) if step.name == "measure"} == {(1,)}


@pytest.mark.parametrize("plugin", PLUGINS)
def test_an_operation_that_can_run_nowhere_is_refused(plugin):
    target = device(CouplingMap.from_line(3), "reset", range(3), lacks=False)
    circuit = circuit_with("reset", 3, [1], [(0, 1), (1, 2)])
    with pytest.raises(TranspilerError, match=r"'reset' cannot run on the qubits \[0, 1, 2\]"):
        transpile(circuit, target=target, **both(plugin))


def test_no_detour_leaves_the_users_qubits():
    target = device(CouplingMap.from_line(5), "reset", range(3))
    circuit = circuit_with("reset", 3, [1], [(0, 1), (1, 2)])
    with pytest.raises(TranspilerError, match=r"'reset' cannot run .* within the option qubits"):
        preset_pass_manager(target, objective="error", qubits=range(3)).run(circuit)
