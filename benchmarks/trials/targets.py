"""Small random devices, as the arguments that `transpile` takes for them."""

from __future__ import annotations

from random import Random
from typing import Any

from qiskit.circuit import (
    BoxOp,
    BreakLoopOp,
    ContinueLoopOp,
    ForLoopOp,
    IfElseOp,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

Edge = tuple[int, int]

SHAPES = ("line", "line", "ring", "grid", "tree")
_EDGE_GATES = {
    "directed": ["cx"],
    "cz": ["cz"],
    "ecr": ["ecr"],
    "iswap": ["iswap"],
    "native swap": ["cx", "swap"],
    "fractional rzz": ["cz", "rzz"],
    "fractional cp": ["cx", "cp"],
    "mixed": ["cx", "cz", "ecr"],
    "dead edges": ["cz"],
    "dead qubit": ["cz"],
    "all-to-all": ["cx"],
}
KINDS = ("bare", "bare", "basis", *_EDGE_GATES)
ONE_WAY = ("directed", "ecr")

_BASIS = ["rz", "sx", "x", "cx", "box", "for_loop", "if_else", "switch_case", "while_loop"]
_GATES = get_standard_gate_name_mapping()
_CONTROL_FLOW = {
    "box": BoxOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
    "for_loop": ForLoopOp,
    "if_else": IfElseOp,
    "switch_case": SwitchCaseOp,
    "while_loop": WhileLoopOp,
}


def random_edges(rng: Random, shape: str, size: int) -> list[Edge]:
    """A connected graph, often with numbers that do not follow its shape."""
    if shape == "tree":
        edges = [(rng.randrange(v), v) for v in range(1, size)]
    elif shape == "grid":
        edges = [(v - 2, v) for v in range(2, size)] + [(v - 1, v) for v in range(1, size, 2)]
    else:
        edges = [(v - 1, v) for v in range(1, size)] + [(size - 1, 0)] * (shape == "ring")
    names = rng.sample(range(size), size) if rng.random() < 0.5 else range(size)
    return [(names[u], names[v]) for u, v in edges]


def random_device(
    rng: Random, kind: str, shape: str, size: int
) -> tuple[dict[str, Any], list[int]]:
    """The arguments for a device with `size` usable qubits, and those qubits."""
    edges, usable = random_edges(rng, shape, size), list(range(size))
    if kind in ("bare", "basis"):
        basis = _BASIS if kind == "basis" else None
        return {"coupling_map": CouplingMap(_both_ways(edges)), "basis_gates": basis}, usable
    dead = None
    if kind == "dead qubit":
        dead = rng.randint(0, size)
        usable = [q + (q >= dead) for q in usable]
        edges = [(usable[u], usable[v]) for u, v in edges]
    target = Target(num_qubits=size + (dead is not None))
    errors = _edge_errors(rng, kind, edges)
    present = list(usable)
    # A dead qubit either lacks all instructions, as in IBM's targets, or always fails.
    if dead is not None and rng.random() < 0.4:
        present.append(dead)
        errors["cz"].update(dict.fromkeys(_both_ways([(dead, q) for q in usable[::2]]), 1.0))
    for name in ("rz", "sx", "x", "measure", "reset", "delay"):
        errors[name] = {(q,): 1.0 if q == dead else rng.uniform(1e-4, 1e-2) for q in present}
    for name, places in errors.items():
        properties = {qubits: InstructionProperties(error=e) for qubits, e in places.items()}
        if kind == "all-to-all":
            target.add_instruction(_GATES[name])
        elif properties:
            target.add_instruction(_GATES[name], properties)
    for name, operation in _CONTROL_FLOW.items():
        target.add_instruction(operation, name=name)
    return {"target": target}, usable


def _edge_errors(rng: Random, kind: str, edges: list[Edge]) -> dict[str, dict[Any, float]]:
    names = _EDGE_GATES[kind]
    errors: dict[str, dict[Any, float]] = {name: {} for name in names}
    broken = rng.sample(edges, rng.randint(1, 2)) if kind == "dead edges" else []
    for edge in edges:
        for name in [rng.choice(names)] if kind == "mixed" else names:
            ways = _both_ways([edge])
            if kind in ONE_WAY:
                ways = [rng.choice(ways)]
            error = 1.0 if edge in broken else rng.uniform(1e-3, 3e-2)
            errors[name].update(dict.fromkeys(ways, error))
    return errors


def _both_ways(edges: list[Edge]) -> list[Edge]:
    return [*edges, *((v, u) for u, v in edges)]
