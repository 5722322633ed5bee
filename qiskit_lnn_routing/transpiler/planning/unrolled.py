"""Shows the search every gate inside control flow, and that of a loop several times.

The route then tends to reach a placement that suits a whole body before the body runs. Each such
operation is put where its last gate was, and the SWAPs that the earlier ones needed stay outside.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qiskit.circuit import ControlFlowOp

from ...model.cost import cost_of
from ...model.problem import RoutingProblem, changed, numbered_problem, placed
from ...model.solution import Solution
from ..device.coupling import Region
from ..reading.operations import Op, pairs_in, read_circuit, rounds_of
from ..reading.poset import Poset

_MOST_REPEATS = 4


def _pairs_as_run(op: Op, repeats: int) -> Iterator[tuple[int, int]]:
    if not isinstance(op.operation, ControlFlowOp):
        yield from pairs_in(op)
        return
    rounds = max(min(rounds_of(op.operation), repeats), 1)
    inner = (step for block in op.operation.blocks for step in read_circuit(block, op.qubits))
    yield from [pair for step in inner for pair in _pairs_as_run(step, repeats // rounds)] * rounds


def unrolled(poset: Poset, problem: RoutingProblem) -> RoutingProblem:
    """Each operation stands for its last gate, and the others are added."""
    pairs, predecessors = list(problem.pairs.values()), list(poset.predecessors)
    for number, element in enumerate(poset.elements):
        if element.pair and not element.is_block:
            *earlier, pairs[number] = _pairs_as_run(element.ops[0], _MOST_REPEATS)
            entry = len(pairs)
            last: dict[int, int] = {}
            pairs.append(None)
            predecessors.append(predecessors[number])
            for pair in earlier:
                predecessors.append(tuple({last.get(qubit, entry) for qubit in pair}))
                last.update(dict.fromkeys(pair, len(pairs)))
                pairs.append(pair)
            predecessors[number] = (entry, *set(last.values()))
    return numbered_problem(pairs, predecessors, problem.prices, problem.homes)


def rolled_up(
    problem: RoutingProblem, longer: RoutingProblem, solution: Solution, region: Region
) -> tuple[RoutingProblem, Solution]:
    """A route for the `unrolled` problem without the added gates, and the problem it solves."""
    pairs = {gate: longer.pairs[gate] for gate in problem.pairs}
    problem = changed(placed(problem, region, solution.placement), pairs=pairs)
    steps = {gate: step for gate, step in solution.steps.items() if gate in pairs}
    rolled = replace(solution, steps=steps, lower_bound=0)
    return problem, replace(rolled, cost=cost_of(problem, rolled))
