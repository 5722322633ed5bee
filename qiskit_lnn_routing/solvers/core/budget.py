"""Budgets are counted in work, not seconds, so that a seed gives the same route on any machine.

Every search charges fixed amounts for its steps. They are set so that a unit takes about one
nanosecond on the machine named in docs/benchmarks.md.
"""

WORK_BY_EFFORT = (220_000_000, 800_000_000, 4_100_000_000, 27_000_000_000)
"""For each of the two lanes."""

SLICE = 2_000_000
"""How long a kernel runs before it returns to Python, for Ctrl-C, limits and progress."""

CHAIN_WORK = 6000
"""For covering one node with chains."""
