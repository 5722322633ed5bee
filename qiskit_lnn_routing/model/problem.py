"""An instance of the paper's Qubit Routing problem."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from types import MappingProxyType
from typing import Any

from .order import Predecessors, linear_extension, wire_order
from .prices import CX_PER_SWAP, Prices

Pair = tuple[Any, Any]


class RoutingProblem:
    """A graph, a poset of gates, the two tokens of each gate, and where the tokens start.

    Args:
        graph: A NetworkX graph, a list of edges, or a number ``n`` for the line ``0 .. n-1``.
            The direction of an edge is ignored.
        pairs: The two tokens of each gate, as a list (gates are then named ``0, 1, ...``) or a
            mapping from gate to pair. None in place of a pair is an element that only orders
            others, such as a barrier.
        order: ``"wires"`` (gates that share a token keep their order), ``"chain"``, ``"none"``,
            or any poset as a NetworkX DiGraph or a list of ``(earlier, later)`` gates.
        placement: The token on each vertex, as a mapping or a list in vertex order. Vertices that
            are left out hold idle tokens. By default, token ``v`` is on vertex ``v``.
        bases: For ``solve(commute=True)``: per gate, a label for the basis in which it is diagonal
            on each of its two tokens, or None. A CX is ``("z", "x")``.
        merge_costs: Per gate, the two-qubit gates (0 to 3) that a SWAP adds when it merges with
            that gate. The default is 1, as for a CX.

    Raises:
        ValueError: If the poset has a cycle, or the arguments do not fit together.

    >>> RoutingProblem(4, [(0, 3), (1, 2)])
    <RoutingProblem: 2 gates on 4 vertices and 3 edges>
    """

    homes: Mapping[Any, Any] = MappingProxyType({})
    """For ``restore_layout``: the tokens that must end on another's start, each with that other."""

    def __init__(
        self,
        graph: Any,
        pairs: Iterable[Pair | None] | Mapping[Any, Pair | None],
        order: Any = "wires",
        placement: Mapping[Any, Any] | Sequence[Any] | None = None,
        *,
        bases: Sequence[Pair] | Mapping[Any, Pair] | None = None,
        merge_costs: Sequence[int] | Mapping[Any, int] | None = None,
    ) -> None:
        self.vertices, self.edges = _read_graph(graph)
        self.placement = _read_placement(placement, self.vertices)
        tokens = set(self.placement.values())
        self.pairs = {gate: _read_pair(gate, pair, tokens) for gate, pair in _keyed(pairs).items()}
        costs = self._per_gate(merge_costs, "merge_costs") or dict.fromkeys(self.pairs, 1)
        if any(cost not in range(CX_PER_SWAP + 1) for cost in costs.values()):
            raise ValueError(f"merge_costs must be whole numbers from 0 to {CX_PER_SWAP}.")
        self.prices = Prices.in_cx(costs)
        self._bases = self._per_gate(bases, "bases")
        if self._bases and order != "wires":
            raise ValueError("bases weaken the order on each wire, so they need order='wires'.")
        self.predecessors = _ordered(self.pairs, self._read_order(order))

    def __repr__(self) -> str:
        gates = sum(pair is not None for pair in self.pairs.values())
        return (
            f"<RoutingProblem: {gates} gates on {len(self.vertices)} vertices "
            f"and {len(self.edges)} edges>"
        )

    def merge_cost(self, gate: Hashable) -> int:
        """The two-qubit gates that a SWAP adds when it merges with `gate`."""
        return self.prices.tariffs[0].added[self.prices.kind(gate)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "prices" not in state:  # Pickled by release 0.1.
            costs = state.pop("_merge_costs") or dict.fromkeys(state["pairs"], 1)
            state["prices"] = Prices.in_cx(costs)
        self.__dict__.update(state)

    def with_commutation(self) -> RoutingProblem:
        """The same problem, with gates that commute by their `bases` left unordered."""
        if self.pairs and not self._bases:
            raise ValueError(
                "commute=True needs to know which gates commute: give the RoutingProblem `bases`, "
                "or give it the weaker poset as `order` and leave commute off."
            )
        uses = [
            zip(pair or (), self._bases.get(g) or (None, None)) for g, pair in self.pairs.items()
        ]
        return changed(self, predecessors=_ordered(self.pairs, wire_order(uses)))

    def _per_gate(self, values: Any, name: str) -> dict[Any, Any]:
        keyed = {} if values is None else _keyed(values)
        if values is not None and keyed.keys() != self.pairs.keys():
            raise ValueError(f"{name} needs one entry for each entry of pairs.")
        return keyed

    def _read_order(self, order: Any) -> Predecessors:
        if isinstance(order, str):
            if order == "wires":
                return wire_order([[(t, None) for t in pair or ()] for pair in self.pairs.values()])
            if order in ("chain", "none"):
                return [(i - 1,) if i and order == "chain" else () for i in range(len(self.pairs))]
            raise ValueError(f"Unknown order {order!r}: use 'wires', 'chain', 'none' or a poset.")
        if hasattr(order, "is_directed") and not order.is_directed():
            raise ValueError("The poset must be a directed graph: use networkx.DiGraph.")
        number = {gate: index for index, gate in enumerate(self.pairs)}
        before: list[set[int]] = [set() for _ in number]
        for earlier, later in order.edges() if hasattr(order, "edges") else order:
            for gate in (earlier, later):
                if gate not in number:
                    raise ValueError(
                        f"The poset names {gate!r}, which is not in pairs. Add it there, with None "
                        "as its pair if it only orders other gates."
                    )
            if earlier != later:
                before[number[later]].add(number[earlier])
        return [tuple(sorted(elements)) for elements in before]


def changed(problem: RoutingProblem, **fields: Any) -> RoutingProblem:
    """A copy with other values, which are known to be sound. A problem never changes once built."""
    other = copy.copy(problem)
    vars(other).update(fields)
    return other


def numbered_problem(
    pairs: Sequence[Pair | None],
    predecessors: Predecessors,
    prices: Prices,
    homes: Mapping[Any, Any] = RoutingProblem.homes,
) -> RoutingProblem:
    """Gates that are not yet on any graph; see `placed`."""
    gates = dict(enumerate(pairs))
    order = _ordered(gates, predecessors)
    return changed(
        RoutingProblem(0, []), pairs=gates, predecessors=order, prices=prices, homes=homes
    )


def placed(problem: RoutingProblem, graph: Any, placement: Mapping[Any, Any]) -> RoutingProblem:
    """The same gates on another graph. The placement must hold all their tokens."""
    vertices, edges = _read_graph(graph)
    return changed(
        problem, vertices=vertices, edges=edges, placement=_read_placement(placement, vertices)
    )


def _ordered(pairs: Mapping[Any, Pair | None], predecessors: Predecessors) -> dict[Any, Any]:
    """The predecessors by name, with keys that run through a linear extension."""
    joints = [("joint", index) for index in range(len(pairs), len(predecessors))]
    names = [*pairs, *joints]
    extension = linear_extension(predecessors, [pairs.get(name) is None for name in names])
    if len(extension) < len(names):
        raise ValueError(
            f"The poset has a cycle through gate {names[_on_cycle(predecessors, extension)]!r}, "
            "so no order of the gates exists. Remove one relation of the cycle."
        )
    return {names[e]: tuple([names[p] for p in predecessors[e]]) for e in extension}


def _on_cycle(predecessors: Predecessors, sortable: list[int]) -> int:
    stuck = set(range(len(predecessors))) - set(sortable)
    element, seen = min(stuck), set()
    while element not in seen:
        seen.add(element)
        element = next(p for p in predecessors[element] if p in stuck)
    return element


def _keyed(values: Any) -> dict[Any, Any]:
    return dict(values) if isinstance(values, Mapping) else dict(enumerate(values))


def _read_graph(graph: Any) -> tuple[tuple[Any, ...], tuple[Pair, ...]]:
    if isinstance(graph, Integral):
        size = int(graph)
        return tuple(range(size)), tuple((v, v + 1) for v in range(size - 1))
    try:
        edges = [(u, v) for u, v in (graph.edges() if hasattr(graph, "edges") else graph)]
    except (TypeError, ValueError):
        raise ValueError(
            "graph must be a NetworkX graph, a list of edges (u, v) or the length of a line."
        ) from None
    if hasattr(graph, "nodes"):
        vertices = list(graph.nodes)
    else:
        vertices = list(dict.fromkeys(v for edge in edges for v in edge))
    if all(isinstance(v, Integral) for v in vertices):
        vertices.sort()
    return tuple(vertices), tuple({frozenset(e): e for e in edges if e[0] != e[1]}.values())


def _read_placement(placement: Any, vertices: tuple[Any, ...]) -> dict[Any, Any]:
    if placement is None:
        return {vertex: vertex for vertex in vertices}
    if not isinstance(placement, Mapping):
        if len(placement) > len(vertices):
            raise ValueError(
                f"{len(placement)} tokens do not fit on {len(vertices)} vertices. "
                "Use a larger graph."
            )
        placement = dict(zip(vertices, placement))
    if strangers := placement.keys() - set(vertices):
        raise ValueError(
            f"placement maps vertices to tokens, but {strangers.pop()!r} is no vertex of the graph."
        )
    if len(set(placement.values())) < len(placement):
        raise ValueError("placement puts one token on two vertices. Give each token one vertex.")
    return dict(placement)


def _read_pair(gate: Hashable, pair: Any, tokens: set[Any]) -> Pair | None:
    if pair is None:
        return None
    pair = tuple(pair) if isinstance(pair, Iterable) else (pair,)
    if len(pair) != 2 or pair[0] == pair[1]:
        raise ValueError(f"Gate {gate!r} acts on {pair!r}; a gate needs two different tokens.")
    for token in pair:
        if token not in tokens:
            raise ValueError(
                f"Gate {gate!r} uses token {token!r}, which is on no vertex. "
                "Add it to placement, or use a larger graph."
            )
    return pair
