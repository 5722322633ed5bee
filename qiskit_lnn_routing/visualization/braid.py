"""A route as a braid: one strand per qubit, which changes rows at each SWAP."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..model.problem import RoutingProblem
from ..model.solution import Solution
from ..solvers.core.graph import adjacency, components
from .canvas import Canvas

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_COLUMNS = 400
"""Later columns are cut off: they could not be told apart."""


class _Braid(NamedTuple):
    title: str
    start: dict[Any, Any]  # The token on each vertex.
    events: Sequence[tuple[bool, Any, Any]]  # Whether it is a SWAP, and its two vertices.


def plot_route(
    original: QuantumCircuit, *routed: QuantumCircuit, titles: Sequence[str] | None = None
) -> Figure:
    """Draw routings of a circuit, such as this package's and Sabre's, one above another.

    Each must be the output of a routing or layout pass, before its gates are translated. Control
    flow is drawn as one gate, without the SWAPs inside it.
    """
    from ..transpiler.report import REPORT_KEY
    from ..verification.structure import MismatchError, layouts_of, replay

    if not routed or (titles is not None and len(titles) != len(routed)):
        raise ValueError("Give at least one routed circuit, and one title for each or none.")
    braids = []
    for circuit, title in zip(routed, titles or [""] * len(routed)):
        if method := (circuit.metadata or {}).get(REPORT_KEY, {}).get("resynthesized"):
            raise ValueError(
                f"The circuit was resynthesized by {method}, so its gates hold no SWAP route to "
                "draw. Route it with resynthesize=False."
            )
        try:
            start, _ = layouts_of(original, circuit)
            events = replay(original, circuit, start, end=())
        except MismatchError as mismatch:
            raise ValueError(
                f"Cannot follow the route: {mismatch}. Draw the output of the routing pass itself."
            ) from None
        braids.append(_Braid(title, {v: qubit for qubit, v in enumerate(start)}, events))
    edges = {(u, v) for braid in braids for _, u, v in braid.events}
    vertices = {v for edge in edges for v in edge}
    return _plot(braids, _rows(sorted(vertices or braids[0].start), sorted(edges)))


def plot_solution(problem: RoutingProblem, solution: Solution) -> Figure:
    """Draw a solution to the paper's problem."""
    gates_at = defaultdict(list)
    for gate in filter(solution.steps.__contains__, problem.predecessors):
        gates_at[solution.steps[gate]].append(problem.pairs[gate])
    token_on = dict(solution.placement)
    vertex_of = {token: vertex for vertex, token in token_on.items()}
    events = []
    for step in range(solution.num_swaps + 1):
        events += [(False, vertex_of[a], vertex_of[b]) for a, b in filter(None, gates_at[step])]
        for u, v in solution.swaps[step : step + 1]:
            events.append((True, u, v))
            token_on[u], token_on[v] = token_on.get(v), token_on.get(u)
            vertex_of[token_on[u]], vertex_of[token_on[v]] = u, v
    title = "Optimal" if solution.optimal else ""
    return _plot(
        [_Braid(title, solution.placement, events)], _rows(problem.vertices, problem.edges)
    )


def _rows(vertices: Sequence[Any], edges: Sequence[Any]) -> dict[Any, int]:
    """Along the line if there is one; on other graphs, some gates span several rows."""
    ordered = [vertex for part in components(adjacency(vertices, edges)) for vertex in part]
    return {vertex: row for row, vertex in enumerate(ordered)}


def _columns(braid: _Braid, rows: dict[Any, int]) -> list[tuple[int, bool, int, int]]:
    """Each event in the first column in which the rows it spans are free."""
    free = [0] * len(rows)
    placed = []
    for is_swap, u, v in braid.events:
        top, bottom = sorted((rows[u], rows[v]))
        column = max(free[top : bottom + 1])
        free[top : bottom + 1] = [column + 1] * (bottom + 1 - top)
        placed.append((column, is_swap, top, bottom))
    return placed


def _plot(braids: list[_Braid], rows: dict[Any, int]) -> Figure:
    layouts = [_columns(braid, rows) for braid in braids]
    needed = max((event[0] + 1 for events in layouts for event in events), default=1)
    shown = min(needed, MAX_COLUMNS)
    width, height = min(max(0.2 * shown + 1.5, 5), 16), min(0.26 * len(rows) + 0.7, 6)
    figure = Canvas(width, height * len(braids) + 0.6)
    scale = min(1, 5 * width / shown, 5 * height / max(len(rows), 1))
    panels = figure.subplots(len(braids), sharex=True, squeeze=False)[:, 0]
    for axes, braid, events in zip(panels, braids, layouts):
        _draw(axes, braid, [e for e in events if e[0] < shown], rows, shown, max(scale, 0.3))
        swaps = sum(event[1] for event in events)
        count = f"{swaps} SWAP{'s' * (swaps != 1)}"
        axes.set_title(f"{braid.title}: {count}" if braid.title else count, loc="left")
    panels[-1].set_xlabel("time" if shown == needed else f"time (first {shown} of {needed} steps)")
    key = [
        Line2D([], [], color="black", marker="o", markersize=4, label="two-qubit gate"),
        Line2D([], [], color="grey", marker="x", linestyle="", label="SWAP"),
    ]
    figure.legend(handles=key, loc="outside upper right", ncols=2, frameon=False)
    return figure


def _draw(
    axes: Axes,
    braid: _Braid,
    events: list[tuple[int, bool, int, int]],
    rows: dict[Any, int],
    columns: int,
    scale: float,
) -> None:
    strands = [[(-0.5, row)] for row in range(len(rows))]
    strand_in = list(range(len(rows)))
    gates = []
    for column, is_swap, top, bottom in events:
        if not is_swap:
            gates.append([(column + 0.5, top), (column + 0.5, bottom)])
            continue
        for old, new in ((top, bottom), (bottom, top)):
            strands[strand_in[old]] += [(column + 0.1, old), (column + 0.9, new)]
        strand_in[top], strand_in[bottom] = strand_in[bottom], strand_in[top]
    for row, strand in enumerate(strand_in):
        strands[strand].append((columns + 0.5, row))

    tokens = [braid.start.get(vertex) for vertex in rows]
    palette = colormaps["tab10" if len(rows) <= 10 else "tab20"]
    shades = [t if isinstance(t, int) else row for row, t in enumerate(tokens)]
    colours = ["lightgrey" if t is None else palette(s % palette.N) for t, s in zip(tokens, shades)]
    axes.add_collection(LineCollection(strands, colors=colours, linewidths=2.2 * scale))
    axes.add_collection(LineCollection(gates, colors="black", linewidths=1.3 * scale, zorder=3))
    if gates:
        times, heights = zip(*(end for gate in gates for end in gate))
        axes.scatter(times, heights, s=16 * scale**2, c="black", zorder=3)
    axes.set(xlim=(-0.5, columns + 0.5), ylim=(len(rows) - 0.5, -0.5), xticks=[], ylabel="qubit")
    labelled = range(0, len(rows), 1 + len(rows) // 30)
    names = ["" if token is None else str(token) for token in tokens]
    axes.set_yticks(labelled, [names[row] for row in labelled])
    ends = axes.secondary_yaxis("right")
    ends.set_yticks(labelled, [names[strand_in[row]] for row in labelled])
    for side in (axes, ends):
        side.tick_params(length=0, labelsize=9)
        side.spines[:].set_visible(False)
