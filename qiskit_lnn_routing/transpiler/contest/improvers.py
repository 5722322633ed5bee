"""Each improver is a function from an entry to those that may be better: none, or one."""

from __future__ import annotations

from dataclasses import replace

from ..planning.request import Request
from ..reading.angles import phase_sum
from ..reading.operations import Gates
from ..resynthesis.windows import shortened
from .entry import WINDOWS, Entry, Resynthesis
from .judge import Judge
from .relocation import can_run, moved


def on_better_qubits(request: Request, entry: Entry, judge: Judge) -> list[Entry]:
    """The same route on the part of the device where the finished circuit loses least."""
    draft, may_move = entry.draft, request.free and request.device.health.has_rates
    if not (may_move and (finished := judge.finished(draft))):
        return []
    found = moved(request, draft, request.regions[0], finished.expected_usage)
    return [replace(entry, draft=found)] if found and can_run(request, found) else []


def by_windows(request: Request, entry: Entry, judge: Judge) -> list[Entry]:
    """The same unitary and layouts, with each stretch on three qubits in its shortest form."""
    draft = entry.draft
    if not request.options.resynthesize or draft.resynthesis:
        return []
    ops, phase = draft.gates()
    found = shortened(ops, request.device, request.options, draft.swaps > 0, request.deadline)
    if found is None:
        return []
    phase = phase_sum([phase, found.phase])
    new = replace(draft, resynthesis=Resynthesis(WINDOWS, Gates(found.ops, phase)))
    return [replace(entry, draft=new)] if judge.prefers(request.options, new, draft) else []
