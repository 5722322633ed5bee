"""Each improver is a function from an entry to those that may be better: none, or one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..device.moving import best_move
from ..planning.free_layout import seat_everyone
from ..planning.request import Request
from ..reading.operations import Gates
from ..resynthesis.windows import shortened
from ..writing.pieces import Piece, moved_ops, moved_pieces
from .entry import WINDOWS, Entry, Resynthesis
from .judge import Judge


def on_better_qubits(request: Request, entry: Entry, judge: Judge) -> list[Entry]:
    """The same route on the part of the device where the finished circuit loses least."""
    draft, device = entry.draft, request.device
    may_move = request.free and device.health.has_rates and not draft.circuit.wide_gates
    if not (may_move and (finished := judge.finished(draft))):
        return []
    used = (*draft.circuit.used_qubits, *request.homes)
    sites = {*_edges(draft.pieces), *((draft.start[qubit],) for qubit in used)}
    usages = [(finished.expected_usage, 1)]
    move = best_move(device, request.regions[0], usages, sorted(sites), request.options.effort)
    if move is None:
        return []
    start = seat_everyone(request, {move[v]: q for q, v in draft.start.items() if v in move})
    place: Mapping[int, int] = {old: start[qubit] for qubit, old in draft.start.items()}
    end = {qubit: place[old] for qubit, old in draft.end.items()}
    pieces = moved_pieces(draft.pieces, place, device.arcs)
    if new := draft.resynthesis:
        new = new._replace(
            gates=Gates(moved_ops(new.gates.ops, place, device.arcs), new.gates.phase)
        )
    return [
        replace(entry, draft=replace(draft, pieces=pieces, start=start, end=end, resynthesis=new))
    ]


def by_windows(request: Request, entry: Entry, judge: Judge) -> list[Entry]:
    """The same unitary and layouts, with each stretch on three qubits in its shortest form."""
    draft = entry.draft
    if not request.options.resynthesize or draft.resynthesis:
        return []
    ops, phase = draft.gates()
    found = shortened(ops, request.device, request.options, draft.swaps > 0, request.deadline)
    if found is None:
        return []
    new = replace(draft, resynthesis=Resynthesis(WINDOWS, Gates(found.ops, phase + found.phase)))
    return [replace(entry, draft=new)] if judge.prefers(request.options, new, draft) else []


def _edges(pieces: Iterable[Piece]) -> Iterator[tuple[int, ...]]:
    for piece in pieces:
        if piece.edge:
            yield piece.edge
        for body in piece.bodies:
            yield from _edges(body)
