"""One run of a pass: each candidate gets a cheap try, and those near the best the whole budget."""

from __future__ import annotations

from ..planning.request import Request
from ..report import Report
from .candidates import RIVALS, Candidate, as_written
from .entry import Entry
from .judge import Judge

_CHEAP_EFFORT = 0


def hold_contest(request: Request, judge: Judge) -> tuple[Entry, Report]:
    """The winner."""
    cheap = request.at(_CHEAP_EFFORT)
    field: dict[Candidate, list[Entry]] = {rival: rival(cheap) for rival in RIVALS}
    field = {as_written: as_written(cheap) if any(field.values()) else [], **field}
    finalists: list[Entry] = []
    seen = _entries_of(field)
    for effort in request.options.budget.finals[request.options.effort]:
        latest = _entries_of(field)
        near = judge.near_best(latest, are_tries=not finalists) if latest[1:] else latest
        kept = [c for c, entries in field.items() if not set(entries).isdisjoint(near)]
        field = {candidate: candidate(request.at(effort)) for candidate in kept or [as_written]}
        finalists += _entries_of(field)
    winner = judge.best(finalists)
    return winner, _report(winner, [*seen, *finalists], judge)


def _entries_of(field: dict[Candidate, list[Entry]]) -> list[Entry]:
    return [entry for entries in field.values() for entry in entries]


def _report(winner: Entry, entries: list[Entry], judge: Judge) -> Report:
    """What is proven of a circuit holds for all of its routes."""
    request, options = winner.request, winner.request.options
    claims = [entry.claim for entry in entries if entry.request.circuit is request.circuit]
    finished = judge.finished(winner) if options.objective.weighs_errors else None
    return Report(
        options,
        free=request.free,
        swaps=winner.recount.swaps(),
        cost=winner.cost,
        lower_bound=max(claim.bound for claim in claims),
        solver=winner.solver,
        rewritten=request.circuit.is_rewritten,
        estimated_success=finished.success() if finished else None,
        proven_within=next(
            (c.within for c in claims if c.within and c.optimum_within == winner.cost), None
        ),
        confined=request.path is not None,
        dynamic=request.circuit.num_blocks > 0,
    )
