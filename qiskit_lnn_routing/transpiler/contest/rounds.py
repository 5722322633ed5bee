"""One run of a pass: each candidate gets a cheap try, and those near the best the whole budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...model.budget import FOR_HARDWARE
from ...model.objectives import TWO_QUBIT_GATES
from ..planning.claims import NO_CLAIM, Claim
from ..planning.request import Request
from ..report import Report
from .candidates import RIVALS, Candidate, as_written, may_be_lucky
from .entry import FRAMES, Entry
from .framed import Frames
from .improvers import by_windows, on_better_qubits
from .judge import Judge
from .peers import by_default, by_swap_strategy
from .relocation import avoids_dead_parts, off_dead_parts

_CHEAP_EFFORT = 0
_WORTH_A_TRY = 0.1
_FAR_AHEAD = 0.4
_WORTH_MOVING = 1.25  # The most that other qubits tend to make up.


def hold_contest(request: Request, judge: Judge) -> tuple[Entry, Report]:
    """The winner."""
    winner, entries = _contest(request, judge)
    if request.layout.matches_default and not request.options.objective.weighs_errors:
        winner = _no_worse_than_default(request, winner, entries, judge)
    is_settled = request.free or winner.is_default or avoids_dead_parts(winner)
    if not is_settled and request.may_move_off_dead_parts:
        return _from_another_layout(request, winner, entries, judge)
    return winner, _report(winner, entries, judge)


def _from_another_layout(
    request: Request, on_dead_parts: Entry, entries: list[Entry], judge: Judge
) -> tuple[Entry, Report]:
    """Get a route off dead parts by moving it, or else by choosing the layout anew."""
    for moved in off_dead_parts([on_dead_parts]):
        return moved, _report(moved, entries, judge)
    winner, others = _contest(replace(request, free=True), judge)
    given = _report(on_dead_parts, entries, judge)
    if not avoids_dead_parts(winner):
        return on_dead_parts, given
    report = _report(winner, others, judge)
    is_comparable = report.has_route and not (report.rewritten or given.rewritten)
    if (
        is_comparable
        and not report.proven_within
        and report.lower_bound < given.lower_bound < report.cost
    ):
        # The bound for Qiskit's layout is the one that was asked for, and is far higher.
        report = replace(report, free=False, lower_bound=given.lower_bound, lower_bound_within=0)
    return winner, report


def _no_worse_than_default(
    request: Request, winner: Entry, entries: list[Entry], judge: Judge
) -> Entry:
    """Return the winner, unless Qiskit's default can run and is better."""
    options, is_usable = request.options, avoids_dead_parts(winner)
    if options.objective.merges:
        is_unbeatable = not (winner.draft.swaps or winner.draft.method)
    else:
        is_unbeatable = winner.cost == max(claim.bound for claim in _claims_for(winner, entries))
    if options.seed is None or (is_usable and is_unbeatable):
        return winner
    for default in by_default(request, judge):
        if options.objective.merges:
            is_better = judge.best([winner, default]) is default
        else:
            is_better = default.cost < winner.cost
        if is_better or not is_usable:
            return (off_dead_parts([default]) or [default])[0]
    return winner


def _contest(request: Request, judge: Judge) -> tuple[Entry, list[Entry]]:
    """The winner, and the entries that may have proven something.

    Resynthesis has its luck, so the winner of a lower effort takes part too.
    """
    options = request.options
    efforts = options.budget.finals[options.effort] if options.resynthesize else [options.effort]
    results = [_with_frames(request.at(effort), judge) for effort in reversed(efforts)]
    return judge.best([best for best, _ in results]), results[0][1]


def _with_frames(request: Request, judge: Judge) -> tuple[Entry, list[Entry]]:
    frames, objective = Frames(request), request.options.objective
    framed = frames.before_routing()
    routing = _at_a_glance(request) if any(_is_far_ahead(e, judge) for e in framed) else request
    if objective.weighs_errors:
        fewest = partial(_with_fewest_gates, request, judge)
        best, entries = _contest_of_errors(routing, judge, fewest)
    else:
        best, entries = _contest_of_counts(routing, judge)
    framed = framed or frames.against(best.draft, judge)
    if framed and objective.weighs_errors:
        framed += on_better_qubits(request, judge.best(framed), judge)
    if framed and judge.prefers(request.options, (rival := judge.best(framed)).draft, best.draft):
        best = rival
    return best, entries


