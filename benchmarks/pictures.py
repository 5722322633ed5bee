"""Draws docs/resynthesis.png: one small circuit as a SWAP route, after windows, and over frames."""

from __future__ import annotations

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from molecules import trotter_step
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import ResynthesizeRouted, preset_pass_manager

WORDS = ["XIZZY", "YZIXX", "IXYZX", "ZYXIY", "XXIYZ", "YIZXX", "ZZYIX"]


def draw(axes: Axes, title: str, circuit: QuantumCircuit) -> None:
    clocks = [0] * circuit.num_qubits
    for step in circuit.get_instructions("cx"):
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        time = clocks[qubits[0]] = clocks[qubits[1]] = max(clocks[q] for q in qubits) + 1
        axes.plot([time] * 2, qubits, "o-", color="tab:blue", markersize=3, linewidth=1.2)
    for qubit in range(circuit.num_qubits):
        axes.axhline(qubit, color="lightgrey", linewidth=0.8, zorder=0)
    axes.set_title(f"{title}: {circuit.count_ops()['cx']} CX", loc="left", fontsize=10)
    axes.set_axis_off()


def main() -> None:
    circuit, line = trotter_step(SparsePauliOp(WORDS, 0.3)), CouplingMap.from_line(5)
    options = {"objective": "two_qubit_gates", "basis_gates": ["cx", "rz", "sx", "x"]}
    route, frames = (
        preset_pass_manager(line, **options, resynthesize=on).run(circuit) for on in (False, True)
    )
    assert frames.metadata["lnn_routing"]["resynthesized"] == "frames"
    forms = {"SWAP route": route, "Windows": ResynthesizeRouted(line)(route), "Frames": frames}
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    for axes, form in zip(figure.subplots(3, sharex=True), forms.items()):
        draw(axes, *form)
    figure.savefig(Path(__file__).parents[1] / "docs" / "resynthesis.png", dpi=110)


if __name__ == "__main__":
    main()
