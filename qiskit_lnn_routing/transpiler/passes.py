"""The transpiler passes. They load the solvers only when they run."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    CouplingMap,
    PropertySet,
    Target,
    TransformationPass,
    TranspilerError,
)

from ..model.options import DEFAULT_MEMORY_LIMIT, Options, Progress
from .device.coupling import Device, has_coupling_limits
from .reading.unrolling import UnrollWideGates
from .report import REPORT_KEY, OptimalityWarning, Report
from .writing.layouts import LayoutRecord, layout_of

if TYPE_CHECKING:
    from .planning.plan import Plan
    from .planning.request import Request


class _TakesArrays(type(TransformationPass)):  # type: ignore[misc]
    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        # Qiskit compares each argument of a pass with ==, which an array does not survive.
        if isinstance(kwargs.get("path"), np.ndarray):
            kwargs["path"] = kwargs["path"].tolist()
        return super().__call__(*args, **kwargs)


class _RoutingPass(TransformationPass, metaclass=_TakesArrays):
    """The options and bookkeeping that both passes share."""

    _layouts = "all"
    property_set: PropertySet

    def __init__(
        self,
        coupling_map: CouplingMap | Target,
        *,
        solver: str = "auto",
        effort: int = 2,
        time_limit: float | None = None,
        require_optimal: bool = False,
        seed: int | None = None,
        path: Sequence[int] | None = None,
        objective: str = "swaps",
        commute: bool = False,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
        progress: bool | Callable[[Progress], None] = False,
    ) -> None:
        """
        Args:
            coupling_map: The device.
            solver: ``"auto"``, ``"disjoint"``, ``"fpt"``, ``"exact"`` or ``"beam"``.
            effort: The budget, from 0 to 3: at most about 0.3, 1, 5 and 30 s, counted in work.
            time_limit: A cap in seconds on top of that.
            require_optimal: Raise, rather than warn, when the search ends without a proof.
            seed: Varies the heuristics, and Sabre's. None is the same as 0.
            path: A chain of physical qubits to which the circuit is confined.
            objective: ``"swaps"``, or ``"two_qubit_gates"`` for the gates that the SWAPs add.
            commute: Let gates that commute pass each other.
            memory_limit: For the search, in bytes.
            progress: True for a progress bar, or a function that is called with a ``Progress``.

        Raises:
            TranspilerError: If there is no coupling map, or an option is bad.
        """
        super().__init__()
        try:
            self._options = Options(
                solver, effort, time_limit, seed, objective, commute, memory_limit, progress
            )
        except ValueError as error:
            raise TranspilerError(str(error)) from None
        if not isinstance(require_optimal, bool):
            raise TranspilerError(
                f"require_optimal must be True or False, not {require_optimal!r}."
            )
        self._require_optimal = require_optimal
        self._device = Device(coupling_map) if has_coupling_limits(coupling_map) else None
        if path is not None and self._device is None:
            raise TranspilerError("path needs a coupling map, and this target connects all qubits.")
        self._path = None if path is None or not self._device else self._device.checked_path(path)

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        if property_set is None and self.property_set[REPORT_KEY]:
            # Qiskit would start this run from the layouts of the last one.
            self.property_set = PropertySet()
        return super().__call__(circuit, property_set)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the routed circuit, and leave `dag` as it is."""
        if self._device is None:
            return self._pass_through(dag)
        if dag.num_qubits() > self._device.size:
            raise TranspilerError(
                f"The circuit has {dag.num_qubits()} qubits, and the device only "
                f"{self._device.size}. Use a larger device."
            )
        from ..solvers.solve import deadline_of
        from .planning.request import Request
        from .reading.circuit import Circuit
        from .writing.wide_gates import OffSiteError

        native, deadline = set(self._device.wide_gates), deadline_of(self._options)
        while True:
            try:
                circuit = Circuit(dag, self._options)
                return self._route(
                    Request(circuit, self._device, self._path, self._options, deadline)
                )
            except OffSiteError as off_site:
                native.remove(off_site.args[0])
                dag = UnrollWideGates(native).run(copy.deepcopy(dag))
            except ValueError as error:
                raise TranspilerError(str(error)) from error

    def _pass_through(self, dag: DAGCircuit) -> DAGCircuit:
        options = self._options
        report = Report(0, 0, 0, "none", options.objective, options.commute, self._layouts)
        self.property_set[REPORT_KEY] = report.as_dict()
        return _with_report(copy.deepcopy(dag), report)

    def _route(self, request: Request) -> DAGCircuit:
        raise NotImplementedError

    def _write(self, request: Request, plan: Plan, lay_out: bool) -> DAGCircuit:
        from .writing.output import write

        record = LayoutRecord(request.circuit.dag, self.property_set, plan.start, lay_out)
        routed, properties = record.routed, record.properties
        end, report = write(request, plan, routed)
        if shortfall := report.shortfall(self._options.effort):
            if self._require_optimal:
                raise TranspilerError(shortfall)
            if not self._options.thrifty:
                warnings.warn(shortfall, OptimalityWarning, stacklevel=2)

        record.finish(end)
        properties[REPORT_KEY] = report.as_dict()
        self.property_set.clear()
        self.property_set.update(properties)
        return _with_report(routed, report)


def _with_report(dag: DAGCircuit, report: Report) -> DAGCircuit:
    dag.metadata = {**(dag.metadata or {}), REPORT_KEY: report.as_dict()}
    return dag


class LNNExactSwap(_RoutingPass):
    """Route a circuit from its present layout, with the fewest SWAPs that can be found or proven.

    Qubit i of the circuit is on physical qubit i, as after Qiskit's layout stage. The report goes
    to ``metadata["lnn_routing"]`` of the output, and to the property set under the same key.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.cx(0, 2)
    >>> report = LNNExactSwap(CouplingMap.from_line(3))(circuit).metadata["lnn_routing"]
    >>> report["swaps"], report["optimal"]
    (1, True)
    """

    _layouts = "given"

    def _route(self, request: Request) -> DAGCircuit:
        from .planning.given_layout import plan_given_layout

        narrow = request.circuit.dag.num_qubits() < request.device.size
        if narrow and self.property_set["layout"] is not None:
            raise TranspilerError(
                "A layout was chosen but not applied to the whole device. Run "
                "FullAncillaAllocation, EnlargeWithAncilla and ApplyLayout before routing."
            )
        return self._write(request, plan_given_layout(request), lay_out=narrow)


class LNNExactLayout(_RoutingPass):
    """Choose a layout and route the circuit from it in one search, as SabreLayout does.

    It takes the options of :class:`LNNExactSwap`. Its bound and proof hold over all layouts.
    """

    def _route(self, request: Request) -> DAGCircuit:
        from .planning.free_layout import plan_free_layout

        return self._write(request, plan_free_layout(request), lay_out=True)


class LayoutOnly(_RoutingPass):
    """Sets the layout that LNNExactLayout would choose, for another router to start from."""

    def _route(self, request: Request) -> DAGCircuit:
        from .planning.free_layout import plan_free_layout

        self.property_set["layout"] = layout_of(
            request.circuit.dag, plan_free_layout(request).start
        )
        # A report from an earlier routing would pass for that of the router that follows.
        unrouted = copy.deepcopy(request.circuit.dag)
        unrouted.metadata = {
            k: v for k, v in (request.circuit.dag.metadata or {}).items() if k != REPORT_KEY
        }
        return unrouted
