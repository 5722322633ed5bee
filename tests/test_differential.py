"""A slice of benchmarks/differential.py, and evidence that its judge can be trusted."""

from collections import Counter
from dataclasses import replace
from itertools import count, islice

import differential
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.transpiler import CouplingMap, TranspilerError
from qiskit_aer import AerSimulator
from trials.cases import LAYOUTS, PLUGINS, ROUTINGS, Case, random_case
from trials.circuits import FEATURES
from trials.judge import BOTH_REFUSE, RIGHT, WRONG, faults_of, judge
from trials.simulation import simulate
from trials.targets import KINDS, SHAPES

SEEDS, BATCH = 240, 60
DYNAMIC = {"measure", "reset"}


@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_no_output_is_wrong(first):
    results = [differential.run_seed(seed) for seed in range(first, first + BATCH)]
    wrong = [description for outcome, description in results if outcome == WRONG]
    assert not wrong, "\n".join(wrong)
    # A generator that Qiskit cannot handle would otherwise excuse everything.
    assert Counter(outcome for outcome, _ in results)[RIGHT] >= 0.96 * BATCH


def test_the_slice_reaches_every_choice():
    cases = [random_case(seed) for seed in range(SEEDS)]
    methods = {(a, b) for a in LAYOUTS for b in ROUTINGS if {a, b} & set(PLUGINS)}
    assert {(case.layout, case.routing) for case in cases} == methods
    assert {case.shape for case in cases} == set(SHAPES)
    for level in range(4):
        assert {case.kind for case in cases if case.level == level} == set(KINDS)
        assert {f for case in cases if case.level == level for f in case.features} == set(FEATURES)


def cases_where(condition, number):
    return list(islice(filter(condition, map(random_case, count())), number))


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_the_simulation_agrees_with_operator():
    for case in cases_where(lambda case: case.circuit.count_ops().keys().isdisjoint(DYNAMIC), 30):
        values = dict.fromkeys(case.circuit.parameters, 0.3)
        shape = (2,) * case.circuit.num_qubits
        state = random_statevector(shape, seed=case.seed)
        (final,) = simulate(case.circuit, state.data.reshape(shape).T, values).values()
        expected = state.evolve(Operator(case.circuit.assign_parameters(values)))
        assert Statevector(final.T.ravel()).equiv(expected)


def test_the_simulation_agrees_with_aer():
    circuit = QuantumCircuit(3, 3)
    circuit.ry(1.9, [0, 1])
    circuit.measure(0, 0)
    with circuit.while_loop((0, 1)):
        circuit.crx(1.1, 1, 2)
        circuit.reset(0)
        circuit.measure(0, 0)
    with circuit.for_loop(range(1, 4)) as index:
        circuit.rx(0.8 * index, 1)
        circuit.measure(1, 1)
        with circuit.if_test((1, 1)):
            circuit.break_loop()
        circuit.ry(0.9, 2)
        circuit.measure(2, 2)
        with circuit.if_test((2, 1)):
            circuit.continue_loop()
        circuit.ry(0.7, 0)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(2):
            circuit.ry(0.5, 0)
        with case(case.DEFAULT):
            circuit.cx(2, 0)
    with circuit.if_test((2, 0)) as otherwise:
        circuit.ry(0.6, 1)
    with otherwise:
        circuit.x(1)
    circuit.measure([0, 1], [0, 1])

    zero, shots = np.eye(8)[0].reshape(2, 2, 2), 20_000
    chances = np.zeros(8)
    for ones, states in simulate(circuit, zero, {}).items():
        chances[sum(1 << bit for bit in ones)] = np.linalg.norm(states) ** 2
    counts = AerSimulator().run(circuit, shots=shots, seed_simulator=0).result().get_counts()
    assert [counts.get(f"{i:03b}", 0) / shots for i in range(8)] == pytest.approx(
        chances, abs=0.015
    )


