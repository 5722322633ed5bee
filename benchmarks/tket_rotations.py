"""Has tket synthesize and route some Pauli rotations: JSON in, JSON out, as for peers.py."""

from __future__ import annotations

import json
import sys
import time

from pytket import Circuit, OpType, passes
from pytket.architecture import Architecture
from pytket.circuit import PauliExpBox
from pytket.pauli import Pauli


def cx_gates(size: int, edges: list[list[int]], words: list[str]) -> int:
    """The first letter of a word is for qubit 0. The angles are generic."""
    circuit = Circuit(size)
    for number, word in enumerate(words):
        letters = [getattr(Pauli, letter) for letter in word]
        circuit.add_pauliexpbox(PauliExpBox(letters, 0.01 + number % 97 / 997), list(range(size)))
    steps = [
        passes.GreedyPauliSimp(),
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(Architecture([tuple(edge) for edge in edges])),
        passes.AutoRebase({OpType.CX, OpType.TK1}),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
    ]
    for step in steps:
        step.apply(circuit)
    return circuit.n_gates_of_type(OpType.CX)


if __name__ == "__main__":
    task, began = json.load(sys.stdin), time.perf_counter()
    print(json.dumps({"gates_2q": cx_gates(**task), "seconds": time.perf_counter() - began}))
