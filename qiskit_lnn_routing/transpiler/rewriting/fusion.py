"""The pass that fuses the CX fans of dense diagonal regions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qiskit.circuit import Parameter
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..reading.angles import add_phase, phase_sum
from ..reading.operations import Op, copy_of, fill_dag, read_dag
from ..reading.poset import Element, collect_blocks
from ..reading.unrolling import UnrollWideGates
from .regions import Regions, might_be_dense
from .stars import Stars

_WORTHWHILE = {False: 0.78, True: 0.9}
"""Of its CX gates as written, the most that a region may come to, by `full`."""


class FuseDiagonalRegions(TransformationPass):
    """Rewrite dense regions of diagonal two-qubit gates, such as a QFT, in about half the CX gates.

    The result is exactly equal, global phase included. Gates on three or more qubits are
    decomposed. Whether it also routes better, the passes find out with ``rewrite=True``.

    >>> from qiskit.synthesis import synth_qft_full
    >>> FuseDiagonalRegions()(synth_qft_full(10, do_swaps=False)).count_ops()["cx"]
    54
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the rewritten circuit, and leave `dag` as it is."""
        dag = UnrollWideGates().run(copy_of(dag))
        ops = read_dag(dag)
        return next(rewritings(dag, ops, collect_blocks(ops)), dag)


def rewritings(
    dag: DAGCircuit, ops: Sequence[Op], blocks: Sequence[Element]
) -> Iterator[DAGCircuit]:
    """The one with the fewest CX gates, and one that may suit a line better; or none."""
    if not might_be_dense(blocks):
        return
    regions = Regions(ops)
    counts: list[dict[int, int]] = []
    for full, most in _WORTHWHILE.items() if regions.dense else ():
        trial = Stars(regions, regions.dense, full, {})
        chosen = {r for r, written in regions.dense.items() if trial.cx_counts[r] <= most * written}
        if chosen and (stars := Stars(regions, chosen, full, trial.turns)).cx_counts not in counts:
            counts.append(stars.cx_counts)
            # One whose angles all cancel would go, and the caller could no longer bind it.
            if _parameters(stars.wires.ops) >= _parameters(ops):
                rewritten = fill_dag(dag.copy_empty_like(), stars.wires.ops)
                add_phase(rewritten, phase_sum(stars.wires.phases))
                yield rewritten


def _parameters(ops: Sequence[Op]) -> set[Parameter]:
    values = (value for op in ops for value in getattr(op.operation, "params", ()))
    return {parameter for value in values for parameter in getattr(value, "parameters", ())}
