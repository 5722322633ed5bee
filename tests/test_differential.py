"""A slice of benchmarks/differential.py, and evidence that its judge can be trusted."""

import math
import warnings
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count, islice, permutations, product

import differential
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.transpiler import CouplingMap, InstructionProperties, TranspilerError
from qiskit_aer import AerSimulator
from trials.brute_force import BruteForce
from trials.cases import LAYOUTS, OBJECTIVES, PLAIN_CALLS, PLUGINS, ROUTINGS, Case, random_case
from trials.circuits import FEATURES, ODDITIES
from trials.claims import facts_of, false_claims
from trials.judge import (
    BOTH_REFUSE,
    BRUTE_FORCE,
    DEFAULT_MATCHED,
    EXACT_COUNT,
    NARROWER_BOUND,
    REPORTS,
    RESYNTHESES,
    RIGHT,
    WARNED,
    WRONG,
    faults_of,
    judge,
)
from trials.prices import Prices, translation
from trials.promises import broken_promises
from trials.recount import possible_counts, two_qubit_depth
from trials.simulation import simulate
from trials.steps import SWAP, Block, read
from trials.targets import KINDS, RATES, SHAPES, target_with
from trials.watch import Watch

SEEDS, BATCH = 600, 150
DYNAMIC = {"measure", "reset", "box"}


def verdicts_without_a_wrong_one(seeds):
    results = list(map(differential.run_seed, seeds))
    wrong = [description for verdict, description in results if verdict.outcome == WRONG]
    assert not wrong, "\n".join(wrong)
    return [verdict for verdict, _ in results]


@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_no_output_is_wrong(first):
    verdicts = verdicts_without_a_wrong_one(range(first, first + BATCH))
    # A generator that Qiskit cannot handle would otherwise excuse everything.
    assert sum(verdict.outcome == RIGHT for verdict in verdicts) >= 0.96 * BATCH
    evidence = Counter(test for verdict in verdicts for test in verdict.evidence)
    for objective in OBJECTIVES:
        assert evidence[objective, EXACT_COUNT] >= max(0.6 * evidence[objective, REPORTS], 12)
        assert evidence[objective, BRUTE_FORCE] >= 5


@pytest.mark.parametrize("first", [0, 80])
def test_plain_calls_on_dead_parts_match_the_default(first):
    verdicts = verdicts_without_a_wrong_one(PLAIN_CALLS[first : first + 80])
    evidence = Counter(test for verdict in verdicts for test in verdict.evidence)
    for objective in OBJECTIVES[:3]:
        assert evidence[objective, DEFAULT_MATCHED] >= 10
    assert evidence["swaps", BRUTE_FORCE] >= 3


def test_the_default_is_matched_on_a_device_that_is_not_connected():
    assert all(v.outcome == RIGHT for v in verdicts_without_a_wrong_one([2726, 4001]))


def test_the_bound_within_a_part_meets_the_brute_force():
    verdicts = verdicts_without_a_wrong_one([1907, 2087, 2639])  # Rings with a dead edge.
    assert all(("swaps", NARROWER_BOUND) in verdict.evidence for verdict in verdicts)


def test_the_judge_rejects_a_route_that_is_worse_than_the_default():
    (case,) = cases_where(
        lambda c: c.is_layout_open and c.routing == "lnn_exact" and c.kind == "cz", 1
    )
    output = case.run()
    assert list(broken_promises(case, output)) == []
    claim(swaps=99)(output)
    assert "and the default" in next(broken_promises(case, output))


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"all-to-all"}))
def test_resynthesis_on_every_kind_of_target(kind):
    def has_ladders(case):
        return case.may_resynthesize and case.circuit.size() > 80

    cases = cases_where(lambda case: case.kind == kind and has_ladders(case), 8)
    verdicts = verdicts_without_a_wrong_one(case.seed for case in cases)
    assert {test for verdict in verdicts for _, test in verdict.evidence} & set(RESYNTHESES)


