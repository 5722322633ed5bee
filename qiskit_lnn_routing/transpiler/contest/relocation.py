"""Moves a routed circuit as a whole, and takes single operations to qubits that can run them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..device.coupling import Region
from ..device.health import undirected
from ..device.moving import best_move
from ..device.usage import Usage
from ..planning.free_layout import seat_everyone
from ..planning.given_layout import region_for
from ..planning.request import Request
from ..reading.operations import Gates
from ..writing.detours import is_misplaced, needed_by, with_detours
from ..writing.pieces import Piece, at_any_depth, moved_ops, moved_pieces
from .entry import Draft, Entry


def runnable(entries: Iterable[Entry]) -> list[Entry]:
    """Put every operation of each entry on a qubit that can run it.

    A free layout is moved for that. What is still misplaced then goes to such a qubit and back,
    unless there is no SWAP route to add that to: then the entry is dropped.
    """
    found = []
    for entry in entries:
        request, draft = entry.request, entry.draft
        if request.may_move and not can_run(request, draft):
            draft = _moved_within_reach(request, draft)
        if can_run(request, draft):
            found.append(entry if draft is entry.draft else replace(entry, draft=draft))
        elif not draft.resynthesis:
            draft = replace(draft, pieces=with_detours(request, draft.pieces), has_detours=True)
            found.append(replace(entry, draft=draft))
    return found


def off_dead_parts(entries: Iterable[Entry]) -> list[Entry]:
    """Keep the entries that avoid dead parts, and move others off them where that is allowed."""
    found = []
    for entry in entries:
        request, draft = entry.request, entry.draft
        if avoids_dead_parts(entry):
            found.append(entry)
        elif request.may_move_off_dead_parts:
            new = moved(request, draft, request.best_region, _usage_as_written(draft))
            found += [replace(entry, draft=new)] if new and can_run(request, new) else []
    return found


def avoids_dead_parts(entry: Entry) -> bool:
    """Tell whether an entry uses no dead part that its layout can do without.

    Where the user's layout confines a route, all other qubits count as dead.
    """
    request, draft = entry.request, entry.draft
    if request.regions[0] is request.device.whole and not request.layout.confines:
        return True
    if request.may_move_off_dead_parts:
        return lies_within(request, draft, request.best_region)
    return lies_within(request, draft, region_for(request, draft.start))


def can_run(request: Request, draft: Draft) -> bool:
    """Tell whether no measurement, reset or opaque gate is on a qubit that cannot run it."""
    pieces = at_any_depth(draft.pieces) if request.device.health.unable_qubits else ()
    return not any(is_misplaced(request, op) for piece in pieces for op in piece.ops)


def _moved_within_reach(request: Request, draft: Draft) -> Draft:
    for region in request.regions:
        if found := moved(request, draft, region, _usage_as_written(draft)):
            return found
        if lies_within(request, draft, region):
            break
    return draft


def _usage_as_written(draft: Draft) -> Usage:
    """Estimate the usage of a circuit that is not translated, and that Qiskit may yet refuse."""
    written: Counter[tuple[str, tuple[int, ...], int]] = Counter()
    for piece in at_any_depth(draft.pieces):
        if piece.edge:
            written["", piece.edge, 1] += bool(piece.block) + 3 * piece.swaps
        for op in () if piece.bodies else piece.ops:
            written.update((name, (qubit,), 1) for name, qubit in needed_by(op))
    return Usage(draft.device.health, written)


def lies_within(request: Request, draft: Draft, region: Region) -> bool:
    """Tell whether a draft uses only qubits and edges of the region."""
    allowed = {*((qubit,) for qubit in region.nodes), *(undirected(*e) for e in region.links)}
    return allowed.issuperset(_sites(request, draft))


def moved(request: Request, draft: Draft, region: Region, usage: Usage) -> Draft | None:
    """Move a draft to where in the region it has least error; None if no such place is found."""
    device, sites = request.device, sorted(_sites(request, draft))
    if draft.circuit.wide_gates:
        return None
    if (move := best_move(device, region, [(usage, 1)], sites, request.options.effort)) is None:
        return None
    start = seat_everyone(request, {move[v]: q for q, v in draft.start.items() if v in move})
    place = {old: start[qubit] for qubit, old in draft.start.items()}
    end = {qubit: place[old] for qubit, old in draft.end.items()}
    pieces = moved_pieces(draft.pieces, place, device.arcs)
    if new := draft.resynthesis:
        ops = moved_ops(new.gates.ops, place, device.arcs)
        new = new._replace(gates=Gates(ops, new.gates.phase))
    return replace(draft, pieces=pieces, start=start, end=end, resynthesis=new)


def _sites(request: Request, draft: Draft) -> set[tuple[int, ...]]:
    used = (*draft.circuit.used_qubits, *request.homes)
    return {*_edges(draft.pieces), *((draft.start[qubit],) for qubit in used)}


def _edges(pieces: Iterable[Piece]) -> Iterator[tuple[int, ...]]:
    return (undirected(*piece.edge) for piece in at_any_depth(pieces) if piece.edge)
