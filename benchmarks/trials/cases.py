"""From a seed to one call of `transpile`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

from qiskit import QuantumCircuit, transpile

from qiskit_lnn_routing import preset_pass_manager

from .circuits import DENSE, FEATURES, random_circuit
from .targets import KINDS, ONE_WAY, SHAPES, random_device

PLUGINS = ("lnn_exact", "lnn_min_2q", "lnn_min_error")
GIVEN = "initial_layout"
LAYOUTS = (None, GIVEN, GIVEN, "trivial", "sabre", *PLUGINS, *PLUGINS)
ROUTINGS = (None, "sabre", *PLUGINS, *PLUGINS)
OPTIONS = (
    {"restore_layout": True},
    {"restore_layout": True, "commute": True},
    {"objective": "depth"},
    {"rewrite": True},
    {"objective": "depth", "restore_layout": True},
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

    def __str__(self) -> str:
        return (
            f"layout {self.layout}, routing {self.routing}, level {self.level}, {self.kind} "
            f"{self.shape}, {self.circuit.num_qubits} qubits with {', '.join(self.features)}"
            f"{f', options {self.options}' if self.options else ''}"
        )

    @property
    def plugin_routes(self) -> bool:
        if self.kind == "all-to-all" and self.initial_layout is None and not self.options:
            return False  # Qiskit then runs neither stage.
        return self.routing in PLUGINS or (self.routing is None and self.layout in PLUGINS)

    def run(self) -> QuantumCircuit:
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
            return transpile(self.circuit, **settings)
        device = settings.pop("target" if "target" in settings else "coupling_map")
        return preset_pass_manager(device, **settings, **self.options).run(self.circuit)

    def without_plugins(self) -> Case:
        """The same case, with Qiskit's default in place of each plugin."""
        layout, routing = (None if m in PLUGINS else m for m in (self.layout, self.routing))
        return replace(self, layout=layout, routing=routing, options={})


def _features_for(routing: str | None, kind: str) -> list[str]:
    """All but those that Qiskit itself cannot handle there."""
    features = list(FEATURES)
    # Sabre skips the SWAPs that restore the layout on a jump, and basis_gates cannot name one.
    if routing == "sabre" or kind == "basis":
        features.remove("jumps")
    if kind in ONE_WAY:  # GateDirection panics in a block that has a variable.
        features.remove("variables")
    return features


def random_case(seed: int) -> Case:
    rng = Random(seed)
    layout = routing = None
    while layout not in PLUGINS and routing not in PLUGINS:
        layout, routing = rng.choice(LAYOUTS), rng.choice(ROUTINGS)
    level = rng.choices(range(4), (3, 2, 3, 2))[0]
    kind, shape = rng.choice(KINDS), rng.choice(SHAPES)
    features = rng.sample(_features_for(routing, kind), rng.randint(1, 3))

    # A search without a proof uses up its budget, which grows steeply with the level.
    heavy = bool({*DENSE, "wide gates"} & set(features))
    width = rng.randint(3, (6 if level < 2 else 5) - heavy)
    length = rng.randint(5, 20 if level < 2 else 14)
    device, usable = random_device(rng, kind, shape, width + rng.choice((0, 0, 1, 2)))
    given = layout == GIVEN or (layout in PLUGINS and rng.random() < 0.1)
    initial_layout = rng.sample(usable, width) if given else None
    circuit = random_circuit(rng, width, length, features)
    # Effort 0, since restoring the layout puts a proof out of reach sooner.
    options = (
        {**rng.choice(OPTIONS), "effort": 0} if routing in PLUGINS and rng.random() < 0.3 else {}
    )
    return Case(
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
    )
