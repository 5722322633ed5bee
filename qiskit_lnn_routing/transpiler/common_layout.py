"""One layout for all the circuits of an experiment."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, StagedPassManager, Target, TranspilerError

from ..model.objectives import OBJECTIVES
from .contest.finished import Finished
from .device.coupling import Device, device_of
from .device.health import Edge
from .device.moving import best_move
from .device.offers import has_coupling_limits
from .device.regions import confines_of, regions_for_any_layout
from .preset import preset_pass_manager
from .reading.operations import flattened, is_directive, pairs_in, read_circuit
from .reading.unrolling import unroll_wide_gates
from .report import REPORT_KEY, OptimalityWarning

Layout = tuple[int, ...]

_OWN_LAYOUTS = 3  # Those of the heaviest circuits are tried on all.


def common_layout(
    circuits: Iterable[QuantumCircuit],
    backend_or_target: BackendV2 | Target | CouplingMap,
    **options: Any,
) -> list[int]:
    """One ``initial_layout`` that is good for all the circuits, by the sum of their scores.

    Args:
        circuits: All of one width.
        backend_or_target: The device. A CouplingMap will do, too.
        options: Those of :func:`preset_pass_manager`. The objective is ``"error"`` by default.

    Raises:
        TranspilerError: If there is no circuit, the widths differ, or an option is bad.

    >>> one, other = QuantumCircuit(3), QuantumCircuit(3)
    >>> _ = one.cx(0, 1), other.cx(0, 2)
    >>> common_layout([one, other], CouplingMap.from_line(3))[0]
    1
    """
    circuits = _checked(circuits)
    if chosen := sorted(options.keys() & {"initial_layout", "layout_method"}):
        raise TranspilerError(f"common_layout chooses the layout itself. Leave out {chosen[0]}.")
    options = {"objective": "error", **options}
    manager = preset_pass_manager(backend_or_target, **options)
    coupling = getattr(backend_or_target, "target", backend_or_target)
    if not has_coupling_limits(coupling):
        return list(range(circuits[0].num_qubits))
    device, kinds = device_of(coupling), _kinds(circuits, manager)
    trial = _Trial(kinds, backend_or_target, options, device)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalityWarning)
        best = min(_proposals(kinds, manager), key=trial.score)
        confines = confines_of(coupling, options.get("path"), options.get("qubits"))
        region = regions_for_any_layout(device, *confines)[0]
        usages = [(done.expected_usage, kind.copies) for done, kind in zip(trial.run(best), kinds)]
        if move := best_move(device, region, usages, [(qubit,) for qubit in best], effort=2):
            best = min(best, tuple(map(move.__getitem__, best)), key=trial.score)
    return list(best)


def _checked(given: Iterable[QuantumCircuit]) -> list[QuantumCircuit]:
    is_many = isinstance(given, Iterable) and not isinstance(given, QuantumCircuit)
    circuits: list[Any] = list(given) if is_many else [given]
    if not circuits or not all(isinstance(circuit, QuantumCircuit) for circuit in circuits):
        raise TranspilerError("common_layout needs a list of one or more QuantumCircuits.")
    if len(widths := sorted({circuit.num_qubits for circuit in circuits})) > 1:
        raise TranspilerError(
            f"One initial_layout cannot serve circuits of the widths {widths}. Add idle qubits to "
            "the narrower ones."
        )
    return circuits


class _Kind(NamedTuple):
    """Circuits that differ only in their one-qubit gates."""

    sample: QuantumCircuit
    pairs: Sequence[Edge]
    copies: int


def _kinds(circuits: list[QuantumCircuit], manager: StagedPassManager) -> list[_Kind]:
    """The heaviest first."""
    prepare = manager.init + unroll_wide_gates() if manager.init else unroll_wide_gates()
    samples: dict[Hashable, tuple[QuantumCircuit, Sequence[Edge]]] = {}
    counts: Counter[Hashable] = Counter()
    for circuit in circuits:
        ops = list(flattened(read_circuit(prepare.run(circuit))))
        pairs = tuple(pair for op in ops for pair in pairs_in(op))
        key = (pairs, tuple(sorted(op.qubits for op in ops if op.operation.name == "measure")))
        samples.setdefault(key, (circuit, pairs))
        counts[key] += 1
    kinds = (_Kind(*samples[key], count) for key, count in counts.items())
    return sorted(kinds, key=lambda kind: -kind.copies * len(kind.pairs))


def _proposals(kinds: list[_Kind], manager: StagedPassManager) -> list[Layout]:
    """The layout for all their gates in turn and, if that needs SWAPs, those of single circuits."""
    outputs = [manager.layout.run(_interleaved(kinds))] if len(kinds) > 1 else []
    reports = [output.metadata[REPORT_KEY] for output in outputs]
    if not reports or reports[0]["swaps"] or reports[0]["resynthesized"]:
        outputs += [manager.run(kind.sample) for kind in kinds[:_OWN_LAYOUTS]]
    return [tuple(out.layout.initial_index_layout(filter_ancillas=True)) for out in outputs]


def _interleaved(kinds: list[_Kind]) -> QuantumCircuit:
    """They all begin together, so the start has to suit the first gates of each."""
    timed = ((n / len(kind.pairs), pair) for kind in kinds for n, pair in enumerate(kind.pairs))
    circuit = QuantumCircuit(kinds[0].sample.num_qubits)
    for _, pair in sorted(timed):
        circuit.ecr(*pair)  # It commutes with little, as the gates that it stands for may.
    for qubit in sorted({qubit for kind in kinds for qubit in _busy(kind.sample)}):
        circuit.x(qubit)  # Each of them needs a seat among those that are allowed.
    return circuit


def _busy(circuit: QuantumCircuit) -> set[int]:
    return {q for op in read_circuit(circuit) if not is_directive(op) for q in op.qubits}


@dataclass(frozen=True)
class _Trial:
    """Transpiles one circuit of each kind from a layout; with a small budget, if they are many."""

    kinds: list[_Kind]
    backend: Any
    options: dict[str, Any]
    device: Device
    _outputs: dict[Layout, list[Finished]] = field(default_factory=dict)

    def run(self, layout: Layout) -> list[Finished]:
        if layout not in self._outputs:
            options = {**self.options, "require_optimal": False, "initial_layout": list(layout)}
            cheap = {"effort": 0} if len(self.kinds) > _OWN_LAYOUTS else {}
            manager = preset_pass_manager(self.backend, **options | cheap)
            self._outputs[layout] = [self._finished(manager.run(k.sample)) for k in self.kinds]
        return self._outputs[layout]

    def score(self, layout: Layout) -> list[float]:
        outputs = self.run(layout)
        objective = OBJECTIVES[outputs[0].circuit.metadata[REPORT_KEY]["objective"]]
        scores = [(*objective.score(output), output.loss()) for output in outputs]
        return np.dot([kind.copies for kind in self.kinds], scores).tolist()

    def _finished(self, output: QuantumCircuit) -> Finished:
        swaps, ends = output.metadata[REPORT_KEY]["swaps"], output.layout.final_index_layout()
        return Finished(output, self.device.health, swaps, ends)
