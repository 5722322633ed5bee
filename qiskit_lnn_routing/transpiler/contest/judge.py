"""Scores entries by the objective, on the circuit as the device would run it, and chooses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError

from ...model.objectives.objective import Figures
from ...model.options import Options
from ..device.finishing import QiskitStages
from ..reading.circuit import Circuit
from ..reading.operations import Op, fill_dag, without_guard
from ..reading.placeholders import with_placeholders
from ..writing.layouts import LayoutRecord
from .adoption import as_it_stands
from .entry import Draft, Entry
from .finished import Finished, is_better

# The most that a whole budget tends to make up after a cheap try, and the later stages after that.
_NEAR_AFTER_A_TRY, _NEAR = 1.2, 1.08
_SLACK = 2  # For tiny circuits.
_WIDE = 16  # Qubits. With fewer, little runs side by side.
_DEPTH_FOR_A_GATE, _LEAST_DEEPENING = 5, 0.25  # As parts of the whole.


@dataclass(frozen=True)
class Judge:
    record: LayoutRecord
    stages: QiskitStages
    _finished: dict[Draft, Finished | None] = field(default_factory=dict)
    _empty: dict[Circuit, DAGCircuit] = field(default_factory=dict)

    def near_best(self, entries: Sequence[Entry], are_tries: bool = False) -> list[Entry]:
        """Those that may yet win, by a prediction that needs none of Qiskit's stages."""
        if len(entries) < 2:
            return list(entries)
        best = min(entry.prediction[0] for entry in entries)
        limit = best * (_NEAR_AFTER_A_TRY if are_tries else _NEAR) + _SLACK
        return [entry for entry in entries if entry.prediction[0] <= limit]

    def best(self, entries: Sequence[Entry]) -> Entry:
        """Of two that score alike, the one that is predicted better, and then the earlier."""
        if len(entries) == 1:
            return entries[0]
        return min(entries, key=lambda entry: (self.score(entry), entry.prediction))

    def prefers(self, options: Options, new: Draft, old: Draft) -> bool:
        """Whether a resynthesis is better. Without a basis, the two are counted as they stand."""
        if self.stages.finishing is not None and not (self.finished(new) and self.finished(old)):
            return False
        ours, theirs = self.figures(new), self.figures(old)
        limits_depth = options.budget.limits_depth and options.objective.deepens
        is_wide = len(old.circuit.used_qubits) >= _WIDE
        return is_better(options.objective, ours, theirs) and not (
            limits_depth and is_wide and _is_too_deep(ours, theirs)
        )

    def figures(self, draft: Draft) -> Figures:
        return self.finished(draft) or as_it_stands(draft.device, draft.gates().ops)

    def score(self, entry: Entry) -> tuple[float, ...]:
        objective = entry.request.options.objective
        finished = self.finished(entry.draft) if objective.merges else None
        return objective.score(finished) if finished else (math.inf,)

    def finished(self, draft: Draft) -> Finished | None:
        """None if there is no basis, or if the later stages refuse the circuit."""
        if draft not in self._finished:
            self._finished[draft] = None
            # Level 3 cannot copy an angle that cancels, and says so with a TypeError.
            with suppress(QiskitError, TypeError):
                if (stages := self.stages.finishing) is not None:
                    ops = (Op(with_placeholders(op[0]), *op[1:]) for op in draft.gates().ops)
                    routed = without_guard(fill_dag(self._empty_for(draft), ops))
                    ends = [draft.end[qubit] for qubit in self._own_qubits(draft)]
                    figures = (draft.device.health, draft.swaps, ends)
                    self._finished[draft] = Finished(stages.run(routed), *figures)
        return self._finished[draft]

    def _empty_for(self, draft: Draft) -> DAGCircuit:
        """Its wires do not depend on the layout. No score depends on the global phase."""
        if draft.circuit not in self._empty:
            self._empty[draft.circuit] = self.record.begin(
                draft.circuit.dag, draft.start, draft.end
            )[0]
            self._empty[draft.circuit].global_phase = 0
        return self._empty[draft.circuit].copy_empty_like()

    def _own_qubits(self, draft: Draft) -> Sequence[int]:
        """Once it has the width of the device, an idle one looks like an ancilla."""
        width = draft.circuit.dag.num_qubits()
        return range(width) if width < draft.device.size else draft.circuit.used_qubits


def _is_too_deep(new: Figures, old: Figures) -> bool:
    """Resynthesis can chain the layers of a SWAP network together, to save a few gates."""
    saved = 1 - new.gates() / max(old.gates(), 1)
    return new.depth() > old.depth() * (1 + max(_DEPTH_FOR_A_GATE * saved, _LEAST_DEEPENING)) + 1
