"""Small random circuits. Each feature is one thing that a router can get wrong."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from random import Random
from typing import Any

from qiskit.circuit import ClassicalRegister, Delay, Parameter, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit.circuit.library import (
    CPhaseGate,
    CXGate,
    GlobalPhaseGate,
    PauliEvolutionGate,
    PauliGate,
    PermutationGate,
    QFTGate,
    RXGate,
    SwapGate,
    XXPlusYYGate,
    iSwapGate,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import synth_qft_full

DENSE = ("all pairs", "qft", "cancelling angles")
CONTROL_FLOW = ("boxes", "control flow", "jumps", "variables")
FEATURES = (
    "swaps",
    "permutations",
    "unitaries",
    "blocks",
    "parameters",
    "tiny angles",
    "nearly special angles",
    "wide gates",
    "unusual operations",
    "barriers",
    "final measurements",
    "idle measurements",  # Of a qubit that has no two-qubit gate.
    "early measurements",  # Final ones, that a barrier puts before the gates of other qubits.
    "measurements",
    "boxes",
    "control flow",
    "jumps",  # Control flow with break_loop and continue_loop.
    "variables",  # Control flow whose conditions may be stored in a variable.
    *DENSE,
)
ODDITIES = ("rounded matrices", "empty gates")
"""Features that a case may have on top of its others."""

# On both sides of each tolerance that decides whether a gate is an identity or commutes.
_TINY = (0.0, 1e-13, 1e-11, 1e-8, 1e-6, 1e-4, 3e-3)
_MAX_MEASUREMENTS = 3  # Each one, in each round of a loop, doubles the judge's work.


def random_circuit(
    rng: Random, width: int, length: int, features: Sequence[str], max_nesting: int
) -> QuantumCircuit:
    """About `length` steps on `width` qubits, with each of the `features` at least once."""
    return _Builder(rng, width, features, max_nesting).build(length)


class _Builder:
    def __init__(self, rng: Random, width: int, features: Sequence[str], max_nesting: int) -> None:
        self.rng, self.features, self.width = rng, features, width
        cut = rng.randrange(width)
        sizes = {"a": cut, "b": width - cut}
        self.bits = ClassicalRegister(2, "c")
        self.circuit = QuantumCircuit(
            *(QuantumRegister(size, name) for name, size in sizes.items() if size),
            self.bits,
            global_phase=rng.random(),
            metadata={"owner": "caller"},
        )
        self.fewest_active = 3 if "wide gates" in features else 2
        is_one_idle = "idle measurements" in features or (width > 3 and rng.random() < 0.25)
        self.active = rng.sample(range(width), max(self.fewest_active, width - is_one_idle))
        self.symbols = [Parameter("s"), Parameter("t")] if "parameters" in features else []
        self.counters: list[Parameter] = []  # Of the enclosing loops.
        self.nesting = self.measurements = 0
        self.max_nesting = max_nesting
        self.flag: expr.Var | None = None
        self.steps: dict[str, Callable[[], None]] = {
            "swaps": self.swap,
            "permutations": self.permutation,
            "unitaries": self.unitary,
            "blocks": self.block,
            "wide gates": self.wide_gate,
            "unusual operations": self.unusual,
            "barriers": self.barrier,
            "measurements": self.measurement,
            "nearly special angles": self.nearly_special,
            "rounded matrices": self.rounded_matrix,
            "empty gates": self.empty_gate,
            "boxes": self.box,
            "control flow": self.control_flow,
            "jumps": self.for_loop,
            "variables": self.control_flow,
        }

    def build(self, length: int) -> QuantumCircuit:
        if "variables" in self.features:
            self.flag = self.circuit.add_var("flag", False)
        if {"control flow", "jumps", "variables"} & set(self.features):
            self.circuit.measure(*self.qubits(1), 0)
        steps = [self.steps[name] for name in self.features if name in self.steps]
        for name, dense in zip(DENSE, (self.all_pairs, self.qft, self.cancelling_angles)):
            if name in self.features:
                steps.append(dense)
                length //= 3
        if "early measurements" in self.features:
            steps.append(self.early_measurement)
        steps += [self.step] * (length - len(steps))
        self.rng.shuffle(steps)
        idle = [qubit for qubit in range(self.width) if qubit not in self.active]
        for step in steps:
            step()
        if "final measurements" in self.features:
            self.measure_into("m", self.qubits(self.rng.randint(1, len(self.active))))
        if "idle measurements" in self.features and idle:
            self.measure_into("idle", idle)
        return self.circuit

    def measure_into(self, name: str, qubits: list[int]) -> None:
        self.circuit.add_register(results := ClassicalRegister(len(qubits), name))
        self.circuit.measure(qubits, results)

    def early_measurement(self) -> None:
        (qubit,) = self.qubits(1)
        self.measure_into("early", [qubit])
        self.circuit.barrier()
        if len(self.active) > self.fewest_active:
            self.active.remove(qubit)

    def qubits(self, count: int) -> list[int]:
        return self.rng.sample(self.active, count)

    def angle(self) -> Any:
        rng, symbols = self.rng, self.symbols + self.counters
        if symbols and rng.random() < 0.6:
            return rng.choice(symbols) * rng.choice((1, -1, 0.7)) + rng.choice((0, 0.4))
        if "tiny angles" in self.features and rng.random() < 0.6:
            return rng.choice((0, 0, math.pi / 2, math.pi)) + rng.choice(_TINY)
        return rng.uniform(-3, 3)

    def step(self) -> None:
        special = [self.steps[name] for name in self.features if name in self.steps]
        draw = self.rng.random()
        if special and draw < 0.2:
            self.rng.choice(special)()
        else:
            self.gate(self.qubits(1 if draw > 0.7 else 2))

    def gate(self, qubits: list[int]) -> None:
        fixed, rotations = ("h", "x", "t", "sx", "id"), ("rz", "rx", "ry", "p")
        if len(qubits) == 2:
            fixed = ("cx", "cx", "cx", "cz", "cz", "cy", "ecr", "iswap", "dcx")
            rotations = ("rzz", "rzz", "cp", "rxx", "ryy", "rzx", "crx")
        if self.rng.random() < 0.5:
            getattr(self.circuit, self.rng.choice(fixed))(*qubits)
        else:
            getattr(self.circuit, self.rng.choice(rotations))(self.angle(), *qubits)

    def swap(self) -> None:
        self.circuit.swap(*self.qubits(2))

    def permutation(self) -> None:
        size = self.rng.randint(2, min(4, len(self.active)))
        self.circuit.append(PermutationGate(self.rng.sample(range(size), size)), self.qubits(size))

    def unitary(self) -> None:
        """Generic, or one that Split2QUnitaries splits, with or without a SWAP left over."""
        one, other, generic = (random_unitary(d, self.rng.getrandbits(32)) for d in (2, 2, 4))
        swapped = one.tensor(other).compose(Operator(SwapGate()))
        matrix = self.rng.choice((one.tensor(other), swapped, swapped, generic))
        self.circuit.unitary(matrix, self.qubits(2))

    def block(self) -> None:
        """A run on one pair. It may be diagonal, or a SWAP, though its gates are not."""
        (a, b), circuit, draw = self.qubits(2), self.circuit, self.rng.randrange(6)
        if draw == 0:
            circuit.cx(a, b)
            circuit.rz(self.angle(), b)
            circuit.cx(a, b)
        elif draw == 1:
            circuit.rzz(self.angle(), a, b)
            circuit.h(b)
            circuit.cx(a, b)
            circuit.h(b)
        elif draw == 2:
            circuit.cx([a, b, a], [b, a, b])
        elif draw == 3:
            self.custom_gate()
        elif draw == 4:
            circuit.cx([a, b], [b, a])  # A SWAP after these saves a gate.
        else:
            for _ in range(4):
                self.gate(self.rng.sample([a, b], self.rng.randint(1, 2)))

    def nearly_special(self) -> None:
        """Multiples of a quarter turn to a few decimals, as a file may have them."""
        rng, circuit = self.rng, self.circuit
        for _ in range(2):
            angle = round(rng.choice((2, 2, 2, 1, -2)) * math.pi / 2, rng.choice((4, 5, 6, 6, 7)))
            rng.choice((circuit.cp, circuit.cp, circuit.crx, circuit.rzz))(angle, *self.qubits(2))

    def rounded_matrix(self) -> None:
        """Between two gates on one pair, a gate whose matrix is not quite unitary."""
        rng, circuit, pair = self.rng, self.circuit, self.qubits(2)
        circuit.cx(*pair)
        if rng.random() < 0.5:
            matrix = random_unitary(2, rng.getrandbits(32)).data
            circuit.unitary(matrix.round(rng.choice((10, 11, 12))), [rng.choice(pair)])
        else:
            circuit.u(*(rng.uniform(-1e4, 1e4) for _ in range(3)), rng.choice(pair))
        rng.choice((circuit.cx, circuit.cz))(*pair[::-1])

    def empty_gate(self) -> None:
        """One whose definition has no gate, alone or inside another."""
        rng, outer = self.rng, QuantumCircuit(2, name="outer")
        empty = rng.choice(
            (
                PauliGate("I"),
                QuantumCircuit(rng.randint(1, 2), name="empty", global_phase=0.3).to_gate(),
                PauliEvolutionGate(SparsePauliOp("II"), 0.4),
            )
        )
        outer.append(empty, range(empty.num_qubits))
        outer.cx(0, 1)
        gate = rng.choice((empty, outer.to_gate(), outer.to_gate()))
        self.circuit.append(gate, self.qubits(gate.num_qubits))

    def custom_gate(self) -> None:
        """All have one name, so that a cache by name would confuse them."""
        definition = QuantumCircuit(2, name="custom")
        self.rng.choice((definition.rzz, definition.rzx))(self.angle(), 0, 1)
        self.circuit.append(definition.to_gate(), self.qubits(2))

    def wide_gate(self) -> None:
        getattr(self.circuit, self.rng.choice(("ccx", "ccz", "cswap", "rccx")))(*self.qubits(3))

    def unusual(self) -> None:
        """Open controls, operations that are no Gate, and gates that lack a qubit or a matrix."""
        rng, angle = self.rng, self.rng.uniform(-3, 3)
        choices = (
            CXGate(ctrl_state=0),
            CPhaseGate(angle, ctrl_state=0),
            SwapGate(label="mine"),
            XXPlusYYGate(angle, 0.3),
            RXGate(angle).control(annotated=True),
            iSwapGate().inverse(),
            PauliEvolutionGate(SparsePauliOp(rng.choice(("ZZ", "XY", "IZ"))), angle),
            random_clifford(2, rng.getrandbits(32)),
            GlobalPhaseGate(angle),
            Delay(16),
        )
        operation = rng.choice(choices)
        self.circuit.append(operation, self.qubits(operation.num_qubits))

    def barrier(self) -> None:
        self.circuit.barrier(self.qubits(self.rng.randint(1, len(self.active))))

    def measurement(self) -> None:
        if self.measurements < _MAX_MEASUREMENTS:
            self.measurements += 1 + len(self.counters)
            if self.rng.random() < 0.25:
                self.circuit.reset(self.qubits(1))
            else:
                self.circuit.measure(*self.qubits(1), self.rng.choice(self.bits))

    def all_pairs(self) -> None:
        pairs = list(combinations(self.active, 2))
        if self.rng.random() < 0.5:
            self.rng.shuffle(pairs)
        gate = self.rng.choice((self.circuit.rzz, self.circuit.cp))
        for pair in pairs:
            gate(self.angle(), *pair)

    def cancelling_angles(self) -> None:
        """Unbound, and adding up to zero on a wire, or zero to begin with."""
        theta = Parameter("theta")
        for (i, a), (j, b) in combinations(enumerate(self.active), 2):
            self.circuit.cp(theta * (-1) ** (i + j), a, b)
        if self.rng.random() < 0.25:
            self.circuit.rzz(theta - theta, *self.qubits(2))

    def qft(self) -> None:
        size = len(self.active)
        if self.rng.random() < 0.3:
            self.circuit.append(QFTGate(size), self.active)
        else:
            swaps, inverse = (self.rng.random() < 0.5 for _ in range(2))
            qft = synth_qft_full(size, do_swaps=swaps, inverse=inverse)
            self.circuit.compose(qft, self.active, inplace=True)

    def control_flow(self) -> None:
        kinds = (self.if_else, self.switch, self.for_loop, self.while_loop, self.box)
        self.rng.choice(kinds)()

    def body(self) -> None:
        self.nesting += 1
        self.gate(self.qubits(2))
        if self.counters and self.rng.random() < 0.5:
            self.custom_gate()
        if self.rng.random() < (0.4 if self.nesting == 1 else 0.15):
            self.control_flow()
        for _ in range(self.rng.randint(0, 2)):
            self.step()
        self.nesting -= 1

    def condition(self) -> Any:
        rng = self.rng
        if self.flag is not None and rng.random() < 0.6:
            self.circuit.store(self.flag, expr.bit_xor(self.flag, self.bits[0]))
            return self.flag
        bit = (self.bits[0], rng.randrange(2))
        return rng.choice((bit, bit, (self.bits, rng.randrange(2))))

    def if_else(self) -> None:
        if self.nesting < self.max_nesting:
            with self.circuit.if_test(self.condition()) as otherwise:
                self.body()
            if self.rng.random() < 0.4:
                with otherwise:
                    self.body()

    def switch(self) -> None:
        if self.nesting < self.max_nesting:
            with self.circuit.switch(self.bits) as case:
                for label in (self.rng.randrange(2), case.DEFAULT):
                    with case(label):
                        self.body()

    def for_loop(self) -> None:
        if self.nesting < self.max_nesting:
            counter = Parameter(f"i{self.rng.getrandbits(32)}")
            with self.circuit.for_loop(range(1, 3), counter):
                self.counters.append(counter)
                self.body()
                self.jump(self.circuit.break_loop, self.circuit.continue_loop)
                self.counters.pop()

    def while_loop(self) -> None:
        """The body clears the condition, so that the judge has finitely many paths to follow."""
        if self.nesting == 0 and self.measurements < _MAX_MEASUREMENTS:
            self.measurements += 1
            with self.circuit.while_loop((self.bits[0], 1)):
                self.body()
                self.jump(self.circuit.break_loop)
                self.circuit.reset(qubit := self.qubits(1)[0])
                self.circuit.measure(qubit, self.bits[0])

    def jump(self, *kinds: Callable[[], Any]) -> None:
        if "jumps" in self.features:
            with self.circuit.if_test(self.condition()):
                if self.rng.random() < 0.5:
                    self.gate(self.qubits(2))
                self.rng.choice(kinds)()
            self.gate(self.qubits(2))

    def box(self) -> None:
        if self.nesting < self.max_nesting:
            with self.circuit.box():
                self.body()


def pauli_ladders(rng: Random, width: int, rotations: int) -> QuantumCircuit:
    """Rotations about random Paulis, each with a ladder of CX gates before and after it."""
    circuit = QuantumCircuit(width)
    for _ in range(rotations):
        qubits, ladder = rng.sample(range(width), rng.randint(3, width)), QuantumCircuit(width)
        for qubit in qubits:
            rng.choice((ladder.h, ladder.sx, ladder.id))(qubit)
        ladder.cx(qubits[:-1], qubits[1:])
        circuit.compose(ladder, inplace=True)
        circuit.rz(rng.uniform(-3, 3), qubits[-1])
        circuit.compose(ladder.inverse(), inplace=True)
    return circuit