def _is_far_ahead(entry: Entry, judge: Judge) -> bool:
    """Of a cheap SWAP route, which neither the whole budget nor windows would bring so far."""
    route = as_written(_at_a_glance(entry.request))[0].draft
    is_short = entry.draft.recount.gates() < _FAR_AHEAD * route.recount.gates()
    return is_short and judge.prefers(entry.request.options, entry.draft, route)


def _at_a_glance(request: Request) -> Request:
    options = replace(request.options, effort=_CHEAP_EFFORT, resynthesize=False)
    return replace(request, options=options)


def _contest_of_counts(request: Request, judge: Judge) -> tuple[Entry, list[Entry]]:
    finalists, entries = _finalists(request, judge)
    field = _proven_first(finalists, entries) or [*finalists, *by_swap_strategy(request)]
    best = _best_of(request, field, judge)
    breaks_tie = request.options.objective.merges and not best.draft.swaps
    moved = on_better_qubits(request, best, judge) if breaks_tie else []
    if moved and len(request.device.sorts) == 1:  # It then has as many gates anywhere.
        return moved[0], entries
    return judge.best([*moved, best]), entries


def _contest_of_errors(
    request: Request, judge: Judge, with_fewest_gates: Callable[[bool], Entry]
) -> tuple[Entry, list[Entry]]:
    """Prices see no waiting, so routes of other kinds are judged whatever their prediction."""
    options, field = request.options, []
    entries: list[Entry] = []
    if options.budget.prizes_proofs:
        finalists, entries = _finalists(request, judge)
        field = [_best_of(request, _proven_first(finalists, entries) or finalists, judge)]
        if _is_proven(field[0], entries) or options.solver != "auto":
            return field[0], entries
    fewest, shortcuts = with_fewest_gates(False), []
    if request.layout.confines and not avoids_dead_parts(fewest):
        fewest, shortcuts = with_fewest_gates(True), [fewest]
    # Every SWAP makes all other qubits wait. Where none is needed, only a poor part is worth one.
    fits = not fewest.draft.swaps and fewest.draft.method != FRAMES
    finished = judge.finished(fewest.draft) if fits else None
    is_good = finished and finished.expected_usage.avoidable_loss() < _WORTH_A_TRY * finished.loss()
    keeps_distance = fits and request.circuit.extracts_syndromes  # A SWAP spreads faults.
    if not (field or is_good or keeps_distance):
        searched = _at_a_glance(request) if fits else request
        finalists, entries = _finalists(searched, judge)
        field = [_best_of(searched, finalists, judge)]
    field += [fewest, *by_swap_strategy(request)]
    field += _admitted(by_default(request, judge), shortcuts, judge.best(field), judge)
    if request.circuit.extracts_syndromes:
        field = [entry for entry in field if not entry.draft.swaps] or field
    limit = _WORTH_MOVING * min(judge.score(entry)[0] for entry in field)
    movable = [e for e in field if (e.draft.swaps or not fits) and judge.score(e)[0] <= limit]
    field += [moved for entry in movable for moved in on_better_qubits(request, entry, judge)]
    return judge.best(field), entries


def _admitted(
    default: list[Entry], shortcuts: list[Entry], best: Entry, judge: Judge
) -> list[Entry]:
    """Return the default, and the shortcuts if it leaves the qubits of the user's layout too.

    What leaves those qubits has to save gates, and not just find better error rates.
    """
    if not best.request.layout.confines or all(map(avoids_dead_parts, default)):
        return default
    most = judge.figures(best.draft).gates()
    return [entry for entry in (*default, *shortcuts) if judge.figures(entry.draft).gates() < most]


