"""What each search may spend.

It is counted in work, not seconds, so that a seed gives the same route on any machine. Every search
charges fixed amounts for its steps. They are set so that a unit takes about one nanosecond on the
machine named in docs/benchmarks.md, when its other core is idle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

SLICE = 2_000_000
"""How long a kernel runs before it returns to Python, for Ctrl-C, limits and progress."""


class Sabre(NamedTuple):
    """The settings of the Sabre that a route has to match."""

    heuristic: str = "decay"
    trials: int = 20
    iterations: int = 4


@dataclass(frozen=True)
class Budget:
    """Each tuple has an entry for each effort.

    Attributes:
        work: The most for each of the two lanes.
        beam_percent: If given, the work grows with the circuit, to this part of a usual amount.
        paces: The effort for whose work the beam plans. One that stops sooner then does just the
            first part of what that does, and so cannot do better.
        patience: The rounds without a gain after which the beam stops.
        finals: The efforts at which the best candidates are made, all of which may win.
        proof_gates: The most gates for which a proof is tried,
        proof_share: and the part of its lane that it may take.
        searches_bounds: Whether a problem that gets no proof is searched for a bound.
        bound_work: If given, the search stops early. Bounds then get only this much work unless
            they come near the route, and so does the beam once its route has settled. A proof
            on a lattice is dropped once its pace falls short. One that keeps its pace gets the
            work that the other lane has left.
        path_share: The part that a free layout spends along one path of a larger device,
        proves_on_path: and whether it tries a proof there.
        sabre_within_region: Whether Sabre is run anew where its layout strays.
        limits_depth: Whether a wide route gives up some gates to be no deeper than Sabre's.
        prizes_proofs: Whether a missing proof is worth a warning, and one that is found is worth
            more than a route that happens to end with fewer gates.
    """

    work: tuple[int, ...]
    beam_percent: tuple[int, ...] | None
    paces: tuple[int, ...]
    patience: tuple[int, ...]
    finals: tuple[tuple[int, ...], ...]
    proof_gates: float
    proof_share: float
    searches_bounds: bool
    bound_work: tuple[int, ...] | None
    path_share: float
    proves_on_path: bool
    sabre: tuple[Sabre, ...]
    sabre_within_region: bool
    limits_depth: bool
    prizes_proofs: bool

    def lane_work(self, effort: int, work_per_state: int, tokens: int, variety: float) -> float:
        """Enough for beams of a set width in all. Few tokens gain nothing from more width."""
        if self.beam_percent is None:
            return self.work[effort]
        usual = 25 * SLICE + (600 + 29 * tokens) * work_per_state
        return variety * min(usual * self.beam_percent[effort] // 100, self.work[effort])


FOR_PROOFS = Budget(
    work=(220_000_000, 800_000_000, 4_100_000_000, 27_000_000_000),
    beam_percent=None,
    paces=(0, 1, 2, 3),
    patience=(3, 3, 3, 4),
    finals=((0,), (1,), (2,), (3,)),
    proof_gates=math.inf,
    proof_share=1,
    searches_bounds=True,
    bound_work=None,
    path_share=0.3,
    proves_on_path=True,
    sabre=(Sabre(),) * 4,
    sabre_within_region=True,
    limits_depth=False,
    prizes_proofs=True,
)
"""That of `solve`, the passes, and `lnn_exact` at level 3."""

STOPPING_EARLY = replace(
    FOR_PROOFS,
    bound_work=(100_000_000, 250_000_000, 500_000_000, 500_000_000),
)
"""That of `lnn_exact` up to level 2. Its figures are set by benchmarks/plain_call.py."""

FOR_HARDWARE = Budget(
    work=(60_000_000, 400_000_000, 900_000_000, 11_000_000_000),
    beam_percent=(8, 18, 40, 2000),
    paces=(2, 2, 2, 3),
    patience=(2, 2, 2, 3),
    finals=((0,), (1,), (2,), (2, 3)),
    proof_gates=40,
    proof_share=1 / 8,
    searches_bounds=False,
    bound_work=None,
    path_share=0.1,
    proves_on_path=False,
    sabre=(Sabre("basic", 5, 2), Sabre("decay", 5, 2), Sabre("decay", 20, 2), Sabre()),
    sabre_within_region=False,
    limits_depth=True,
    prizes_proofs=False,
)
"""That of the hardware plugins. Its Sabre is Qiskit's at the same level."""
