"""The search on three qubits, its writer, and the check of both."""

import math
from fractions import Fraction
from random import Random

import pytest
from frame_oracle import assert_does_the_same, fewest_moves, random_gates, site_with

from qiskit_lnn_routing.frames.gates import Gate, Unbound
from qiskit_lnn_routing.frames.program import program_of
from qiskit_lnn_routing.frames.replay import phase_between
from qiskit_lnn_routing.frames.schedule import depth_of, scheduled
from qiskit_lnn_routing.frames.shorten import by_windows, written
from qiskit_lnn_routing.frames.windows.rounds import Settings, shortened
from qiskit_lnn_routing.model.errors import InternalError

LINE = [(0, 1), (1, 2)]
GRAPHS = [LINE, [*LINE, (0, 2)], [*LINE, (1, 3), (3, 4)], [*LINE, (2, 3), (0, 3), (2, 4)]]
SETTINGS = Settings(10**6, 7)
CX = Gate("cx", 0, 1)


def moves_in(steps):
    return sum(step[2] >= 0 for step in steps)


def rz(angle, qubit=0):
    return Gate("rz", qubit, -1, angle)


def test_short_windows_get_the_fewest_moves():
    shorter = 0
    for seed in range(60):
        program = program_of(random_gates(seed, LINE, 3 + seed % 4), 3)
        found = moves_in(shortened(program.steps, site_with(LINE), SETTINGS))
        assert found == fewest_moves(program, LINE, permutes=False), seed
        shorter += found < moves_in(program.steps)
    assert shorter >= 25


@pytest.mark.parametrize(("gate", "is_one_way"), [("cx", 0), ("cx", 1), ("cz", 0), ("ecr", 1)])
@pytest.mark.parametrize("edges", GRAPHS, ids=len)
def test_the_matrix_is_kept_with_its_phase(edges, gate, is_one_way):
    site = site_with(edges, gate, bool(is_one_way))
    for seed in range(12):
        gates = random_gates(seed, edges, 40, generic=seed % 3 / 5)
        found = by_windows(gates, site, SETTINGS._replace(weighs_errors=seed > 8))
        assert_does_the_same(gates, found, site, range(site.size))
        assert found.end == list(range(site.size))
        moves = [(g.a, g.b) for g in found.gates if g.b >= 0]
        assert len(moves) < 40
        assert not is_one_way or set(moves) <= set(edges)


def test_a_schedule_keeps_the_matrix_and_is_no_deeper():
    site, gained = site_with(GRAPHS[3]), 0
    for seed in range(20):
        gates = random_gates(seed, GRAPHS[3], 30, generic=0.1)
        program = program_of(gates, 5)
        gain = depth_of(program.steps, 5) - depth_of(scheduled(program.steps, 5), 5)
        assert gain >= 0
        gained += gain
        found = written(gates, program, program.steps, site, list(range(5)))
        assert_does_the_same(gates, found, site, range(5))
    assert gained


def test_rotations_fold_only_past_what_commutes():
    assert len(program_of([rz(0.3), CX, rz(0.4)], 2).rotations) == 1
    assert len(program_of([rz(0.3), Gate("rx", 0, -1, 0.1), rz(0.4)], 2).rotations) == 3
    assert not program_of([rz(math.pi / 4), CX, rz(math.pi / 4)], 2).rotations


def test_no_angle_is_rounded_by_more_than_1e_12():
    assert program_of([rz(math.pi / 2 + 2e-12)], 1).rotations
    assert not program_of([rz(math.pi / 2 + 2e-13)], 1).rotations


def test_no_fold_loses_a_parameter():
    theta = Unbound(0.0, {"theta": Fraction(1)})
    assert len(program_of([rz(theta), rz(theta)], 1).rotations) == 1
    assert len(program_of([rz(theta), rz(-theta)], 1).rotations) == 2


def test_the_check_refuses_every_changed_gate():
    for seed in range(150):
        rng, gates = Random(seed), random_gates(seed, GRAPHS[2], 12)
        assert phase_between(gates, gates, 5, range(5), range(5)) == 0
        gate = gates[index := rng.randrange(len(gates))]
        other = gate._replace(angle=gate.angle + rng.choice((1e-8, math.pi / 2, math.pi)))
        changed = [*gates[:index], *([other] if gate.b < 0 else []), *gates[index + 1 :]]
        with pytest.raises(InternalError, match="differs"):
            phase_between(gates, changed, 5, range(5), range(5))


def test_the_check_refuses_another_order_or_permutation():
    turns = [rz(0.3), Gate("rx", 0, -1, 0.4)]
    with pytest.raises(InternalError, match="differs"):
        phase_between(turns, turns[::-1], 2, [0, 1], [0, 1])
    with pytest.raises(InternalError, match="differs"):
        phase_between(turns, turns, 2, [0, 1], [1, 0])