def test_the_recount_follows_qiskits_own_route_past_a_final_measurement():
    (verdict,) = verdicts_without_a_wrong_one([1926])
    assert verdict.outcome == RIGHT


@pytest.mark.parametrize("feature", ["boxes", "nearly special angles"])
def test_boxes_and_nearly_special_angles(feature):
    """Older versions of Qiskit overlook the first, and miscompile the second in a basis with CX."""
    kinds = KINDS if feature == "boxes" else ("basis", "directed", "native swap")
    cases = cases_where(lambda c: feature in c.features and c.kind in kinds and not c.direct, 50)
    verdicts = verdicts_without_a_wrong_one(case.seed for case in cases)
    assert sum(verdict.outcome == RIGHT for verdict in verdicts) >= 40


def test_the_slice_reaches_every_choice():
    cases = [random_case(seed) for seed in range(SEEDS)]
    methods = {(a, b) for a in LAYOUTS for b in ROUTINGS if {a, b} & set(PLUGINS)}
    assert {(case.layout, case.routing) for case in cases} == methods
    assert {case.shape for case in cases} == set(SHAPES)
    assert {case.rates for case in cases if case.has_rates} == set(RATES)
    choices = [case.options | {"direct": case.direct} for case in cases if case.options]
    for choice in (
        "commute",
        "path",
        "qubits",
        "restore_layout",
        "rewrite",
        "resynthesize",
        "direct",
    ):
        reached = {(options["objective"], bool(options.get(choice))) for options in choices}
        assert reached == set(product(OBJECTIVES, (False, True)))
    for level in range(4):
        assert {case.kind for case in cases if case.level == level} == set(KINDS)
        features = {f for case in cases if case.level == level for f in case.features}
        assert features == {*FEATURES, *ODDITIES}


case_of = cache(random_case)


def cases_where(condition, number):
    seeds = (seed for seed in count() if condition(case_of(seed)))
    return list(map(random_case, islice(seeds, number)))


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
        (claim(optimal_within="path"), "report"),
        (claim(gate_order=[[0, 1, 0]]), "report"),
        (claim(commute=True), "report"),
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
    monkeypatch.setattr(Case, "run", lambda case, watch: case.circuit.id(0) and run(case, watch))
    outcome, faults, _ = judge(plain_case())
    assert (outcome, [fault.check for fault in faults]) == (WRONG, ["input"])


def test_only_a_refusal_that_the_default_shares_is_excused(monkeypatch, capsys):
    too_small = {"coupling_map": CouplingMap.from_line(3)}
    assert judge(replace(plain_case(), device=too_small)).outcome == BOTH_REFUSE
    run = Case.run

    def refuse_plugins(case, watch):
        if {case.layout, case.routing} & set(PLUGINS):
            raise TranspilerError("refused")
        return run(case, watch)

    assert differential.main(["2", "--first", "7"]) == 0
    monkeypatch.setattr(Case, "run", refuse_plugins)
    assert differential.main(["2", "--first", "7"]) == 1
    assert "seed 8 is wrong" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("is_old", "message", "cost", "outcome"),
    [
        (True, "Qiskit 2.6 mends that.", None, WARNED),
        (False, "Qiskit 2.6 mends that.", None, WRONG),
        (True, "Something else.", None, WRONG),
        (True, "Qiskit 2.6 mends that.", 99, WRONG),
    ],
)
def test_a_warning_excuses_only_the_action_on_old_qiskit(
    monkeypatch, is_old, message, cost, outcome
):
    run = Case.run

    def miscompile(case, watch):
        output = run(case, watch)
        if case.plugin_routes:
            warnings.warn(message, stacklevel=1)
            output.x(0)
            if cost:
                claim(cost=cost, swaps=cost, optimal=False, optimal_within=None)(output)
        return output

    monkeypatch.setattr(Case, "run", miscompile)
    monkeypatch.setattr("trials.judge.FAULTY_SYNTHESIS", is_old)
    assert judge(plain_case()).outcome == outcome


