"""The plugins keep the order of syndrome extraction, and with it the distance of a code."""

import math

import pytest
from circuits import both, from_pairs, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_lnn_routing import preset_pass_manager
from qiskit_lnn_routing.transpiler.reading.operations import read_circuit
from qiskit_lnn_routing.transpiler.reading.syndromes import extracts_syndromes

stim = pytest.importorskip("stim")

HARDWARE = ("lnn_min_2q", "lnn_min_error")
CLIFFORDS = ["cx", "h", "s", "sdg", "x", "y", "z", "sx", "reset"]
IN_STIM = {"sx": "SQRT_X", "sdg": "S_DAG", "measure": "M", "reset": "R"}


def memory_experiment(task, distance, barriers=False):
    """Stim's circuit in Qiskit, and the clbits of each of its detectors and its observable."""
    source = stim.Circuit.generated(task, distance=distance, rounds=3).flattened()
    gates = [step for step in source if step.name == "CX"]
    used = sorted({target.value for step in gates for target in step.targets_copy()})
    circuit, parities, count = QuantumCircuit(len(used), source.num_measurements), [], 0
    for step in source:
        targets = [target.value for target in step.targets_copy()]
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            parities.append((step.name, [count + offset for offset in targets]))
        elif step.name == "TICK" and barriers:
            circuit.barrier()
        elif step.name == "CX":
            for control, target in zip(targets[::2], targets[1::2]):
                circuit.cx(used.index(control), used.index(target))
        elif step.name != "QUBIT_COORDS":
            for qubit in map(used.index, targets):
                if step.name in ("H", "RX", "MX"):
                    circuit.h(qubit)
                if step.name.startswith("M"):
                    circuit.measure(qubit, count)
                    count += 1
                if step.name == "MR":
                    circuit.reset(qubit)
    return circuit, parities


def fault_distance(circuit, parities):
    """The fewest faults of two-qubit gates that flip the logical qubit and no detector."""
    noisy, clbits = stim.Circuit(), []
    for step in circuit.data:
        name, qubits = step.name, [circuit.find_bit(qubit).index for qubit in step.qubits]
        if name != "barrier":
            noisy.append(IN_STIM.get(name, name.upper()), qubits)
            clbits += [circuit.find_bit(clbit).index for clbit in step.clbits]
        if name == "cx":
            noisy.append("DEPOLARIZE2", qubits, 0.001)
    for name, parity in parities:
        records = [stim.target_rec(clbits.index(bit) - len(clbits)) for bit in parity]
        noisy.append(name, records, [] if name == "DETECTOR" else [0])
    errors = [error for error in noisy.detector_error_model().flattened() if error.type == "error"]
    if any(all(t.is_logical_observable_id() for t in error.targets_copy()) for error in errors):
        return 1
    return len(
        noisy.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=4,
            dont_explore_edges_with_degree_above=6,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    )


def uneven_grid(side):
    """Some edges and readouts are so poor that SWAPs around them would lower the error."""
    gates, target = get_standard_gate_name_mapping(), Target(num_qubits=side**2)
    for name in [*CLIFFORDS[1:], "measure"]:
        errors = {q: 0.3 if name == "measure" and q % 5 == 0 else 1e-4 for q in range(side**2)}
        rates = {(q,): InstructionProperties(error=error) for q, error in errors.items()}
        target.add_instruction(gates[name], rates)
    errors = {e: 0.2 if sum(e) % 7 == 0 else 1e-3 for e in CouplingMap.from_grid(side, side)}
    rates = {edge: InstructionProperties(error=error) for edge, error in errors.items()}
    target.add_instruction(gates["cx"], rates)
    return target


@pytest.mark.parametrize("barriers", [False, True])
@pytest.mark.parametrize("task", ["rotated_memory_z", "rotated_memory_x"])
@pytest.mark.parametrize("plugin", HARDWARE)
def test_a_code_that_fits_keeps_its_full_distance(plugin, task, barriers):
    circuit, parities = memory_experiment(f"surface_code:{task}", 3, barriers)
    assert fault_distance(circuit, parities) == 3
    for methods in (both(plugin), {"routing_method": plugin, "seed_transpiler": 0}):
        output = transpile(circuit, target=uneven_grid(6), **methods)
        assert (report(output)["swaps"], report(output)["resynthesized"]) == (0, None)
        assert fault_distance(output, parities) == 3


@pytest.mark.parametrize("seed", range(2))
def test_a_code_that_needs_swaps_is_not_broken_by_one_fault(seed):
    circuit, parities = memory_experiment("surface_code:rotated_memory_z", 3)
    device = {"coupling_map": CouplingMap.from_heavy_hex(5), "basis_gates": CLIFFORDS}
    output = transpile(circuit, **device, **both("lnn_min_2q") | {"seed_transpiler": seed})
    assert not any(report(output)[key] for key in ("commute", "rewritten", "resynthesized"))
    assert fault_distance(output, parities) >= 2


def test_what_the_user_names_stays_on():
    circuit, _ = memory_experiment("surface_code:rotated_memory_z", 3)

    def reported(**options):
        settings = {"basis_gates": CLIFFORDS, "objective": "two_qubit_gates", "effort": 0}
        manager = preset_pass_manager(CouplingMap.from_heavy_hex(3), **settings, **options)
        found = report(manager.run(circuit))
        return found["commute"], bool(found["resynthesized"])

    assert reported() == (False, False)
    assert reported(commute=True) == (True, False)
    assert reported(resynthesize=True) == (False, True)


def one_round(then):
    circuit = QuantumCircuit(3, 2)
    circuit.h(0)
    circuit.cx([0, 2], [1, 1])
    circuit.measure(1, 0)
    then(circuit)
    return circuit


def feedback(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(1)


def reset_and(gate, *qubits):
    return lambda circuit: (circuit.reset(1), getattr(circuit, gate)(*qubits))


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        (lambda circuit: circuit.cx(0, 1), True),
        (lambda circuit: circuit.reset(1), True),
        (feedback, True),
        (reset_and("rzz", math.pi / 2, 0, 2), True),
        (reset_and("u", 1.570796, 0, 3.141593, 0), True),
        (reset_and("append", Gate("marker", 1, []), [0]), True),
        (reset_and("delay", Parameter("wait"), 0), True),
        (lambda circuit: circuit.cx(0, 2), False),
        (lambda circuit: (circuit.barrier(), circuit.delay(8), circuit.measure(1, 1)), False),
        (reset_and("t", 0), False),
        (reset_and("cs", 0, 2), False),
        (reset_and("ccx", 0, 1, 2), False),
        (reset_and("rz", 0.01, 0), False),
        (reset_and("rz", Parameter("angle"), 0), False),
    ],
)
def test_what_counts_as_syndrome_extraction(then, expected):
    assert extracts_syndromes(read_circuit(one_round(then))) == expected


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_loop_uses_its_measured_qubits_again(rounds):
    circuit = QuantumCircuit(3, 2)
    with circuit.for_loop(range(rounds)):
        circuit.cx([0, 2], [1, 1])
        circuit.measure(1, 0)
    assert extracts_syndromes(read_circuit(circuit)) == (rounds > 1)


def test_other_circuits_are_still_reordered():
    circuit = one_round(lambda circuit: circuit.compose(from_pairs(3, [(1, 2)]), inplace=True))
    output = transpile(circuit, coupling_map=CouplingMap.from_line(3), **both("lnn_min_2q"))
    assert report(output)["commute"]
