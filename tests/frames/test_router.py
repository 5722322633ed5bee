"""The beam over whole frames."""

from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from frame_oracle import assert_does_the_same, fewest_moves, random_gates, site_with

from qiskit_lnn_routing.frames.gates import Gate
from qiskit_lnn_routing.frames.program import program_of
from qiskit_lnn_routing.frames.router.course import MOST_QUBITS, Tuning
from qiskit_lnn_routing.frames.router.passes import Journey, steps_of
from qiskit_lnn_routing.frames.shorten import written
from qiskit_lnn_routing.frames.site import Link, Site


def random_tree(rng, size):
    return [(rng.randrange(qubit), qubit) for qubit in range(1, size)]


def all_pairs(size):
    return list(combinations(range(size), 2))


def result(gates, journey, sketch):
    (program,), (moves,) = journey.programs, sketch.moves
    steps = steps_of(program, moves, sketch.start)
    return written(gates, program, steps, journey.tree, sketch.start)


@pytest.mark.parametrize(("width", "backwards"), list(product((1, 8), (False, True))))
def test_the_matrix_is_kept_up_to_the_permutation(width, backwards):
    for seed in range(25):
        rng, size = Random(seed), 2 + seed % 5
        gates = random_gates(seed, all_pairs(size), 4 * seed + 1, generic=seed % 3 / 2)
        site = site_with(random_tree(rng, size))
        homes = rng.sample(range(size), size) if seed % 4 == 0 else None
        journey = Journey([program_of(gates, size)], site, False, homes)
        sketch = journey.sketch(rng.sample(range(size), size), Tuning(width), 1, backwards)
        found = result(gates, journey, sketch)
        assert_does_the_same(gates, found, site, sketch.start)
        assert found.end == sketch.end
        assert homes is None or found.end == [sketch.start[home] for home in homes]


def test_it_comes_near_the_brute_force():
    line, ours, least = [(0, 1), (1, 2)], [], []
    for seed in range(40):
        program = program_of(random_gates(seed, all_pairs(3), 3), 3)
        sketch = Journey([program], site_with(line), False).sketch([0, 1, 2], Tuning(64), 1)
        ours.append(sketch.length())
        least.append(fewest_moves(program, line, permutes=True))
    assert np.all(np.array(ours) >= least)
    assert sum(ours) <= 1.05 * sum(least)


@pytest.mark.parametrize("generic", [0, 1])
def test_the_widest_circuit_passes_the_replay(generic):
    gates = random_gates(0, all_pairs(MOST_QUBITS), 100, generic)
    site = site_with(random_tree(Random(0), MOST_QUBITS))
    journey = Journey([program_of(gates, MOST_QUBITS)], site, False)
    sketch = journey.sketch(list(range(MOST_QUBITS)), Tuning(2), 2)
    assert result(gates, journey, sketch).end == sketch.end


def test_a_move_costs_the_error_of_its_edge():
    site = Site(4, {(0, 1): Link(), (1, 2): Link(), (1, 3): Link(price=160)})
    on_the_poor_edge, price = {False: 0, True: 0}, {False: 0, True: 0}
    for seed, weighs_errors in product(range(40), (False, True)):  # One circuit can go either way.
        gates = [*random_gates(seed, all_pairs(4), 40), Gate("cx", 0, 3)]
        journey = Journey([program_of(gates, 4)], site, weighs_errors)
        (moves,) = journey.sketch([0, 1, 2, 3], Tuning(32), 2).moves
        edges = [tuple(sorted(move[::2])) for move in moves]
        on_the_poor_edge[weighs_errors] += edges.count((1, 3))
        price[weighs_errors] += sum(site.links[edge].price for edge in edges)
    assert on_the_poor_edge[True] < 0.9 * on_the_poor_edge[False]
    assert price[True] < price[False]
