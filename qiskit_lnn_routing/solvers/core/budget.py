"""Budgets are counted in work, not seconds, so that a seed gives the same route on any machine.

Every search charges fixed amounts for its steps. They are set so that a unit takes about one
nanosecond on the machine named in docs/benchmarks.md, when its other core is idle.
"""

WORK_BY_EFFORT = (220_000_000, 800_000_000, 4_100_000_000, 27_000_000_000)
"""For each of the two lanes."""

SLICE = 2_000_000
"""How long a kernel runs before it returns to Python, for Ctrl-C, limits and progress."""

CHAIN_WORK = 6000
"""For covering one node with chains."""

_THRIFTY_PERCENT = (10, 35, 100, 2000)
_THRIFTY_MOST = (60_000_000, 400_000_000, 1_200_000_000, 11_000_000_000)


def thrifty_work(effort: int, work_per_state: int, tokens: int) -> int:
    """Enough for beams of a set width in all, so that the time grows with the circuit.

    Few tokens have few placements, and gain nothing from more width.
    """
    work = 25 * SLICE + (700 + 26 * tokens) * work_per_state
    return min(work * _THRIFTY_PERCENT[effort] // 100, _THRIFTY_MOST[effort])
