"""Routes a circuit, or a block of control flow, from a layout that is given."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from qiskit.transpiler import TranspilerError

from ...model.problem import RoutingProblem, changed, placed
from ..device.coupling import Region
from ..device.pricing import prices_for
from ..device.regions import joins, region_for_layout
from ..reading.operations import Op
from ..reading.poset import Poset, collect_blocks, poset_of
from .plan import Plan
from .request import Request, problem_of
from .sabre import sabre_swap
from .unrolled import rolled_up, unrolled

_HUGE = 5_000_000  # Operations times qubits.


def plan_given_layout(
    request: Request, start: Mapping[int, int] | None = None, region: Region | None = None
) -> list[Plan]:
    """Route from `start`; by default, qubit i is on physical qubit i.

    With control flow there are several plans, whose worth shows only once their blocks are routed.
    The first holds the bound.
    """
    circuit, device, options = request.circuit, request.device, request.options
    start = start or {qubit: qubit for qubit in range(device.size)}
    busy = {start[qubit] for qubit in (*circuit.used_qubits, *request.homes)}
    if missing := sorted(busy & request.outside):
        raise TranspilerError(
            f"{request.confined_by} misses qubit {missing[0]}, which the circuit uses. Extend it, "
            "or lay the circuit out on it with initial_layout or LNNExactLayout."
        )
    region = region or region_for(request, start)
    if not circuit.num_blocks:
        early = circuit.dag.size() * min(device.size, 100) > _HUGE and not options.objective.merges
        sabre = sabre_swap(request, region, early)
    token_on = {physical: qubit for qubit, physical in start.items()}
    problem = placed(request.problem, region, {v: token_on[v] for v in region.nodes})
    if request.layout.is_provisional and region is device.whole and not options.objective.merges:
        # The route will be moved, so ties are better broken by gates than by the errors here.
        problem = changed(problem, prices=problem.prices.without_errors())
    if circuit.num_blocks:
        plans = _plans_around_blocks(
            request, circuit.poset, problem, start, region, 1 / 3, options.restore_layout
        )
    else:
        solution = request.search(problem, known_routes=sabre, known_bound=request.known_bound)
        plans = [Plan(circuit.poset, problem, solution, start, region)]
    if plans[0].solution.optimal and region is not device.whole:
        plans[0] = plans[0]._replace(proven_within="path" if request.path else "region")
    return plans


def region_for(request: Request, start: Mapping[int, int]) -> Region:
    """The user's path, or else the device without the dead parts that the circuit can avoid."""
    circuit, device = request.circuit, request.device
    if request.path or (
        device.healthy(request.outside) is device.whole and not request.layout.confines
    ):
        return request.path or device.whole
    pairs = [(start[a], start[b]) for a, b in (*circuit.pairs, *request.homes.items())]
    for op in circuit.wide_gates:
        sites = device.wide_gates.get(op.operation.name) or [()]
        if (here := tuple(start[qubit] for qubit in op.qubits)) not in sites:
            pairs += zip(here, sites[0])
    used = {start[qubit] for qubit in (*circuit.used_qubits, *request.homes)}
    outside = request.outside
    if request.layout.confines:
        others = outside.union(range(device.size)).difference(request.layout.own_wires)
        if joins(device.size, device.without(others, device.health.dead_edges), pairs):
            outside, used = others, set(request.layout.own_wires)
    return region_for_layout(device, outside, used, pairs)


def plan_block(request: Request, ops: list[Op], region: Region) -> list[Plan]:
    """The operations are on physical qubits. Each plan restores the layout."""
    poset = poset_of(collect_blocks(ops), request.options)
    problem = problem_of(poset, prices_for(request.device, poset.shapes))
    problem = placed(problem, region, {v: v for v in region.nodes})
    start = {qubit: qubit for qubit in range(request.device.size)}
    share = 1 / (6 * request.circuit.num_blocks)
    return _plans_around_blocks(request, poset, problem, start, region, share, True)


def _plans_around_blocks(
    request: Request,
    poset: Poset,
    problem: RoutingProblem,
    start: Mapping[int, int],
    region: Region,
    share: float,
    restore: bool,
) -> list[Plan]:
    """Control flow runs where its first gate can; or where all of its gates lead."""
    search = partial(request.search, share=share, restore_layout=restore)
    plans = [Plan(poset, problem, search(problem), start, region)]
    longer = unrolled(poset, problem)
    if sum(map(bool, longer.pairs.values())) > sum(map(bool, problem.pairs.values())):
        solution = search(placed(longer, region, problem.placement))
        plans.append(Plan(poset, *rolled_up(problem, longer, solution, region), start, region))
    return plans