def _best_of(request: Request, routes: list[Entry], judge: Judge) -> Entry:
    """After windows."""
    best = judge.best(judge.near_best(routes))
    return next(iter(by_windows(request, best, judge)), best)


def _with_fewest_gates(request: Request, judge: Judge, confines: bool) -> Entry:
    """What lnn_min_2q would give, or the same within the qubits of the user's layout."""
    options = replace(
        request.options, objective=TWO_QUBIT_GATES, budget=FOR_HARDWARE, progress=False
    )
    layout = request.layout._replace(confines=confines)
    winner = _contest(replace(request, options=options, layout=layout), judge)[0]
    return Entry(replace(request, circuit=winner.draft.circuit), winner.draft, winner.solver)


def _finalists(request: Request, judge: Judge) -> tuple[list[Entry], list[Entry]]:
    """And all entries, the cheap tries among them."""
    options, cheap, is_lucky = request.options, request.at(_CHEAP_EFFORT), may_be_lucky(request)
    field: dict[Candidate, list[Entry]] = {rival: rival(cheap) for rival in RIVALS}
    first = as_written(cheap) if is_lucky or any(field.values()) else []
    field = {as_written: first, **field}
    tries = _entries_of(field)
    is_perfect = options.objective.merges and any(e.cost == e.draft.swaps == 0 for e in first)
    if tries and (options.effort == _CHEAP_EFFORT or (is_perfect and tries == first)):
        return tries, tries
    finalists: list[Entry] = []
    for effort in options.budget.finals[options.effort]:
        near = judge.near_best(_entries_of(field), are_tries=not finalists)
        kept = [c for c, entries in field.items() if not set(entries).isdisjoint(near)]
        field = {candidate: candidate(request.at(effort)) for candidate in kept or [as_written]}
        finalists += _entries_of(field)
    return [*finalists, *first] if is_lucky else finalists, [*tries, *finalists]


def _proven_first(finalists: list[Entry], entries: list[Entry]) -> list[Entry]:
    """Where proofs are prized: those that have one, and the routes for other circuits."""
    prized = (e for e in finalists if e.request.options.budget.prizes_proofs)
    proven = [entry for entry in prized if _is_proven(entry, entries)]
    settled = {entry.draft.circuit for entry in proven}
    return proven and [*proven, *(e for e in finalists if e.draft.circuit not in settled)]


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


def _is_covered_by_claims(winner: Entry) -> bool:
    """Tell whether an entry is a route at the prices for which the bounds were found."""
    request, draft, objective = winner.request, winner.draft, winner.request.options.objective
    # The bound on errors prices a measurement where its qubit ends, not where a detour takes it.
    if draft.method == FRAMES or (draft.has_detours and objective.weighs_errors):
        return False
    is_moved = not request.free and any(wire != qubit for wire, qubit in draft.start.items())
    return not is_moved or objective.is_uniform(request.problem.prices)


def _report(winner: Entry, entries: list[Entry], judge: Judge) -> Report:
    request, options = winner.request, winner.request.options
    claims = _claims_for(winner, entries) if _is_covered_by_claims(winner) else [NO_CLAIM]
    finished = judge.finished(winner.draft) if options.objective.weighs_errors else None
    return Report(
        options,
        free=request.free,
        swaps=winner.draft.swaps,
        cost=winner.cost,
        lower_bound=max(claim.bound for claim in claims),
        # A route that was moved off dead parts may cost less than any that goes round them.
        lower_bound_within=max(c.bound_within * (c.bound_within <= winner.cost) for c in claims),
        solver=winner.solver,
        rewritten=request.circuit.is_rewritten,
        resynthesized=winner.draft.method,
        estimated_success=finished.usage.success() if finished else None,
        estimated_success_with_idling=math.exp(-finished.usage.loss()) if finished else None,
        proven_within=next(
            (c.within for c in claims if c.within and c.optimum_within == winner.cost), None
        ),
        confined=request.confined_by is not None,
        dynamic=request.circuit.num_blocks > 0,
    )