def circuit_of(text):
    """On four qubits, from such as "cx 0 1, barrier, measure 1 0"."""
    circuit = QuantumCircuit(4, 1)
    for name, *bits in map(str.split, text.split(",")):
        getattr(circuit, name)(*map(int, bits))
    return circuit


LINE = [(0, 1), (1, 2), (2, 3)]
IN_PLACE = (0, 1, 2, 3)
GOOD, POOR, MISREAD = 100, 200, 20_000


def rated_line():
    """The first edge and the first readout are the best."""
    target = target_with(["cx"], 4, [*LINE, *(edge[::-1] for edge in LINE)])
    losses = {("cx", arc): POOR if min(arc) else GOOD for arc in target["cx"]}
    losses |= {("measure", (qubit,)): MISREAD if qubit else 0 for qubit in IN_PLACE}
    for (name, qubits), loss in losses.items():
        error = -math.expm1(-loss * 1e-5)
        target.update_instruction_properties(name, qubits, InstructionProperties(error=error))
    return target


@pytest.mark.parametrize(
    ("objective", "received", "written", "counts"),
    [
        ("two_qubit_gates", "cx 0 2", "swap 0 1, cx 1 2", {(1, 3)}),
        ("two_qubit_gates", "cx 0 1, cx 0 2", "cx 1 0, cx 0 1, cx 1 2", {(1, 1)}),
        ("two_qubit_gates", "cx 0 1, cx 1 0, cx 0 2", "cx 1 0, cx 1 2", {(1, 0)}),
        ("two_qubit_gates", "swap 0 1, cx 0 2", "cx 1 2", {(1, 0)}),
        ("two_qubit_gates", "cx 0 2", "cx 1 2", set()),
        ("error", "cx 0 2", "swap 0 1, cx 1 2", {(1, 3 * GOOD + POOR - GOOD)}),
        ("error", "cx 0 1, measure 3 0", "cx 0 1, measure 3 0", {(0, MISREAD)}),
        ("error", "measure 1 0", "measure 1 0, swap 0 1", {(1, MISREAD + 3 * GOOD)}),
        ("error", "measure 1 0", "swap 0 1, measure 0 0", {(1, 3 * GOOD)}),
        ("error", "measure 1 0, cx 0 1", "measure 1 0, cx 0 1", {(0, 0)}),
    ],
)
def test_the_recount_of_known_routes(objective, received, written, counts):
    circuits = [read(circuit_of(text)) for text in (received, written)]
    assert possible_counts(*circuits, IN_PLACE, Prices(rated_line(), objective), False) == counts


def test_barriers_bits_and_bodies_synchronise_the_depth():
    def depth(circuit):
        return two_qubit_depth(read(translation(rated_line()).run(circuit)))

    assert depth(circuit_of("cx 0 1, swap 2 3, cx 1 2")) == 4
    assert depth(circuit_of("cx 0 1, barrier, swap 2 3, cx 1 2")) == 5
    circuit = circuit_of("cx 0 1, measure 0 0")
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(2, 3)
    with otherwise, circuit.for_loop(range(5)):
        circuit.swap(2, 3)
    assert depth(circuit) == 5


