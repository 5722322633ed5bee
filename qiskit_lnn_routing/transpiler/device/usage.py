"""What a finished circuit asks of a device, and the error that this brings.

A loss is -ln of the chance of success. Qubits relax while they wait, from their first operation to
their last, with every operation as late as it can be.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

from qiskit.circuit import Delay, QuantumCircuit

from ..reading.operations import has_blocks, rounds_of
from .health import SURELY_FAILS, Health
from .offers import Site

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_DETOUR = 6  # Two-qubit gates, as in two SWAPs.


@dataclass(frozen=True)
class Usage:
    health: Health
    written: Counter[tuple[str, Site, int]] = field(default_factory=Counter)
    """The operations on each site, by how often each of them runs."""
    waits: Counter[tuple[int, float]] = field(default_factory=Counter)  # Of a qubit, in seconds.
    tails: dict[int, float] = field(default_factory=dict)  # From its last operation to the end.

    def measuring(self, qubits: Collection[int]) -> Usage:
        """With a measurement of these at the end."""
        more = Counter(("measure", (qubit,), 1) for qubit in qubits)
        waits = Counter((qubit, self.tails.get(qubit, 0.0)) for qubit in qubits)
        return replace(self, written=self.written + more, waits=self.waits + waits)

    def runs(self) -> Iterator[tuple[str, Site, int]]:
        return ((name, site, n * times) for (name, site, times), n in self.written.items())

    def is_measured(self) -> bool:
        return any(name == "measure" for name, _, _ in self.written)

    def surely_fails(self) -> bool:
        return any(self._error(name, site) >= SURELY_FAILS for name, site, _ in self.written)

    def avoidable_loss(self) -> float:
        """About the most that detours around poor edges and qubits could save."""
        typical, detour = self.health.typical, _DETOUR * self.health.typical_edge
        excess = ((self._error(name, at) - typical.get(name, 0), n) for name, at, n in self.runs())
        return sum(times * max(error - detour, 0) for error, times in excess)

    def success(self) -> float:
        """Without waiting, and with each body of control flow counted once."""
        return math.prod((1 - self._error(*key[:2])) ** n for key, n in self.written.items())

    def loss(self) -> float:
        errors = ((self._error(name, site), times) for name, site, times in self.runs())
        gates = (-times * math.log1p(-min(error, SURELY_FAILS)) for error, times in errors)
        waits = (-n * math.log(self._fidelity(*wait)) for wait, n in self.waits.items())
        return math.fsum([*gates, *waits])

    def _error(self, name: str, site: Site) -> float:
        return self.health.rates.get(name, {}).get(site, 0.0)

    def _fidelity(self, qubit: int, seconds: float) -> float:
        """The average over all states, under thermal relaxation."""
        relaxing, dephasing = self.health.decay[qubit]
        return (3 + math.exp(-seconds * relaxing) + 2 * math.exp(-seconds * dephasing)) / 6


def usage_of(circuit: QuantumCircuit, health: Health) -> Usage:
    usage = Usage(health)
    return replace(usage, tails=_schedule(circuit, range(circuit.num_qubits), 1, usage).ends)


class _Span(NamedTuple):
    """Times run back from the end of a circuit."""

    length: float
    ends: dict[int, float]  # Of each qubit's last operation.
    starts: dict[int, float]  # Of its first.


def _schedule(circuit: QuantumCircuit, qubits: Sequence[int], times: int, usage: Usage) -> _Span:
    """Add to `usage` a circuit on these physical qubits that runs so many `times`."""
    place, durations = dict(zip(circuit.qubits, qubits)), usage.health.durations
    clocks: dict[Any, float] = defaultdict(float)
    ends: dict[int, float] = {}
    starts: dict[int, float] = {}
    written, waits = [], usage.waits

    def occupy(qubit: int, end: float, start: float) -> None:
        if qubit not in starts:
            ends[qubit] = end
        elif end > starts[qubit]:
            waits[qubit, end - starts[qubit]] += times
        starts[qubit] = start

    for step in reversed(circuit.data):
        name, site = step.name, tuple([place[qubit] for qubit in step.qubits])
        wires = site + step.clbits
        time = clocks[wires[0]] if len(wires) == 1 else max([clocks[w] for w in wires], default=0)
        if has_blocks(step):
            rounds = rounds_of(step.operation, unknown=1)
            for block in reversed(step.operation.blocks):
                body = _schedule(block, site, times * rounds, usage)
                for qubit, end in body.ends.items() if rounds else ():
                    first = body.starts[qubit]
                    waits[qubit, body.length - first + end] += times * (rounds - 1)
                    occupy(qubit, time + end, time + (rounds - 1) * body.length + first)
                time += rounds * body.length
        elif name == "delay":
            written.append((name, site, times))
            time += _seconds(step.operation, usage.health.clock.dt)
        elif name != "barrier" and site:
            written.append((name, site, times))
            end, time = time, time + (durations[name].get(site, 0) if name in durations else 0)
            for qubit in site:
                occupy(qubit, end, time)
        for wire in wires:
            clocks[wire] = time
    usage.written.update(written)
    return _Span(max(clocks.values(), default=0), ends, starts)


def _seconds(delay: Delay, dt: float | None) -> float:
    """0 for a length that is not known yet."""
    length = delay.params[0] if delay.params else None
    unit = dt if getattr(delay, "unit", None) == "dt" else _SECONDS.get(getattr(delay, "unit", ""))
    return float(length) * (unit or 0) if isinstance(length, Real) else 0.0
