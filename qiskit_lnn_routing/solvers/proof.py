"""Runs the exact search that suits an instance, for as long as a proof is in sight."""

from __future__ import annotations

from .board import Board, Task
from .budget import SLICE
from .exact.chains import Chains
from .exact.graph_search import GraphSearch
from .exact.line_search import LineSearch, pack_line
from .exact.search import ExactSearch
from .exact.stages import MAX_TOKENS
from .exact.tables import EXHAUSTED, FOUND, RUNNING
from .instance import Instance

_OPTIMISM = 4  # Searches speed up near their end, when tokens finish and floors prune.


def uses_anchors(instance: Instance) -> bool:
    """Whether the line search applies, which is far faster than the one for any graph."""
    if not instance.graph.is_line or instance.count_gates:
        return False
    return instance.start is None or len(pack_line(instance.start)[0]) <= MAX_TOKENS


def prove(
    instance: Instance,
    chains: Chains,
    board: Board,
    memory: float,
    budget: int | None,
    backwards: bool = False,
) -> Task:
    """Search until there is a proof or no memory, or its pace shows that `budget` will not do.

    With `backwards`, for a free placement, `chains` are those of the reversed circuit.
    """
    if instance.num_tokens > MAX_TOKENS:
        return
    searched = instance.backwards if backwards else instance
    search: ExactSearch
    if uses_anchors(instance):
        search = LineSearch(chains, instance.num_tokens, instance.start, board.route.cost, memory)
    else:
        search = GraphSearch(searched, chains, board.route.cost, memory)
    floors = None
    checked_work = checked_bound = 0
    while search.outcome == RUNNING:
        if board.floors is not floors and board.floors is not None and not backwards:
            floors = board.floors
            search.use_floors(floors)
        work = search.advance(SLICE, board.route.cost)
        if search.outcome == FOUND:
            route = search.route(searched)
            board.offer(route.reversed(instance) if backwards else route)
        board.raise_bound(search.lower_bound, "exact" if search.outcome in (FOUND, EXHAUSTED) else None)
        yield work
        if budget is not None and search.work > max(2 * checked_work, budget // 32):
            pace = (search.lower_bound - checked_bound + 1) / (search.work - checked_work)
            reach = search.lower_bound + _OPTIMISM * pace * (budget - search.work)
            if reach < board.route.cost:
                return
            checked_work, checked_bound = search.work, search.lower_bound
