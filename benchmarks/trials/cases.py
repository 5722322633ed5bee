"""From a seed to one call of `transpile`, or one run of a pass."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import qiskit
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, preset_pass_manager

from .circuits import CONTROL_FLOW, DENSE, FEATURES, ODDITIES, pauli_ladders, random_circuit
from .targets import KINDS, ONE_WAY, RATES, SHAPES, WITHOUT_RATES, random_device, random_path

QISKIT = tuple(map(int, qiskit.__version__.split(".")[:2]))
PLUGINS = ("lnn_exact", "lnn_min_2q", "lnn_min_error")
GIVEN = "initial_layout"
LAYOUTS = (None, GIVEN, GIVEN, "trivial", "sabre", *PLUGINS, *PLUGINS)
ROUTINGS = (None, "sabre", *PLUGINS, *PLUGINS)
OBJECTIVES = ("swaps", "two_qubit_gates", "error", "depth")
PLAIN_CALLS = range(2000, 10**9, 3)
"""The seeds that name only a routing method, for a device with dead parts."""
_PLUGIN_OBJECTIVES = dict(zip(PLUGINS, OBJECTIVES))
# What the brute force can handle, and the passes take without Qiskit's other stages.
_PLAIN = (
    "swaps",
    "unitaries",
    "blocks",
    "parameters",
    "nearly special angles",
    "barriers",
    "final measurements",
    "idle measurements",
    "early measurements",
)


@dataclass(frozen=True)
class Case:
    seed: int
    layout: str | None
    routing: str | None
    level: int
    kind: str
    shape: str
    features: tuple[str, ...]
    circuit: QuantumCircuit
    device: dict[str, Any]  # Arguments of `transpile`.
    initial_layout: list[int] | None
    # Of the passes. If there are any, `preset_pass_manager` is used.
    options: dict[str, Any] = field(default_factory=dict)
    rates: str = RATES[0]
    direct: bool = False  # Whether the pass runs without Qiskit's other stages.

    def __str__(self) -> str:
        stages = f"layout {self.layout}, routing {self.routing}, level {self.level}"
        return (
            f"{'the pass alone' if self.direct else stages}, {self.kind} {self.shape}, "
            f"{self.circuit.num_qubits} qubits with {', '.join(self.features)}"
            f"{f', options {self.options}' if self.options else ''}"
        )

    @property
    def plugin_routes(self) -> bool:
        if self.kind == "all-to-all" and self.initial_layout is None and not self.options:
            return False  # Qiskit then runs neither stage.
        return self.routing in PLUGINS or (self.routing is None and self.layout in PLUGINS)

    @property
    def is_layout_open(self) -> bool:
        """Whether the user has left the layout to Qiskit, so that a routing plugin may move it."""
        return self.layout is None and self.initial_layout is None and not self.options

    @property
    def has_rates(self) -> bool:
        return self.kind not in WITHOUT_RATES

    @property
    def may_resynthesize(self) -> bool:
        by_default = (self.routing or self.layout) in PLUGINS[1:] and self.level >= 2
        return self.options.get("resynthesize", by_default and not self.direct)

    @property
    def problem(self) -> dict[str, Any]:
        """What the report must say was solved, if a plugin routes."""
        plugin = self.routing or self.layout
        asked = {
            "objective": _PLUGIN_OBJECTIVES[plugin],
            "commute": plugin != "lnn_exact",
            "restore_layout": False,
        }
        return {key: self.options.get(key, default) for key, default in asked.items()}

    def run(self, callback: Callable[..., None] | None = None) -> QuantumCircuit:
        if self.direct:
            return self._pass_alone().run(self.circuit, callback=callback)
        settings = {
            **self.device,
            "initial_layout": self.initial_layout,
            "layout_method": None if self.layout == GIVEN else self.layout,
            "routing_method": self.routing,
            "optimization_level": self.level,
            "seed_transpiler": self.seed,
            "qubits_initially_zero": False,  # The judge starts every qubit in a random state.
        }
        if not self.options:
            return transpile(self.circuit, callback=callback, **settings)
        device = settings.pop("target" if "target" in settings else "coupling_map")
        manager = preset_pass_manager(device, **settings, **self.options)
        return manager.run(self.circuit, callback=callback)

    def _pass_alone(self) -> PassManager:
        device = self.device["target" if "target" in self.device else "coupling_map"]
        options = {**self.options, "seed": self.seed}
        if self.initial_layout is None:
            return PassManager([LNNExactLayout(device, **options)])
        layout = PassManager([SetLayout(self.initial_layout)]) + generate_embed_passmanager(device)
        return layout + LNNExactSwap(device, **options)

    def without_plugins(self) -> Case:
        """The same case, with Qiskit's default in place of each plugin."""
        layout, routing = (None if m in PLUGINS else m for m in (self.layout, self.routing))
        return replace(self, layout=layout, routing=routing, options={}, direct=False)


