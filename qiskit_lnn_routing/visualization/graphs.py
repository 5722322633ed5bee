"""The poset's Hasse diagram, and a path on the device."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
from matplotlib.figure import Figure

from ..model.problem import RoutingProblem
from .canvas import Canvas

MAX_GATES = 500
MAX_QUBITS = 1500


def plot_poset(source: Any, *, commute: bool = False) -> Figure:
    """Draw the Hasse diagram of a RoutingProblem or a circuit, earlier gates on the left.

    Each gate is labelled with its two tokens. A circuit's consecutive gates on one pair are one.
    """
    if isinstance(source, RoutingProblem):
        problem = source.with_commutation() if commute else source
    else:
        problem = _problem_of(source, commute)
    labels = {gate: "{},{}".format(*pair) for gate, pair in problem.pairs.items() if pair}
    if len(labels) > MAX_GATES:
        raise ValueError(f"{len(labels)} gates are too many to draw; take at most {MAX_GATES}.")
    order = nx.DiGraph()
    below: dict[Any, list[Any]] = {}  # The nearest gates, looking through elements that only order.
    for element, before in problem.predecessors.items():
        below[element] = list(dict.fromkeys(gate for other in before for gate in below[other]))
        if element in labels:
            order.add_node(element)
            order.add_edges_from((gate, element) for gate in below[element])
            below[element] = [element]
    hasse = nx.transitive_reduction(order)

    place: dict[Any, tuple[float, float]] = {}
    levels = list(nx.topological_generations(hasse))
    for level, gates in enumerate(levels):
        heights = {g: [place[other][1] for other in hasse.pred[g]] or [0] for g in gates}
        gates.sort(key=lambda gate: sum(heights[gate]) / len(heights[gate]))
        place.update((gate, (level, row - (len(gates) - 1) / 2)) for row, gate in enumerate(gates))
    tallest = max(map(len, levels), default=1)
    figure = Canvas(min(0.8 * len(levels) + 0.8, 16), min(0.55 * tallest + 0.8, 10))
    axes = figure.subplots()
    labelled = len(levels) <= 26 and tallest <= 20
    size = 650 if labelled else 25
    nx.draw_networkx_edges(
        hasse,
        place,
        ax=axes,
        node_size=size,
        edge_color="grey",
        connectionstyle="arc3,rad=0.12",
        arrowsize=10 if labelled else 4,
    )
    nx.draw_networkx_nodes(hasse, place, ax=axes, node_size=size, node_color="#a9cdf0")
    if labelled:
        nx.draw_networkx_labels(hasse, place, labels, ax=axes, font_size=8)
    axes.set(xlim=(-0.6, len(levels) - 0.4), ylim=(tallest / 2 + 0.2, -tallest / 2 - 0.2))
    axes.set_axis_off()
    return figure


def _problem_of(circuit: Any, commute: bool) -> RoutingProblem:
    from ..model.options import Options
    from ..model.prices import Prices
    from ..transpiler.planning.request import problem_of
    from ..transpiler.reading.operations import read_circuit
    from ..transpiler.reading.poset import collect_blocks, poset_of
    from ..transpiler.reading.unrolling import unroll_wide_gates

    poset = poset_of(
        collect_blocks(read_circuit(unroll_wide_gates().run(circuit))), Options(commute=commute)
    )
    return problem_of(poset, Prices.in_cx({}))


def plot_path(device: Any, chosen: Sequence[int] | Any) -> Figure:
    """Draw a CouplingMap or Target, with its dead parts in red and the chosen ones in blue.

    `chosen` is a chain of physical qubits, or a routed circuit, whose edges in use are then shown.
    """
    from ..transpiler.device.coupling import device_of
    from ..transpiler.reading.operations import pairs_in, read_circuit

    described = device_of(device)
    if described.size > MAX_QUBITS:
        raise ValueError(
            f"{described.size} qubits are too many to draw; take at most {MAX_QUBITS}."
        )
    if hasattr(chosen, "num_qubits"):
        used = nx.Graph(pair for op in read_circuit(chosen) for pair in pairs_in(op))
    else:
        used = nx.Graph(pairwise(described.checked_path(chosen).nodes))
    alive = described.healthy()
    graph, healthy = nx.empty_graph(described.size), nx.empty_graph(alive.nodes)
    graph.add_edges_from(described.whole.links)
    healthy.add_edges_from(alive.links)

    def colour(is_used: bool, is_healthy: bool) -> str:
        return "#1f77b4" if is_used else "#d8d8d8" if is_healthy else "#e06060"

    side = min(2.5 + 0.55 * described.size**0.5, 14)
    figure = Canvas(side, side)
    axes = figure.subplots()
    # From NetworkX's default start, a lattice often comes out twisted.
    rough = nx.spectral_layout(graph) if nx.is_connected(graph) else None
    place, small = nx.kamada_kawai_layout(graph, pos=rough), described.size <= 200
    nx.draw_networkx(
        graph,
        place,
        ax=axes,
        with_labels=False,
        node_size=260 if small else 30,
        node_color=[colour(qubit in used, qubit in healthy) for qubit in graph],
        edge_color=[colour(used.has_edge(*edge), healthy.has_edge(*edge)) for edge in graph.edges],
        width=[4 if used.has_edge(*edge) else 1.5 for edge in graph.edges],
    )
    for qubit, (x, y) in place.items() if small else ():
        ink = "white" if qubit in used else "black"
        axes.text(x, y, str(qubit), color=ink, fontsize=7, ha="center", va="center")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    return figure
