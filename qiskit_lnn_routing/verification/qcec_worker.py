"""The process that runs QCEC: a job comes on standard input, and a finding leaves on its output.

It imports nothing from this package or Qiskit, so that it starts quickly.
"""

from __future__ import annotations

import json
import random
import sys
from contextlib import suppress
from functools import partial
from typing import Any

_PROOFS = ("equivalent", "equivalent_up_to_global_phase")  # The other answers come from samples.
# QCEC holds squared matrix entries to this, so its default of 1e-8 lets angles of 2e-4 pass.
_CLOSE = 1e-12
_INPUTS = 16
_SHOTS = 64
# Both are far beyond what rounding and dropped angles add up to.
_INFIDELITY, _SHRUNK = 1e-2, 0.8


def _limit(seconds: float, memory: int) -> None:
    """The limit on processor time ends this process even if its parent is killed."""
    with suppress(ImportError):  # Windows has no such limits.
        import resource

        limits = {"RLIMIT_CORE": 0, "RLIMIT_CPU": int(4 * seconds) + 1, "RLIMIT_AS": memory}
        for name, limit in limits.items():
            with suppress(ValueError, OSError):  # Already lower, or not supported.
                resource.setrlimit(getattr(resource, name), (limit, limit))


def _circuit(width: int, steps: list[Any]) -> Any:
    from mqt.core.ir import QuantumComputation

    circuit = QuantumComputation(width)
    for name, angles, wires in steps:
        getattr(circuit, "u" if name == "u3" else name)(*angles, *wires)
    return circuit


def _differ(job: dict[str, Any]) -> bool:
    """Whether a random input shows it.

    QCEC's own "not equivalent" is no evidence: it also follows from rounding, from a phase that a
    measurement hides, and from an ancilla that does not start in 0.
    """
    from mqt.core import dd

    rng, width = random.Random(job["seed"]), job["width"]
    data = sorted({*range(width)} - {*job["ancillas"]})
    for trial in range(1 if job["zero_input"] else _INPUTS):
        # Superpositions show phases, but each may double the diagram, so later trials have more.
        start: list[Any] = [("x", [], [wire]) for wire in data if trial and rng.random() < 0.5]
        start += [("h", [], [wire]) for wire in rng.sample(data, min(trial // 2, len(data)))]
        circuits = [_circuit(width, start + job[side]) for side in ("original", "routed")]
        package = dd.DDPackage(width)
        one, other = (dd.simulate(c, package.zero_state(width), package) for c in circuits)
        if not job["measured"]:
            if package.fidelity(one, other) < 1 - _INFIDELITY:
                return True
            continue
        # Equivalent circuits can differ in phases here, but not in the size of an amplitude.
        counts = dd.sample(circuits[0], _SHOTS, rng.randrange(1, 2**31))
        rare = sum(
            count
            for outcome, count in counts.items()
            if abs(other.get_amplitude(width, outcome[::-1]))
            < abs(one.get_amplitude(width, outcome[::-1])) * _SHRUNK
        )
        if rare > _SHOTS / 4:
            return True
    return False


def _compare(job: dict[str, Any]) -> tuple[str, str]:
    from mqt import qcec

    circuits = [_circuit(job["width"], job[side]) for side in ("original", "routed")]
    verify = partial(qcec.verify, *circuits, trace_threshold=_CLOSE)
    results = verify(nthreads=3, max_sims=4, seed=1, fidelity_threshold=1e-6)
    answer = results.equivalence.name
    if answer not in (*_PROOFS, "not_equivalent"):
        # It may give up when its quicker checkers disagree, before the complete one has finished.
        answer = verify(method="alternating").equivalence.name
    if answer in _PROOFS:
        return "equivalent", f"the operators agree on {job['width']} qubits"
    if _differ(job):
        return "different", f"the {'outcomes' if job['measured'] else 'states'} differ"
    return (
        "unconfirmed",
        f"it answers '{answer.replace('_', ' ')}', but no input shows a difference",
    )


if __name__ == "__main__":
    given = json.load(sys.stdin)
    _limit(given["seconds"], given["memory"])
    print(json.dumps(_compare(given)))
