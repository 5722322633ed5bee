"""Routes a circuit, or a block of control flow, from a layout that is given."""

from __future__ import annotations

from collections.abc import Mapping

from qiskit.transpiler import TranspilerError

from ...model.problem import placed
from ...solvers.solve import no_routes
from ..device.coupling import Region
from ..device.regions import region_for_layout
from ..reading.operations import Op
from ..reading.poset import Poset
from .plan import Plan
from .request import Request, priced_problem
from .sabre import sabre_swap

_HUGE = 5_000_000  # Operations times qubits.


def plan_given_layout(
    request: Request,
    start: Mapping[int, int] | None = None,
    region: Region | None = None,
    share: float = 1,
) -> Plan:
    """Route from `start`; by default, qubit i is on physical qubit i."""
    circuit, device, options = request.circuit, request.device, request.options
    start = start or {qubit: qubit for qubit in range(device.size)}
    region = region or region_for(request, start)
    size = 0 if circuit.num_blocks else circuit.dag.size() * min(device.size, 100)
    early = size > _HUGE and options.objective == "swaps"
    sabre = sabre_swap(circuit.dag, device, region, options, early)
    missing = sorted({start[qubit] for qubit in circuit.used_qubits} - set(region.nodes))
    if request.path and missing:
        raise TranspilerError(
            f"path misses qubit {missing[0]}, which the circuit uses. Extend the path, or lay "
            "the circuit out on it with initial_layout or LNNExactLayout."
        )
    token_on = {physical: qubit for qubit, physical in start.items()}
    problem = placed(request.problem, region, {v: token_on[v] for v in region.nodes})
    solution = request.search(
        problem, known_routes=no_routes if circuit.num_blocks else sabre, share=share
    )
    within = "path" if request.path else None if region is device.whole else "region"
    return Plan(
        circuit.poset, problem, solution, start, region, within if solution.optimal else None
    )


def region_for(request: Request, start: Mapping[int, int]) -> Region:
    """The user's path, or else the device without the dead parts that the circuit can avoid."""
    circuit, device = request.circuit, request.device
    if request.path or device.healthy is device.whole:
        return request.path or device.whole
    pairs = [(start[a], start[b]) for a, b in circuit.pairs]
    for op in circuit.wide_gates:
        sites = device.wide_gates.get(op.operation.name) or [()]
        if (here := tuple(start[qubit] for qubit in op.qubits)) not in sites:
            pairs += zip(here, sites[0])
    return region_for_layout(device, {start[qubit] for qubit in circuit.used_qubits}, pairs)


def plan_block(request: Request, ops: list[Op], region: Region) -> Plan:
    """The operations are on physical qubits."""
    poset = Poset(ops, request.options)
    problem = placed(priced_problem(poset, request.device), region, {v: v for v in region.nodes})
    solution = request.search(problem, share=1 / request.circuit.num_blocks)
    return Plan(poset, problem, solution, {q: q for q in range(request.device.size)}, region)