def plain_case():
    circuit = QuantumCircuit(4, 2, metadata={"owner": "caller"})
    circuit.cx([0, 1, 0], [2, 3, 3])
    circuit.measure(1, 0)
    with circuit.for_loop(range(1, 3)) as index, circuit.if_test((0, 1)):
        circuit.rzx(index, 0, 2)
        circuit.ry(0.4, 0)
    circuit.rzz(Parameter("t"), 1, 2)
    circuit.measure(3, 1)
    device = {"coupling_map": CouplingMap.from_line(6)}
    return Case(0, None, PLUGINS[0], 0, "bare", "line", (), circuit, device, [0, 1, 2, 3])


def rebuilt(circuit, steps):
    copy = circuit.copy_empty_like()
    for step in steps:
        copy.append(step)
    return copy


def without_one_step(circuit):
    """Every circuit that lacks one operation, at any depth."""
    steps = list(circuit.data)
    for i, step in enumerate(steps):
        yield rebuilt(circuit, steps[:i] + steps[i + 1 :])
        for block in getattr(step.operation, "blocks", ()):
            for mutant in without_one_step(block):
                changed = step.replace(operation=step.operation.replace_blocks([mutant]))
                yield rebuilt(circuit, [*steps[:i], changed, *steps[i + 1 :]])


def failed_checks(case, output):
    return {fault.check for fault in faults_of(case, output)}


def test_the_judge_misses_no_operation():
    case = plain_case()
    output = case.run()
    assert failed_checks(case, output) == set()
    found = [failed_checks(case, mutant) for mutant in without_one_step(output)]
    assert len(found) > 10
    assert all("action" in checks for checks in found)


def forget_the_final_layout(output):
    output.layout.final_layout = None


def exchange_two_starts(output):
    output.layout.initial_layout.swap(0, 1)


def exchange_with_an_ancilla(output):
    output.swap(3, 4)


def claim(**fields):
    return lambda output: output.metadata["lnn_routing"].update(fields)


@pytest.mark.parametrize(
    ("mutate", "check"),
    [
        (forget_the_final_layout, "action"),
        (exchange_with_an_ancilla, "action"),
        (lambda output: output.rz(1e-6, 5), "action"),
        (lambda output: output.measure(5, 1), "action"),
        (exchange_two_starts, "layout"),
        (lambda output: output.cx([0, 0], [2, 2]), "support"),
        (lambda output: output.rz(Parameter("u"), 0), "parameters"),
        (claim(lower_bound=99, optimal=False), "report"),
        (claim(lower_bound=0, optimal=True), "report"),
        (lambda output: output.metadata.pop("lnn_routing"), "report"),
    ],
)
def test_the_judge_rejects_mutants(mutate, check):
    case = plain_case()
    output = case.run()
    mutate(output)
    assert check in failed_checks(case, output)


def test_the_judge_rejects_a_gate_against_its_edge():
    (case,) = cases_where(lambda case: case.kind == "directed", 1)
    output = case.run()
    u, v = next(iter(case.device["target"]["cx"]))
    output.cx([v, v], [u, u])
    assert failed_checks(case, output) == {"support"}


def test_the_judge_notices_a_changed_input(monkeypatch):
    run = Case.run
    monkeypatch.setattr(Case, "run", lambda case: case.circuit.id(0) and run(case))
    outcome, faults = judge(plain_case())
    assert (outcome, [fault.check for fault in faults]) == (WRONG, ["input"])


def test_only_a_refusal_that_the_default_shares_is_excused(monkeypatch, capsys):
    too_small = {"coupling_map": CouplingMap.from_line(3)}
    assert judge(replace(plain_case(), device=too_small)).outcome == BOTH_REFUSE
    run = Case.run

    def refuse_plugins(case):
        if {case.layout, case.routing} & set(PLUGINS):
            raise TranspilerError("refused")
        return run(case)

    assert differential.main(["2", "--first", "7"]) == 0
    monkeypatch.setattr(Case, "run", refuse_plugins)
    assert differential.main(["2", "--first", "7"]) == 1
    assert "seed 8 is wrong" in capsys.readouterr().out
