"""One run of a pass: each candidate gets a cheap try, and those near the best the whole budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ...model.budget import FOR_HARDWARE
from ...model.objectives import TWO_QUBIT_GATES
from ..planning.claims import Claim
from ..planning.request import Request
from ..report import Report
from .candidates import RIVALS, Candidate, as_written
from .entry import Entry
from .improvers import on_better_qubits
from .judge import Judge
from .peers import by_default, by_swap_strategy

_CHEAP_EFFORT = 0
_WORTH_MOVING = 1.25  # The most that other qubits tend to make up.


def hold_contest(request: Request, judge: Judge) -> tuple[Entry, Report]:
    """The winner."""
    winner, entries = _contest(request, judge)
    return winner, _report(winner, entries, judge)


def _contest(request: Request, judge: Judge) -> tuple[Entry, list[Entry]]:
    """The winner, and all that were made."""
    options, objective = request.options, request.options.objective
    is_open = options.solver == "auto"  # Whether routes from elsewhere are welcome.
    has_peers = is_open and objective.weighs_errors
    peers = _with_fewest_gates(request, judge) if has_peers else []
    # Every SWAP makes all other qubits wait, so little can be gained where none is needed.
    fits = any(not peer.draft.swaps for peer in peers) and not options.budget.prizes_proofs
    finalists, entries = _finalists(request.at(_CHEAP_EFFORT) if fits else request, judge)
    if proven := [e for e in finalists if options.budget.prizes_proofs and _is_proven(e, entries)]:
        unproven = [
            e for e in finalists if all(e.draft.circuit is not p.draft.circuit for p in proven)
        ]
        finalists, is_open, peers = [*proven, *unproven], False, []
    networks = by_swap_strategy(request) if is_open else []
    if not objective.weighs_errors:
        best = judge.best(judge.near_best([*finalists, *networks]))
        may_move = objective.merges and not best.draft.swaps
        return judge.best([*on_better_qubits(best, judge), best] if may_move else [best]), entries
    # The prediction does not see what waits, so it cannot rule out a route of another kind.
    field = [judge.best(judge.near_best(finalists)), *networks, *peers]
    field += by_default(request, judge) if is_open else []
    limit = _WORTH_MOVING * min(judge.score(entry)[0] for entry in field)
    movable = [e for e in field if not proven and (e.draft.swaps or not fits)]
    field += [m for e in movable if judge.score(e)[0] <= limit for m in on_better_qubits(e, judge)]
    return judge.best(field), entries


def _with_fewest_gates(request: Request, judge: Judge) -> list[Entry]:
    """What lnn_min_2q would give."""
    options = request.options
    other = replace(options, objective=TWO_QUBIT_GATES, budget=FOR_HARDWARE, progress=False)
    winner = _contest(replace(request, options=other), judge)[0]
    return [Entry(replace(request, circuit=winner.draft.circuit), winner.draft, winner.solver)]


def _finalists(request: Request, judge: Judge) -> tuple[list[Entry], list[Entry]]:
    """And all entries, the cheap tries among them."""
    cheap = request.at(_CHEAP_EFFORT)
    field: dict[Candidate, list[Entry]] = {rival: rival(cheap) for rival in RIVALS}
    field = {as_written: as_written(cheap) if any(field.values()) else [], **field}
    finalists: list[Entry] = []
    tries = _entries_of(field)
    for effort in request.options.budget.finals[request.options.effort]:
        if effort == _CHEAP_EFFORT and tries:
            return tries, tries
        near = judge.near_best(_entries_of(field), are_tries=not finalists)
        kept = [c for c, entries in field.items() if not set(entries).isdisjoint(near)]
        field = {candidate: candidate(request.at(effort)) for candidate in kept or [as_written]}
        finalists += _entries_of(field)
    return finalists, [*tries, *finalists]


def _entries_of(field: dict[Candidate, list[Entry]]) -> list[Entry]:
    return [entry for entries in field.values() for entry in entries]


def _claims_for(entry: Entry, entries: Sequence[Entry]) -> list[Claim]:
    """What is proven of a circuit holds for all of its routes."""
    return [e.claim for e in (entry, *entries) if e.draft.circuit is entry.draft.circuit]


def _is_proven(entry: Entry, entries: Sequence[Entry]) -> bool:
    claims = _claims_for(entry, entries)
    return any(
        entry.cost == c.bound or (c.within and entry.cost == c.optimum_within) for c in claims
    )


def _report(winner: Entry, entries: list[Entry], judge: Judge) -> Report:
    request, options = winner.request, winner.request.options
    claims = _claims_for(winner, entries)
    finished = judge.finished(winner.draft) if options.objective.weighs_errors else None
    return Report(
        options,
        free=request.free,
        swaps=winner.draft.swaps,
        cost=winner.cost,
        lower_bound=max(claim.bound for claim in claims),
        solver=winner.solver,
        rewritten=request.circuit.is_rewritten,
        estimated_success=finished.usage.success() if finished else None,
        estimated_success_with_idling=math.exp(-finished.usage.loss()) if finished else None,
        proven_within=next(
            (c.within for c in claims if c.within and c.optimum_within == winner.cost), None
        ),
        confined=request.confined_by is not None,
        dynamic=request.circuit.num_blocks > 0,
    )
