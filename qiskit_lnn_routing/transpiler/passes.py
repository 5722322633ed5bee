"""The transpiler passes. They load the solvers only when they run."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    CouplingMap,
    PassManagerConfig,
    PropertySet,
    Target,
    TransformationPass,
    TranspilerError,
)

from ..model.options import DEFAULT_MEMORY_LIMIT, Options, Progress
from .device.coupling import Device, has_coupling_limits
from .device.success import finishing_stages
from .reading.operations import copy_of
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
    _later_stages: tuple[int, PassManagerConfig] | None = None  # Set by the plugins.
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
        restore_layout: bool = False,
        rewrite: bool = False,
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
            objective: ``"swaps"``, ``"two_qubit_gates"`` for the gates that the SWAPs add,
                ``"error"`` for the highest estimated success, or ``"depth"``.
            commute: Let gates that commute pass each other.
            memory_limit: For the search, in bytes.
            progress: True for a progress bar, or a function that is called with a ``Progress``.
            restore_layout: Make every qubit end where it began.
            rewrite: Fuse dense diagonal regions first, where the circuit then routes better.

        Raises:
            TranspilerError: If there is no coupling map, or an option is bad.
        """
        super().__init__()
        try:
            self._options = Options(
                solver,
                effort,
                time_limit,
                seed,
                objective,
                commute,
                memory_limit,
                progress,
                restore_layout,
                rewrite,
            )
        except ValueError as error:
            raise TranspilerError(str(error)) from None
        if not isinstance(require_optimal, bool):
            raise TranspilerError(
                f"require_optimal must be True or False, not {require_optimal!r}."
            )
        self._require_optimal = require_optimal
        self._device = Device(coupling_map) if has_coupling_limits(coupling_map) else None
        self._target = None if self._device else coupling_map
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

        device, options = self._device, self._options
        if options.objective == "error" and not device.errors[0]:
            options = replace(options, objective="two_qubit_gates")
        record = LayoutRecord(dag, self.property_set, self._lays_out(dag, device))
        homes = {end: wire for wire, end in record.moved.items() if options.restore_layout}
        request = Request(
            Circuit(dag, options), device, self._path, options, deadline_of(options), homes
        )
        try:
            return self._route(request, record)
        except ValueError as error:
            raise TranspilerError(str(error)) from error

    def _pass_through(self, dag: DAGCircuit) -> DAGCircuit:
        options, routed = self._options, copy_of(dag)
        record = LayoutRecord(dag, self.property_set, lay_out=False)
        if options.restore_layout and record.moved:
            size = dag.num_qubits()
            router = LNNExactSwap(CouplingMap.from_full(size))
            router._options = replace(options, effort=0, rewrite=False)
            router.property_set = self.property_set
            return router.run(dag)
        from .writing.recount import depth_without_limits

        report = Report(
            0,
            depth_without_limits(dag, self._target) if options.objective == "depth" else 0,
            0,
            "none",
            options.objective,
            options.commute,
            self._layouts,
            options.restore_layout,
        )
        self.property_set[REPORT_KEY] = report.as_dict()
        return _with_report(routed, report)

    def _lays_out(self, dag: DAGCircuit, device: Device) -> bool:
        return True

    def _plan(self, request: Request) -> list[Plan]:
        from .planning.free_layout import plan_free_layout

        return plan_free_layout(request)

    def _route(self, request: Request, record: LayoutRecord) -> DAGCircuit:
        from .routing import route

        level, config = self._later_stages or (self._options.effort, None)
        later = cache(partial(finishing_stages, request.device.coupling, level, config))
        routed, report, record = route(request, self._plan, record, later)
        if shortfall := report.shortfall(self._options.effort):
            if self._require_optimal:
                raise TranspilerError(shortfall)
            if not self._options.thrifty:
                warnings.warn(shortfall, OptimalityWarning, stacklevel=2)
        self.property_set.clear()
        self.property_set.update({**record.properties, REPORT_KEY: report.as_dict()})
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

    def _lays_out(self, dag: DAGCircuit, device: Device) -> bool:
        narrow = dag.num_qubits() < device.size
        if narrow and self.property_set["layout"] is not None:
            raise TranspilerError(
                "A layout was chosen but not applied to the whole device. Run "
                "FullAncillaAllocation, EnlargeWithAncilla and ApplyLayout before routing."
            )
        return narrow

    def _plan(self, request: Request) -> list[Plan]:
        from .planning.given_layout import plan_given_layout

        return plan_given_layout(request)


class LNNExactLayout(_RoutingPass):
    """Choose a layout and route the circuit from it in one search, as SabreLayout does.

    It takes the options of :class:`LNNExactSwap`. Its bound and proof hold over all layouts.
    """


class LayoutOnly(_RoutingPass):
    """Sets the layout that LNNExactLayout would choose, for another router to start from."""

    def _route(self, request: Request, record: LayoutRecord) -> DAGCircuit:
        dag = request.circuit.dag
        self.property_set["layout"] = layout_of(dag, self._plan(request)[0].start)
        # A report from an earlier routing would pass for that of the router that follows.
        unrouted = copy_of(dag)
        unrouted.metadata = {k: v for k, v in (dag.metadata or {}).items() if k != REPORT_KEY}
        return unrouted
