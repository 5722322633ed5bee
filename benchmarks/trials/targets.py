"""Small random devices, as the arguments that `transpile` takes for them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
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

SHAPES = ("line", "line", "ring", "grid", "tree", "islands")
_EDGE_GATES = {
    "directed": ["cx"],
    "cz": ["cz"],
    "ecr": ["ecr"],
    "iswap": ["iswap"],
    "native swap": ["cx", "swap"],
    "fractional rzz": ["cz", "rzz"],
    "fractional cp": ["cx", "cp"],
    "mixed": ["cx", "cz", "ecr"],
    "mixed one-way": ["cx", "ecr"],
    "partly fractional": ["cz", "rzz"],
    "dead edges": ["cz"],
    "dead qubit": ["cz"],
    "all-to-all": ["cx"],
}
KINDS = ("bare", "bare", "basis", *_EDGE_GATES)
ONE_WAY = ("directed", "ecr", "mixed one-way")
WITHOUT_RATES = ("bare", "basis", "all-to-all")
# Under "even", all edges but the best are alike. A "poor readout" is worth SWAPs to leave.
RATES = ("random", "even", "poor readout")

_BASIS = ["rz", "sx", "x", "cx", "box", "for_loop", "if_else", "switch_case", "while_loop"]
_ONE_QUBIT = ("rz", "sx", "x", "measure", "reset", "delay")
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


def random_path(rng: Random, edges: Sequence[Edge], length: int) -> list[int] | None:
    """A chain of so many qubits, if there is one."""
    arcs = _both_ways(edges)
    paths = [list(arc) for arc in arcs]
    for _ in range(length - 2):
        paths = [[*path, v] for path in paths for u, v in arcs if u == path[-1] and v not in path]
    return rng.choice(paths) if paths else None


def target_with(gates: Iterable[str], size: int, arcs: Iterable[Edge]) -> Target:
    """One without error rates, that has these gates on every arc."""
    target = _empty_target(size)
    for name in _ONE_QUBIT:
        target.add_instruction(_GATES[name], {(qubit,): None for qubit in range(size)})
    for name in sorted(gates):
        target.add_instruction(_GATES[name], dict.fromkeys(arcs))
    return target


def _empty_target(size: int) -> Target:
    target = Target(num_qubits=size)
    for name, operation in _CONTROL_FLOW.items():
        target.add_instruction(operation, name=name)
    return target


def random_device(
    rng: Random, kind: str, shape: str, rates: str, size: int
) -> tuple[dict[str, Any], list[Edge]]:
    """The arguments for a device with `size` usable qubits, and the edges that connect those."""
    edges = random_edges(rng, shape, size)
    island = list(range(size, size + rng.randint(1, 2))) if shape == "islands" else []
    apart = [(island[0], island[1])] if len(island) == 2 else []
    present = [*range(size), *island]
    if kind in ("bare", "basis"):
        coupling = CouplingMap(_both_ways(edges + apart))
        if len(island) == 1:
            coupling.add_physical_qubit(*island)
        return {"coupling_map": coupling, "basis_gates": _BASIS if kind == "basis" else None}, edges
    dead = None
    if kind == "dead qubit":
        dead = rng.randint(0, size)
        present = [q + (q >= dead) for q in present]
        edges, apart = ([(present[u], present[v]) for u, v in some] for some in (edges, apart))
    target = _empty_target(len(present) + (dead is not None))
    errors = _edge_errors(rng, kind, rates, edges + apart)
    # A dead qubit either lacks all instructions, as in IBM's targets, or always fails.
    if dead is not None and rng.random() < 0.4:
        present.append(dead)
        errors["cz"].update(dict.fromkeys(_both_ways([(dead, q) for q in present[:size:2]]), 1.0))
    for name in _ONE_QUBIT:
        errors[name] = {(q,): 1.0 if q == dead else _qubit_error(rng, name, rates) for q in present}
    for name, places in errors.items():
        properties = {qubits: InstructionProperties(error=e) for qubits, e in places.items()}
        if kind == "all-to-all":
            target.add_instruction(_GATES[name])
        elif properties:
            target.add_instruction(_GATES[name], properties)
    return {"target": target}, edges


def _qubit_error(rng: Random, name: str, rates: str) -> float:
    if rates == "poor readout" and name == "measure" and rng.random() < 0.6:
        return rng.uniform(0.2, 0.4)
    return 1e-3 if rates == "even" else rng.uniform(1e-4, 1e-2)


def _gates_of_an_edge(rng: Random, kind: str) -> list[str]:
    names = _EDGE_GATES[kind]
    if kind == "partly fractional":
        return names[: rng.randint(1, 2)]
    return [rng.choice(names)] if kind.startswith("mixed") else names


def _edge_errors(
    rng: Random, kind: str, rates: str, edges: list[Edge]
) -> dict[str, dict[Any, float]]:
    errors: dict[str, dict[Any, float]] = {name: {} for name in _EDGE_GATES[kind]}
    broken = rng.sample(edges, rng.randint(1, 2)) if kind == "dead edges" else []
    for edge in edges:
        for name in _gates_of_an_edge(rng, kind):
            ways = _both_ways([edge])
            if kind in ONE_WAY:
                ways = [rng.choice(ways)]
            error = rng.uniform(1e-3, 3e-2)
            if rates == "even":
                error = 1e-3 if edge == edges[-1] else 2e-2
            errors[name].update(dict.fromkeys(ways, 1.0 if edge in broken else error))
    return errors


def _both_ways(edges: Sequence[Edge]) -> list[Edge]:
    return [*edges, *((v, u) for u, v in edges)]
