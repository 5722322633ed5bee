"""The transpiler passes. They load the solvers only when they run."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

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

from ..model.budget import FOR_PROOFS, Budget
from ..model.options import DEFAULT_MEMORY_LIMIT, Options, Progress, checked_options
from .device.coupling import Device, device_of
from .device.finishing import QiskitStages
from .device.offers import has_coupling_limits, kept
from .device.regions import confines_of, connected_parts
from .reading.operations import copy_of
from .report import REPORT_KEY, OptimalityWarning, Report, UnprovenError
from .writing.layouts import LayoutRecord, layout_of
from .writing.recount import depth_without_limits

if TYPE_CHECKING:
    from .contest.judge import Judge
    from .planning.request import GivenLayout, Request


class LayoutOrigin(NamedTuple):
    """How the layout stage was told to choose the layout that the routing stage receives."""

    method: str | None
    is_initial_layout: bool


class Pipeline(NamedTuple):
    """What a plugin tells its passes about the run that they are part of."""

    budget: Budget = FOR_PROOFS
    level: int | None = None  # Of the later stages. By default it is the effort.
    config: PassManagerConfig | None = None
    unnamed: frozenset[str] = frozenset()  # The options that the plugin, not the user, turned on.
    layout: LayoutOrigin | None = None  # For the pass of the routing stage.


class _TakesArrays(type(TransformationPass)):  # type: ignore[misc]
    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        # Qiskit compares each argument of a pass with ==, which an array does not survive.
        for name in ("path", "qubits"):
            if isinstance(kwargs.get(name), np.ndarray):
                kwargs[name] = kwargs[name].tolist()
        return super().__call__(*args, **kwargs)


class _RoutingPass(TransformationPass, metaclass=_TakesArrays):
    """The options and bookkeeping that both passes share."""

    _is_free = True  # Whether it chooses the layout.
    _stages: tuple[Device, int, QiskitStages] | None = None  # Kept for the next of a batch.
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
        qubits: Collection[int] | None = None,
        objective: str = "swaps",
        commute: bool = False,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
        progress: bool | Callable[[Progress], None] = False,
        restore_layout: bool = False,
        rewrite: bool = False,
        resynthesize: bool = False,
        _pipeline: Pipeline | None = None,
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
            qubits: Any set of physical qubits to which it is confined.
            objective: ``"swaps"``, ``"two_qubit_gates"`` for the gates that the SWAPs add,
                ``"error"`` for the highest estimated success, or ``"depth"``.
            commute: Let gates that commute pass each other.
            memory_limit: For the search, in bytes.
            progress: True for a progress bar, or a function that is called with a ``Progress``.
            restore_layout: Make every qubit end where it began.
            rewrite: Fuse dense diagonal regions first, where the circuit then routes better.
            resynthesize: Look for a shorter circuit than the route. Cost, bound and proof are then
                those of the route before it or, where the report says ``"frames"``, of none.

        Raises:
            TranspilerError: If there is no coupling map, or an option is bad.
        """
        super().__init__()
        self._pipeline = _pipeline or Pipeline()
        try:
            self._options = checked_options(
                self._pipeline.budget,
                solver=solver,
                effort=effort,
                time_limit=time_limit,
                require_optimal=require_optimal,
                seed=seed,
                objective=objective,
                commute=commute,
                memory_limit=memory_limit,
                progress=progress,
                restore_layout=restore_layout,
                rewrite=rewrite,
                resynthesize=resynthesize,
            )
        except ValueError as error:
            raise TranspilerError(str(error)) from None
        self._has_limits = has_coupling_limits(coupling_map)
        self._coupling = kept(coupling_map) if self._has_limits else coupling_map
        self._path, self._outside = confines_of(self._coupling, path, qubits)

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        if property_set is None and self.property_set[REPORT_KEY]:
            # Qiskit would start this run from the layouts of the last one.
            self.property_set = PropertySet()
        return super().__call__(circuit, property_set)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_stages": None}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the routed circuit, and leave `dag` as it is."""
        coupling, options = self._coupling, self._options
        if not self._has_limits:
            if not (options.restore_layout and LayoutRecord(dag, self.property_set, False).moved):
                return self._pass_through(dag)
            coupling = CouplingMap.from_full(dag.num_qubits())
            options = replace(options, effort=0, rewrite=False, resynthesize=False)
        try:
            return self._route(*self._request(dag, coupling, options))
        except ValueError as error:
            raise TranspilerError(f"{error}{self._advice_on_qubits()}") from error

    def _advice_on_qubits(self) -> str:
        if not self._outside or self._path:
            return ""
        parts = connected_parts(device_of(self._coupling).without(self._outside))
        advice = f" The option qubits is split into {parts}: add qubits that join these parts."
        return advice if len(parts) > 1 else ""

    def _pass_through(self, dag: DAGCircuit) -> DAGCircuit:
        cost = 0 if self._options.objective.adds_up else depth_without_limits(dag, self._coupling)
        report = Report(self._options, self._is_free, cost=cost)
        self.property_set[REPORT_KEY] = report.as_dict()
        return _with_report(copy_of(dag), report)

    def _request(
        self, dag: DAGCircuit, coupling: CouplingMap | Target, options: Options
    ) -> tuple[Request, Judge]:
        from ..solvers.solve import deadline_of
        from .contest.judge import Judge
        from .planning.request import Request
        from .reading.circuit import Circuit

        device, free = device_of(coupling), self._is_free and self._has_limits
        if dag.num_qubits() > device.size:
            raise TranspilerError(
                f"The circuit has {dag.num_qubits()} qubits, and the device only "
                f"{device.size}. Use a larger device."
            )
        is_narrow = dag.num_qubits() < device.size
        if is_narrow and not free and self.property_set["layout"] is not None:
            raise TranspilerError(
                "A layout was chosen but not applied to the whole device. Run "
                "FullAncillaAllocation, EnlargeWithAncilla and ApplyLayout before routing."
            )
        if options.objective.without_rates and not device.errors[0]:
            options = replace(options, objective=options.objective.without_rates)
        record = LayoutRecord(dag, PropertySet(self.property_set), free or is_narrow)
        homes = {end: wire for wire, end in record.moved.items() if options.restore_layout}
        circuit, deadline = Circuit(dag, options), deadline_of(options)
        if self._pipeline.unnamed and circuit.extracts_syndromes:
            # Another order of the gates can let one fault spread to a logical error.
            turned_off: dict[str, Any] = dict.fromkeys(self._pipeline.unnamed, False)
            options = replace(options, **turned_off)
            circuit = Circuit(dag, options)
        confines = (self._path, self._outside)
        level = options.effort if self._pipeline.level is None else self._pipeline.level
        layout = self._given_layout(record, options)
        # With error rates, Qiskit too would move the circuit. Its own level 0 keeps qubit i on i.
        if layout.is_provisional and level and device.health.has_rates:
            free = not options.budget.prizes_proofs
        request = Request(
            circuit, device, coupling, *confines, options, deadline, free, homes, layout=layout
        )
        if self._stages is None or self._stages[:2] != (device, level):
            self._stages = device, level, QiskitStages(coupling, level, self._pipeline.config)
        return request, Judge(record, self._stages[2])

    def _given_layout(self, record: LayoutRecord, options: Options) -> GivenLayout:
        from .planning.request import FIXED, GivenLayout

        origin = self._pipeline.layout
        if origin is None or not (self._has_limits and (wires := record.own_wires())):
            return FIXED
        if origin.is_initial_layout:
            confines = options.objective.weighs_errors and not options.budget.prizes_proofs
            return GivenLayout(wires, confines=confines, matches_default=True)
        method = origin.method if origin.method in (None, "default", "sabre") else "trivial"
        is_open = origin.method is None and not self._outside and self._path is None
        return GivenLayout(wires, method, is_provisional=is_open, matches_default=True)

    def _route(self, request: Request, judge: Judge) -> DAGCircuit:
        from .contest.rounds import hold_contest

        options = request.options
        winner, report = hold_contest(request, judge)
        if shortfall := report.shortfall():
            if options.require_optimal:
                raise UnprovenError(shortfall)
            if options.budget.prizes_proofs:
                warnings.warn(shortfall, OptimalityWarning, stacklevel=2)
        routed, properties = winner.draft.written(judge.record)
        self.property_set.clear()
        self.property_set.update({**properties, REPORT_KEY: report.as_dict()})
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

    _is_free = False


class LNNExactLayout(_RoutingPass):
    """Choose a layout and route the circuit from it in one search, as SabreLayout does.

    It takes the options of :class:`LNNExactSwap`. Its bound and proof hold over all layouts.
    """


class LayoutOnly(_RoutingPass):
    """Sets the layout that LNNExactLayout would choose, for another router to start from."""

    def _route(self, request: Request, judge: Judge) -> DAGCircuit:
        from .contest.rounds import hold_contest

        dag, options = (
            request.circuit.dag,
            replace(request.options, rewrite=False, resynthesize=False),
        )
        winner, _ = hold_contest(replace(request, options=options), judge)
        self.property_set["layout"] = layout_of(dag, winner.draft.start)
        # A report from an earlier routing would pass for that of the router that follows.
        unrouted = copy_of(dag)
        unrouted.metadata = {k: v for k, v in (dag.metadata or {}).items() if k != REPORT_KEY}
        return unrouted
