"""One run of the beam search."""

from __future__ import annotations

from collections.abc import Generator
from functools import lru_cache

import numpy as np

from ....model.budget import SLICE
from ...core.encoded import EncodedProblem
from ...jit import Array
from .arrays import CANDIDATE, INDEX_BITS, STATUS, TRAIL, Beam
from .course import course_of
from .layers import advance
from .scoring import Lookahead, beam_prices, end_costs, seats_of
from .states import STATE, States, Window
from .trail import read_best


def _moves_per_state(problem: EncodedProblem) -> int:
    """Either end may step along any edge, or have the token there step on, or be reseated."""
    degree = problem.graph.neighbours.shape[1]
    return 4 * min(degree * degree, int(problem.graph.degrees.sum()))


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
    is_free: bool = False,
) -> Generator[int, None, tuple[Array, Array, Array]]:
    """Route the gates in `order`, yielding the work of each slice.

    Args:
        guide: The SWAPs of a route from `start`, and the step at which it runs each of `order`.
        keep_end: Whether to end where the guide ends.
        is_free: Whether it may change the start.

    Returns:
        The vertex of each token at the start, the SWAPs, and the vertices after them.
    """
    words = min(3 + problem.num_tokens // 16, 2 + len(order) // 64, 10)
    course = course_of(problem, order, words, width, lookahead, guide, keep_end, is_free)
    window, states, beam = _allocate(problem, start, words, width, lookahead.haste)
    status = beam.status[0]
    status["guide"] = -1 if guide is None else 0
    yield 300_000 + 150 * len(order)
    while status["pointer"] < len(order):
        status["work"] = 0
        if advance(problem.graph, course, window, states, beam, SLICE):
            size = 3 * len(beam.trail) // 2
            beam = beam._replace(
                trail=np.resize(beam.trail, size), numbers=np.empty(size, np.int32)
            )
        yield int(status["work"]) * work_percent(problem, width) // 100
    ends, swaps = np.empty((2, len(start)), np.int32), np.empty((status["trail"], 2), np.int32)
    count = read_best(window, states, beam, keep_end, ends, swaps)
    return ends[0], swaps[:count][::-1].copy(), ends[1]


@lru_cache(maxsize=16)
def _random_words(count: int) -> Array:
    return np.random.default_rng(0).integers(-(2**63), 2**63, count)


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
        np.empty(20_000 + 150 * width, np.int32),
        np.array([(0, -1, 1, slots - 1, 1, -1, 0, 0)], STATUS),
    )
    return window, states, beam