@pytest.mark.parametrize(
    ("objective", "text", "choices", "least"),
    [
        ("swaps", "cx 0 3", "", 2),
        ("swaps", "cx 0 3", "restore", 4),
        ("swaps", "cx 0 3", "free", 0),
        ("swaps", "cz 0 2, cz 0 1, cz 1 2, cz 2 3", "", 2),
        ("swaps", "cz 0 2, cz 0 1, cz 1 2, cz 2 3", "commute", 1),
        ("two_qubit_gates", "cx 0 1, cx 0 2", "", 1),
        ("two_qubit_gates", "swap 0 1, cx 0 2", "", 0),
        ("error", "cx 0 1, measure 2 0", "free", POOR - GOOD),
        ("error", "cx 2 3, measure 1 0", "", POOR - GOOD + 3 * GOOD),
        ("depth", "cx 0 1, cx 1 0, cx 0 2", "", 2),
        ("depth", "cx 0 1, cx 2 3", "", 1),
        ("depth", "cx 0 1, barrier, cx 2 3", "", 2),
    ],
)
def test_the_brute_force_on_known_circuits(objective, text, choices, least):
    prices = Prices(rated_line(), objective)
    search = BruteForce(read(circuit_of(text)), prices, choices == "commute", choices == "restore")
    starts = permutations(IN_PLACE) if choices == "free" else [IN_PLACE]
    assert search.least_cost(starts, LINE) == least


@pytest.mark.parametrize("gates", ["cx", "ecr", "iswap", "cx swap", "cz rzz", "cx cp"])
def test_the_price_of_a_unitary_is_what_qiskit_makes_of_it(gates):
    target = target_with(gates.split(), 2, [(0, 1), (1, 0)])
    for angles in product((0, 0.4, np.pi / 2), repeat=3):
        rotations, circuit = QuantumCircuit(2), QuantumCircuit(2)
        for rotate, angle in zip((rotations.rxx, rotations.ryy, rotations.rzz), angles):
            rotate(angle, 0, 1)
        circuit.append(UnitaryGate(SWAP @ Operator(rotations).data), [0, 1])
        price = Prices(target, "depth").written_gates(Block(read(circuit)), (0, 1))
        assert price == translation(target).run(circuit).num_nonlocal_gates(), angles


@pytest.mark.parametrize("path", [None, [0, 1, 2]])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_judge_rejects_false_reports(objective, path):
    circuit = QuantumCircuit(3, 1)
    circuit.cx([0, 0, 1], [2, 1, 2])
    circuit.measure(2, 0)
    options = {"objective": objective, "path": path} if path else {"objective": objective}
    device = {"target": rated_line()}
    case = Case(0, None, PLUGINS[0], 1, "directed", "line", (), circuit, device, [0, 1, 2], options)
    watch = Watch(circuit)
    output = case.run(watch)
    report = output.metadata["lnn_routing"]
    facts = facts_of(case, watch.routing, output, report)

    def rejected(**changes):
        return {key for key, _ in false_claims(case, report | changes, facts)}

    assert rejected() == set()
    for key, change in product(("swaps", "cost"), (-1, 1)):
        assert key in rejected(**{key: report[key] + change})
    assert rejected(lower_bound=facts.least) == set()
    assert rejected(lower_bound=facts.least + 1) == {"lower_bound"}
    assert rejected(lower_bound_within=facts.least_within + 1) == {"lower_bound_within"}
    assert rejected(layouts="all") == {"layouts"}
    assert rejected(estimated_success=facts.success * 1.0001) == {"estimated_success"}
    assert ("estimated_success" in rejected(estimated_success=None)) == (objective == "error")

    # A worse route with an honest count, which only the brute force can expose.
    watch.routing.written.swap([1, 1], [2, 2])
    facts = facts_of(case, watch.routing, output, report)
    honest = {"swaps": min(facts.swaps), "cost": min(facts.costs)}
    assert rejected(optimal_within=None) == {"swaps", "cost"}
    assert rejected(**honest, optimal_within=None) == set()
    assert rejected(**honest, optimal_within="path" if path else "device") == {"optimal_within"}


def test_a_false_report_is_never_excused(monkeypatch):
    run = Case.run

    def overcount(case, watch):
        output = run(case, watch)
        if case.plugin_routes:
            claim(cost=99, swaps=99, optimal=False, optimal_within=None)(output)
        return output

    monkeypatch.setattr(Case, "run", overcount)
    outcome, faults, _ = judge(plain_case())
    assert (outcome, [fault.check for fault in faults]) == (WRONG, ["swaps", "cost", "promise"])
