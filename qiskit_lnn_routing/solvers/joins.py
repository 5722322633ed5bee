"""Searches a problem in which some merges are cheap only if two gates run as one block."""

from __future__ import annotations

import time
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..model.options import Options
from ..model.problem import RoutingProblem
from .bounds.quick import quick_bound
from .core.budget import SLICE, WORK_BY_EFFORT
from .core.encoding import Encoding
from .exact.chains import cover_with_chains
from .exact.downsets import MAX_TOKENS
from .exact.graph.search import BestFirstSearch, suits, uses_suffixes
from .exact.tables import FOUND, RUNNING
from .solve import no_routes, search


class Joins(NamedTuple):
    """A gate has the problem's kind only just after one on its pair from another run."""

    plain_kinds: Mapping[Any, int]  # Otherwise it has this.
    runs: Mapping[Any, Hashable]


def search_with_joins(
    problem: RoutingProblem,
    joins: Joins,
    options: Options,
    free_placement: bool,
    to_beat: int,
    budget_share: float,
    deadline: float,
) -> tuple[int, list[Any]]:
    """A lower bound of at most `to_beat`, and the order of a cheaper route that meets it."""
    encoding = Encoding(problem, free_placement, options.objective, options.restore_layout)
    encoded, gates = encoding.encoded, encoding.gates_by_node()
    bound = quick_bound(encoded)
    if uses_suffixes(encoded):  # That search knows no joins, but often settles it far sooner.
        loose = search(problem, options, free_placement, no_routes, budget_share, deadline)
        bound = loose.lower_bound
        if not loose.optimal or bound >= to_beat:
            return min(bound, to_beat), []
    chains = cover_with_chains(encoded)
    if chains is None or encoded.num_tokens > MAX_TOKENS or not suits(encoded):
        return min(bound, to_beat), []
    kinds, runs = np.zeros((2, len(encoded.pairs)), np.int32)
    numbers: dict[Hashable, int] = {}
    for node, gate in gates.items():
        kinds[node] = joins.plain_kinds[gate]
        runs[node] = numbers.setdefault(joins.runs.get(gate), len(numbers))
    exact = BestFirstSearch(encoded, chains, to_beat, 0.9 * options.memory_limit)
    exact.require_joins(kinds, runs)
    work = WORK_BY_EFFORT[options.effort] * budget_share
    while exact.outcome == RUNNING and exact.work < work and time.monotonic() < deadline:
        exact.advance(SLICE, to_beat)
    order = [gates[node] for node in exact.order_of_gates()] if exact.outcome == FOUND else []
    return min(max(bound, exact.lower_bound), to_beat), order
