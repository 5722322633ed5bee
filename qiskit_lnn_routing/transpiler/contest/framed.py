"""The candidate that routes over Clifford frames, and so makes no SWAP route."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...frames.router.course import MOST_QUBITS
from ...frames.router.passes import Sketch
from ...frames.router.strategy import better_sketches, cheap_sketch
from ...solvers.driver.lanes import in_two_lanes
from ..device.coupling import Region
from ..device.health import Edge
from ..device.trees import compact_tree, tree_through
from ..planning.free_layout import seat_everyone
from ..planning.given_layout import region_for
from ..planning.request import Request
from ..resynthesis.framing import Framing, Reading, parts_of
from ..resynthesis.windows import settings_for
from ..writing.pieces import piece_of
from .entry import FRAMES, Draft, Entry, Resynthesis
from .judge import Judge
from .relocation import runnable

_FEWEST_QUBITS = 4  # One window holds any fewer.
_LADDER = 3  # Moves for each rotation.
_LONG = 300  # Two-qubit gates.
_NEAR, _NEAR_IF_LONG = (1, 1.2, 1.45, 2.2), (1, 1, 1.25, 1.8)
"""By effort, the most that the whole budget and windows tend to make up after a cheap try."""
_NEAR_BEFORE_WINDOWS = 1.2
_SHARE = 0.4  # Of the budget, where the SWAP search has had all of its own.


class Try(NamedTuple):
    framing: Framing
    sketch: Sketch


@dataclass(frozen=True)
class Frames:
    """The tries for one request, which share the reading of its circuit."""

    request: Request

    def before_routing(self) -> list[Entry]:
        """Where most two-qubit gates only lead from one rotation to the next, as in chemistry."""
        if self._reading is None:
            return []
        moves, rotations = self._reading.moves, self._reading.rotations
        is_ladders = len(self._reading.wires) < rotations < moves / _LADDER
        return self._entries(self._first_try, moves, math.inf, 1) if is_ladders else []

    def against(self, best: Draft, judge: Judge) -> list[Entry]:
        """For any other circuit that routing has made longer, or windows shorter."""
        reading, request = self._reading, self.request
        if (
            reading is None
            or not (best.swaps or best.method)
            or time.monotonic() > request.deadline
        ):
            return []
        effort = request.options.effort
        # Dense regions are rewritten better, and generic blocks leave no Clifford to share.
        if effort < 3 and (best.circuit.is_rewritten or reading.rotations > 2 * reading.moves):
            return []
        tries = [*self._first_try, *(self._try_from(best.start) if request.free else ())]
        gates = judge.figures(best).gates()
        limit = gates * (_NEAR if gates < _LONG else _NEAR_IF_LONG)[effort]
        return self._entries(tries, limit, gates, _SHARE)

    def _entries(self, tries: list[Try], limit: float, rival: float, share: float) -> list[Entry]:
        """For the best try, if it has fewer moves than the `limit` and may beat the `rival`."""
        request = self.request
        best = min(tries, key=lambda tried: tried.sketch.spent, default=None)
        if best is None or best.sketch.length() >= limit:
            return []
        effort, journey, sketch = request.options.effort, best.framing.journey, best.sketch
        rounds = better_sketches(journey, sketch, request.free, effort, share, in_two_lanes)
        while time.monotonic() < request.deadline and (better := next(rounds, None)):
            sketch = better
        may_win = sketch.length() < _NEAR_BEFORE_WINDOWS * rival
        return runnable([self._entry(best.framing, sketch)]) if may_win else []

    @cached_property
    def _first_try(self) -> list[Try]:
        """From the given layout, or else on the most compact tree."""
        request, reading = self.request, self._reading
        if reading is None:
            return []
        if not request.free:
            return self._try_from({wire: wire for wire in range(request.device.size)})
        region, size = request.regions[0], len(reading.wires)
        tree = compact_tree(request.device, region, size, request.options.objective.weighs_errors)
        return [self._tried(self._framing(reading, region, tree), [*range(size)])] if tree else []

    def _try_from(self, start: Mapping[int, int]) -> list[Try]:
        """The wires that lie between those with gates take part too."""
        request, reading = self.request, self._reading
        if reading is None:
            return []
        region = request.regions[0] if request.free else region_for(request, start)
        tree = tree_through(request.device, region, [start[w] for w in reading.wires], MOST_QUBITS)
        if tree is None:
            return []
        seats = {seat for edge in tree for seat in edge}
        wires = sorted(wire for wire, seat in start.items() if seat in seats)
        reading = reading if wires == reading.wires else Reading(reading.parts, wires)
        framing = self._framing(reading, region, tree)
        return [self._tried(framing, [framing.number[start[wire]] for wire in wires])]

    def _entry(self, framing: Framing, sketch: Sketch) -> Entry:
        request = self.request
        start = {wire: wire for wire in range(request.device.size)}
        if request.free:
            start = seat_everyone(request, {v: w for w, v in framing.placed(sketch.start).items()})
        settings = settings_for(request.options, sketch.length(), True, request.deadline)
        gates = framing.written(sketch, start, settings)
        end = {**start, **framing.placed(sketch.end)}
        pieces = list(map(piece_of, gates.ops))
        new = Resynthesis(FRAMES, gates)
        return Entry(
            request, Draft(request.circuit, request.device, pieces, start, end, new), FRAMES
        )

    @cached_property
    def _reading(self) -> Reading | None:
        """None where this candidate does not apply."""
        request, circuit, options = self.request, self.request.circuit, self.request.options
        if not options.resynthesize or options.require_optimal or options.solver != "auto":
            return None
        wires = sorted({*(wire for pair in circuit.pairs for wire in pair), *request.homes})
        if not (circuit.pairs and _FEWEST_QUBITS <= len(wires) <= MOST_QUBITS):
            return None
        if not request.free and not request.outside.isdisjoint(circuit.used_qubits):
            return None  # The SWAP router says what is wrong with that.
        reading = Reading(parts_of(circuit.ops, request.device) or [], wires)
        return reading if reading.moves else None

    def _framing(self, reading: Reading, region: Region, tree: list[Edge]) -> Framing:
        request = self.request
        homes = request.homes if request.options.restore_layout else None
        weighs_errors = request.options.objective.weighs_errors
        return Framing(reading, request.device, region, tree, homes, weighs_errors)

    def _tried(self, framing: Framing, start: list[int]) -> Try:
        return Try(framing, cheap_sketch(framing.journey, start, self.request.free))
