"""Sweeps forwards and backwards, for as long as that pays and the budget lasts."""

from __future__ import annotations

import math
import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...solvers.jit import Array
from ..program import Step
from ..site import Site
from .search import new_search
from .sweep import Manner, sweep
from .triples import triples
from .window import A, B, P, Q, new_window

_WIDTH = 24  # States on a level. More, and longer windows, gain less than more rounds do.
_MOST_MOVES, _RESHUFFLED_MOVES = 10, 7
_TIDYING_ROUNDS = 2
_MOST_RECALLED = 2000  # Steps.
_TOLLS, _TOLLS_FOR_ERRORS = {"haste": 6, "pulse": 16}, {"haste": 1, "pulse": 3}


class Settings(NamedTuple):
    work_per_move: int
    patience: int  # Rounds that may gain less than half a percent together.
    is_hopeful: bool = True  # Otherwise it gives up if its first round gains nothing.
    weighs_errors: bool = False
    seed: int = 0
    deadline: float = math.inf


def shortened(steps: list[Step], site: Site, settings: Settings) -> list[Step]:
    """The same rotations and frame in no more moves; the very `steps` if it gives up.

    Steps have no angles, so the bindings of an ansatz share one search.
    """
    search = recalled if len(steps) <= _MOST_RECALLED and settings.deadline == math.inf else _search
    found = search(tuple(steps), site, settings)
    return steps if found is None else list(found)


def _search(steps: tuple[Step, ...], site: Site, settings: Settings) -> list[Step] | None:
    tables, window = triples(), new_window(site.size)
    search = new_search(_WIDTH, len(tables.single), settings.seed)
    for name, toll in (_TOLLS_FOR_ERRORS if settings.weighs_errors else _TOLLS).items():
        search.task[name] = toll
    search.task["is_cz"] = all(link.gate == "cz" for link in site.links.values())
    hopeless = np.zeros(1 << max(len(steps).bit_length() + 3, 10), np.int64)

    def there_and_back(table: Array, reshuffled_moves: int, tidies: bool = False) -> Array:
        manner = Manner(_MOST_MOVES, reshuffled_moves, tidies, settings.weighs_errors)
        table = sweep(tables, window, search, site, table, hopeless, manner)[0]
        table, called = sweep(tables, window, search, site, table[::-1], hopeless, manner)
        return _renamed(table[::-1].copy(), np.argsort(called))

    given = np.array(steps, np.int64).reshape(-1, 4)
    table, work = there_and_back(given, 0), settings.work_per_move * _moves(given)
    mark, idle = _moves(table), 0
    if mark == _moves(given) and not settings.is_hopeful:
        return None
    while idle < settings.patience and search.task["work"][0] < work:
        if time.monotonic() > settings.deadline:
            break
        table = there_and_back(table, _RESHUFFLED_MOVES)
        mark, idle = (_moves(table), 0) if _moves(table) < mark - mark // 200 else (mark, idle + 1)
    for _ in range(_TIDYING_ROUNDS):
        table = there_and_back(table, _RESHUFFLED_MOVES, tidies=True)
    return list(map(tuple, table.tolist()))


recalled = lru_cache(maxsize=64)(_search)


def _moves(table: Array) -> int:
    return int((table[:, B] >= 0).sum())


def _renamed(table: Array, names: Array) -> Array:
    moves = table[:, B] >= 0
    table[:, P] = names[table[:, A], table[:, P]]
    table[moves, Q] = names[table[moves, B], table[moves, Q]]
    return table
