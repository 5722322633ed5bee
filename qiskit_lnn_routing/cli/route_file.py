"""All that lnn-route does with one file."""

from __future__ import annotations

import io
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap, Target

from ..model.options import checked_options
from ..transpiler.passes import LNNExactLayout, LNNExactSwap
from ..transpiler.planning.sabre import route_with_sabre
from ..transpiler.reading.unrolling import unroll_wide_gates
from ..transpiler.report import REPORT_KEY, OptimalityWarning, UnprovenError
from ..verification.verify import verify_routing
from .files import InputError, write_all
from .formats import SUFFIXES, dump_circuit, layouts, read_circuit
from .limits import require_within

BAD_INPUT, NOT_PROVEN, NOT_EQUIVALENT = 1, 3, 4
_SABRE_QUBITS = 2000  # Beyond this, the comparison would take longer than the routing.


class FailureError(Exception):
    def __init__(self, message: str, exit_code: int, **findings: Any) -> None:
        super().__init__(message)
        self.exit_code = exit_code
        self.findings = findings  # Further keys of the JSON object.


def route_file(
    name: str,
    device: Callable[[int], CouplingMap | Target],
    options: dict[str, Any],
    args: Namespace,
    output: Path | None,
    plot: Path | None,
) -> dict[str, Any]:
    """The report on one file. Nothing is written unless every step succeeds."""
    try:
        original, form = read_circuit(name)
        circuit = _unroll(name, original)
        require_within(name, gates=len(circuit.data))
        coupling, free = device(circuit.num_qubits), args.layout == "free"
        began = time.perf_counter()
        routed = _route(name, circuit, coupling, options, args)
        result = {
            "file": name,
            "qubits": circuit.num_qubits,
            **routed.metadata[REPORT_KEY],
            "seconds": round(time.perf_counter() - began, 3),
            **layouts(routed),
        }
        if isinstance(coupling, Target):
            coupling = coupling.build_coupling_map()
        small = coupling is not None and coupling.size() <= _SABRE_QUBITS
        sabre = (
            route_with_sabre(circuit, coupling, free, checked_options(**options)) if small else None
        )
        result["sabre_swaps"] = None if sabre is None else _swaps(sabre) - _swaps(circuit)
        if args.verify:
            check = verify_routing(circuit, routed)
            if not check:
                raise FailureError(
                    f"{name}: {check.verdict} by the {check.method} check: {check.detail}",
                    NOT_EQUIVALENT,
                    verification=asdict(check),
                )
            result["verification"] = asdict(check)

        files = {}
        if output:
            keeps_version = output.suffix.lower() == ".qasm" and form == "qasm3"
            files[output] = dump_circuit(
                routed, form if keeps_version else SUFFIXES[output.suffix.lower()]
            )
        if plot:
            files[plot] = _picture(circuit, routed, sabre, plot.suffix.lower()[1:])
        write_all(files)
    except InputError as error:
        raise FailureError(str(error), BAD_INPUT) from None
    except FailureError:
        raise
    except Exception as error:  # Qiskit's exporters fail in many ways, and other files are waiting.
        cause = error.message if isinstance(error, QiskitError) else repr(error)
        raise FailureError(f"{name}: {cause}", BAD_INPUT) from None
    return {**result, "written": [str(path) for path in files]}


def _unroll(name: str, circuit: QuantumCircuit) -> QuantumCircuit:
    try:
        return unroll_wide_gates().run(circuit)
    except QiskitError:
        wide = sorted({i.name for i in circuit.data if len(i.qubits) > 2} - {"barrier"})
        raise InputError(
            f"{name}: one of {', '.join(wide)} has no definition by gates on one or two qubits. "
            "Define it, or decompose it first."
        ) from None


def _route(
    name: str,
    circuit: QuantumCircuit,
    coupling: CouplingMap | Target,
    options: dict[str, Any],
    args: Namespace,
) -> QuantumCircuit:
    kind = LNNExactLayout if args.layout == "free" else LNNExactSwap
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalityWarning)  # The report says all that it would.
        limits = {name: getattr(args, name) for name in ("path", "qubits", "require_optimal")}
        try:
            return kind(coupling, **limits, **options)(circuit)
        except UnprovenError as shortfall:
            raise FailureError(f"{name}: {shortfall.message}", NOT_PROVEN) from None


def _swaps(circuit: QuantumCircuit) -> int:
    return circuit.count_ops().get("swap", 0)


def _picture(
    circuit: QuantumCircuit, routed: QuantumCircuit, sabre: QuantumCircuit | None, form: str
) -> bytes:
    from ..visualization import plot_route

    routes = {"lnn-route": routed} if sabre is None else {"lnn-route": routed, "Sabre": sabre}
    image = io.BytesIO()
    plot_route(circuit, *routes.values(), titles=list(routes)).savefig(image, format=form, dpi=110)
    return image.getvalue()
