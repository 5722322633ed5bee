"""Matrices and a plain breadth-first search, to hold the searches over frames to."""

import math
from itertools import count, product
from random import Random

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_lnn_routing.frames.gates import Gate
from qiskit_lnn_routing.frames.site import Link, Site


def site_with(edges, gate="cx", is_one_way=False):
    return Site(max(map(max, edges)) + 1, dict.fromkeys(edges, Link(gate, is_one_way)))


def random_gates(seed, edges, moves, generic=0.4):
    """With so many moves. Angles are quarter turns, eighths or, with that chance, anything."""
    rng, gates = Random(seed), []
    for _ in range(moves):
        a, b = rng.sample(rng.choice(edges), 2)
        gates.append(Gate(rng.choice(("cx", "cx", "cz")), a, b))
        for _ in range(rng.randint(0, 2)):
            angle = rng.randint(-4, 4) * math.pi / 2
            if rng.random() < generic:
                angle = rng.choice((math.pi / 4, -math.pi / 4, rng.uniform(-7, 7)))
            gates.append(Gate(rng.choice(("rx", "rz")), rng.choice((a, b)), -1, angle))
    return gates


def matrix_of(gates, size):
    circuit = QuantumCircuit(size)
    for name, a, b, angle in gates:
        getattr(circuit, name)(*((angle, a) if b < 0 else (a, b)))
    return Operator(circuit).data


def moving(places):
    """The matrix that takes qubit i to places[i]."""
    states = range(2 ** len(places))
    images = [sum((state >> i & 1) << to for i, to in enumerate(places)) for state in states]
    return np.eye(len(images))[:, images]


def assert_does_the_same(old, found, site, start):
    new = np.exp(1j * found.phase) * matrix_of(found.gates, site.size)
    assert np.allclose(new @ moving(start), moving(found.end) @ matrix_of(old, site.size))
    assert all({(g.a, g.b), (g.b, g.a)} & set(site.links) for g in found.gates if g.b >= 0)


def fewest_moves(program, edges, permutes):
    """A state has the three Paulis on each qubit as bits, and the rotations that have run."""
    size, rotations = program.frame.size, [r.pauli[0] for r in program.rotations.values()]

    def anticommute(p, q):
        return (p >> size & q ^ q >> size & p).bit_count() % 2

    def settled(frame, done):
        for index, pauli in enumerate(rotations):
            waits = (i not in done and anticommute(pauli, rotations[i]) for i in range(index))
            if any(pauli in qubit for qubit in frame) and not any(waits):
                done |= {index}
        return frame, done

    def successors(frame):
        for a, b in edges:
            for p, q in product(frame[a], frame[b]):
                new = list(frame)
                new[a] = frozenset(r if r == p else r ^ q for r in frame[a])
                new[b] = frozenset(r if r == q else r ^ p for r in frame[b])
                yield tuple(new)

    def frame_of(pairs):
        return tuple(frozenset((x, z, x ^ z)) for x, z in pairs)

    goal = frame_of((x, z) for (x, _), (z, _) in zip(program.frame.x, program.frame.z))
    layer = seen = {settled(frame_of((1 << q, 1 << size + q) for q in range(size)), frozenset())}
    for moves in count():
        ends = (frame for frame, done in layer if len(done) == len(rotations))
        if any(set(frame) == set(goal) if permutes else frame == goal for frame in ends):
            return moves
        layer = {settled(new, done) for frame, done in layer for new in successors(frame)} - seen
        seen = seen | layer