def _features_for(routing: str | None, kind: str) -> list[str]:
    """All but those that Qiskit itself cannot handle there."""
    features = list(FEATURES)
    # Sabre skips the SWAPs that restore the layout on a jump, and basis_gates cannot name one.
    if routing == "sabre" or kind == "basis":
        features.remove("jumps")
    if kind in ONE_WAY:  # GateDirection panics in a block that has a variable.
        features.remove("variables")
    return features


def _for_old_control_flow(
    kind: str, shape: str, routing: str | None, features: list[str]
) -> tuple[str, str, int]:
    """A kind, a shape and a depth of nesting on which Qiskit before 2.4 is right for any route.

    It mistranslates nested blocks for a target, and any block where edges differ or run one way.
    Its Sabre may panic on blocks if the device is not connected.
    """
    if shape == "islands" and routing == "sabre":
        shape = "line"
    if kind in ("bare", "basis"):
        return kind, shape, 3
    if "jumps" in features:  # They are always nested.
        return "bare", shape, 3
    return kind if kind in ("iswap", "dead edges", "all-to-all") else "cz", shape, 1


def _random_options(rng: Random, path: list[int] | None) -> dict[str, Any]:
    options = {
        # No plugin has the last objective.
        "objective": rng.choices(OBJECTIVES, (2, 2, 3, 4))[0],
        "commute": rng.random() < 0.5,
        "effort": 0,  # Restoring the layout, and depth, put a proof out of reach sooner.
    }
    rare = {"restore_layout": (True, 0.25), "rewrite": (True, 0.15), "path": (path, 0.3)}
    return options | {
        name: value for name, (value, chance) in rare.items() if rng.random() < chance and value
    }


def random_case(seed: int) -> Case:
    rng = Random(seed)
    layout = routing = None
    while layout not in PLUGINS and routing not in PLUGINS:
        layout, routing = rng.choice(LAYOUTS), rng.choice(ROUTINGS)
    level = rng.choices(range(4), (3, 2, 3, 2))[0]
    kind, shape, rates = rng.choice(KINDS), rng.choice(SHAPES), rng.choice(RATES)
    is_plain_call = seed in PLAIN_CALLS
    if is_plain_call:
        layout, routing = None, rng.choice((PLUGINS[0], *PLUGINS))
        kind = rng.choice(("dead edges", "dead edges", "dead qubit"))
    if kind == "mixed one-way" and routing == "sabre":
        kind = "mixed"  # Whether Qiskit can translate Sabre's route there is a matter of luck.
    is_tiny = routing != "sabre" and rng.random() < 0.4
    features = rng.sample(_PLAIN if is_tiny else _features_for(routing, kind), rng.randint(1, 3))
    features += [name for name, every in zip(ODDITIES, (11, 13)) if seed % every == 0]
    max_nesting = 3
    if kind == "mixed one-way" and set(features) & set(CONTROL_FLOW):
        level %= 2  # Inside a block, levels 2 and 3 take the gates of other edges.
    if QISKIT < (2, 4) and set(features) & set(CONTROL_FLOW):
        kind, shape, max_nesting = _for_old_control_flow(kind, shape, routing, features)

    # A search without a proof uses up its budget, which grows steeply with the level.
    heavy = bool({*DENSE, "wide gates"} & set(features))
    width = rng.randint(3, (6 if level < 2 else 5) - heavy)
    length, spare = rng.randint(5, 20 if level < 2 else 14), rng.choice((0, 0, 1, 2))
    if is_tiny:
        width, length, spare = rng.choice((3, 4, 4)), rng.randint(4, 9), rng.choice((0, 0, 1))
    elif "cancelling angles" in features:
        width, spare = 5, min(spare, 1)  # Each wire has an even number of them.
    spare += rng.randint(1, 2 - is_tiny) if is_plain_call else 0
    device, edges = random_device(rng, kind, shape, rates, width + spare)
    given = layout == GIVEN or (layout in PLUGINS and rng.random() < 0.1)

    options = {}
    if routing in PLUGINS and not is_plain_call and rng.random() < (0.8 if is_tiny else 0.4):
        may_confine = kind != "all-to-all" and layout not in ("trivial", "sabre")
        options = _random_options(rng, random_path(rng, edges, width) if may_confine else None)
    usable = options.get("path") or sorted({qubit for edge in edges for qubit in edge})
    if "path" in options and seed % 3 == 0:
        options["qubits"] = sorted(options.pop("path"))
    initial_layout = rng.sample(usable, width) if given else None
    circuit = random_circuit(rng, width, length, features, max_nesting)
    may_be_alone = is_tiny and kind != "all-to-all" and layout in (None, GIVEN, routing)
    direct = may_be_alone and bool(options) and rng.random() < 0.6
    if options and seed % 4 == 1:
        options["resynthesize"] = True
    case = Case(
        seed,
        layout,
        routing,
        level,
        kind,
        shape,
        tuple(features),
        circuit,
        device,
        initial_layout,
        options,
        rates,
        direct,
    )
    if case.may_resynthesize and not is_tiny and seed % 2:  # Frames win on little else so short.
        circuit.compose(pauli_ladders(rng, width, 2 * width), front=True, inplace=True)
    return case
