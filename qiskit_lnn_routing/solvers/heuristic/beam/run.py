"""One run of the beam search."""

from __future__ import annotations

from collections.abc import Generator
from functools import lru_cache

import numpy as np

from ...core.budget import SLICE
from ...core.encoded import EncodedProblem
from ...jit import Array
from .arrays import CANDIDATE, INDEX_BITS, STATUS, TRAIL, UNIT, Beam, Course, find_ancestors
from .layers import advance
from .scoring import END_WEIGHT, Lookahead, beam_prices, end_costs, seats_of, wire_tails
from .states import STATE, States, Window
from .trail import compact_trail, read_trail


def _moves_per_state(problem: EncodedProblem) -> int:
    """Either end may step along any edge, or have the token there step on."""
    degree = problem.graph.neighbours.shape[1]
    return 2 * min(degree * degree, int(problem.graph.degrees.sum()))


def work_percent(problem: EncodedProblem, width: int) -> int:
    """Steps take longer with few tokens, which have more coming gates each, and out of cache."""
    return 80 + min(500 // problem.num_tokens, 60) + 30 * (not problem.graph.is_line) + width // 300


def widest_beam(problem: EncodedProblem, memory: float) -> int:
    moves = _moves_per_state(problem)
    per_state = 16 * problem.num_vertices + 100 * moves + 3000
    return max(min(int(memory) // per_state, (1 << INDEX_BITS) // (moves + 1), 8000), 1)


def run_beam(
    problem: EncodedProblem,
    start: Array,
    order: Array,
    width: int,
    lookahead: Lookahead,
    guide: tuple[Array, Array] | None = None,
    keep_end: bool = False,
) -> Generator[int, None, tuple[Array, Array]]:
    """Route the gates in `order`, yielding the work of each slice.

    Args:
        guide: The SWAPs of a route from `start`, and the step at which it runs each of `order`.
        keep_end: Whether to end where the guide ends.

    Returns:
        The SWAPs, and the vertex of each token after them.
    """
    words = min(3 + problem.num_tokens // 16, 2 + len(order) // 64, 10)
    course = _course(problem, order, words, width, lookahead, guide, keep_end)
    window, states, beam = _allocate(problem, start, words, width, lookahead.haste)
    status = beam.status[0]
    status["guide"] = -1 if guide is None else 0
    yield 300_000 + 150 * len(order)
    while status["pointer"] < len(order):
        if status["trail"] + width >= len(beam.trail):
            compact_trail(states, beam, np.zeros(len(beam.trail), np.int32))
            if 4 * status["trail"] > 3 * len(beam.trail):
                beam = beam._replace(trail=np.resize(beam.trail, 3 * len(beam.trail) // 2))
        status["work"] = 0
        advance(problem.graph, course, window, states, beam, SLICE)
        yield int(status["work"]) * work_percent(problem, width) // 100
    members = beam.members[: status["members"]]
    tokens = np.arange(len(window.end_costs))
    ends = window.end_costs[tokens, states.at[members, : len(tokens)]].sum(axis=1, dtype=np.int64)
    totals = states.info["cost"][members] + END_WEIGHT * ends
    best = status["guide"] if keep_end else members[totals.argmin()]
    return read_trail(states, beam, best), states.at[best, : len(start)].astype(np.int32)


def _course(
    problem: EncodedProblem,
    order: Array,
    words: int,
    width: int,
    lookahead: Lookahead,
    guide: tuple[Array, Array] | None,
    keep_end: bool,
) -> Course:
    places = np.full(len(problem.pairs), -1, np.int64)
    places[order] = np.arange(len(order))
    needs = np.zeros((len(places), words), np.int64)
    find_ancestors(problem.before, places, np.empty_like(places), needs)
    pairs = problem.pairs[order]
    tails = np.zeros(len(order), np.int64)
    if lookahead.haste:
        wire_tails(pairs, problem.lengths[order], np.zeros(problem.num_tokens, np.int64), tails)

    by_index = UNIT * lookahead.strength * _powers(lookahead.index_decay, 64 * words)
    by_index[0] = UNIT
    by_rank = _powers(lookahead.rank_decay, 64 * words)
    by_rank[by_rank < 0.02] = 0
    guide_swaps, guide_steps = guide or (np.zeros((0, 2)), np.zeros(0))
    return Course(
        pairs,
        problem.kinds[order],
        needs[order],
        not (keep_end or problem.end_matters),
        (tails * lookahead.stretch).astype(np.int32),
        np.bincount(pairs.ravel(), minlength=problem.num_vertices),
        (END_WEIGHT * lookahead.pull * _powers(lookahead.pull, 24) + 0.5).astype(np.int32),
        by_index[by_index >= UNIT / 100],
        by_rank,
        float(lookahead.reward),
        int(UNIT * lookahead.detour),
        np.ascontiguousarray(guide_swaps, np.int32),
        np.ascontiguousarray(guide_steps, np.int32),
        width,
    )


@lru_cache(maxsize=16)
def _random_words(count: int) -> Array:
    return np.random.default_rng(0).integers(-(2**63), 2**63, count)


def _powers(base: float, count: int) -> Array:
    """By multiplication, which unlike pow() rounds the same on every machine."""
    factors = np.full(count, base)
    factors[0] = 1
    return factors.cumprod()


def _allocate(
    problem: EncodedProblem, start: Array, words: int, width: int, haste: float
) -> tuple[Window, States, Beam]:
    """The arrays of a run, with its first state in slot 0."""
    seats = seats_of(problem, start)
    blank, bits, slots = len(seats), 64 * words, 2 * width + 3
    keys = _random_words(blank + 1 + problem.num_vertices).copy()
    keys[blank] = 0
    window = Window(
        np.zeros((bits, 2), np.int32),
        np.zeros(bits, np.int32),
        np.zeros((bits, words), np.int64),
        np.zeros((blank + 1, words), np.int64),
        np.zeros(bits, np.int32),
        np.zeros(bits, np.int32),
        np.zeros(words, np.int64),
        keys[: blank + 1],
        keys[blank + 1 :],
        np.zeros(bits if haste else 0, np.int32),
        end_costs(problem, start),
        np.zeros(blank, np.int32),
        *beam_prices(problem, haste),
    )
    states = States(
        np.zeros((slots, blank + 1), np.int16),
        np.full((slots, problem.num_vertices), blank, np.int16),
        np.zeros((slots, blank + 1), np.int32),
        np.zeros((slots, words), np.int64),
        np.zeros((slots, words), np.int64),
        np.zeros(slots, STATE),
        np.zeros(2 * bits + 2, np.int64),
    )
    states.at[0, :blank], states.on[0, seats] = seats, np.arange(blank)
    moves = (width + 1) * _moves_per_state(problem) + 1
    beam = Beam(
        np.zeros(slots, np.int32),
        np.arange(1, slots + 1, dtype=np.int32),
        np.zeros(moves, CANDIDATE),
        np.zeros(moves + 1, np.int64),
        np.zeros(16 << width.bit_length(), np.int32),
        np.zeros(slots, np.bool_),
        np.zeros(blank, np.int32),
        np.empty(20_000 + 150 * width, TRAIL),
        np.array([(0, -1, 1, slots - 1, 1, -1, 0, 0)], STATUS),
    )
    return window, states, beam
