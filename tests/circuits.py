"""Random circuits, and checks that many tests share."""

import random

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CASE_DEFAULT, ControlFlowOp, Parameter
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator, random_unitary


def from_pairs(size, pairs):
    circuit = QuantumCircuit(size)
    for index, pair in enumerate(pairs):
        circuit.ry(0.3 + index, pair[0])
        circuit.cx(*pair)
    return circuit


def random_pairs(seed, size, count):
    rng = random.Random(seed)
    return [tuple(rng.sample(range(size), 2)) for _ in range(count)]


def mixed_circuit(seed, size=5, count=25, parameters=False):
    """Gates that commute, gates that nearly do, and gates that do not."""
    rng = random.Random(seed)
    circuit = QuantumCircuit(size, global_phase=rng.random())
    for index in range(count):
        a, b = rng.sample(range(size), 2)
        angle = Parameter(f"t{index}") if parameters and rng.random() < 0.5 else rng.uniform(0, 6)
        kind = rng.randrange(10)
        if kind < 2:
            getattr(circuit, rng.choice(["cx", "cx", "cz", "cy", "ecr", "swap", "iswap"]))(a, b)
        elif kind < 5:
            getattr(circuit, rng.choice(["rzz", "cp", "rxx", "ryy", "crz", "crx", "rzx"]))(
                angle, a, b
            )
        elif kind < 7:
            circuit.cx(a, b)
            getattr(circuit, rng.choice(["rz", "rz", "rx"]))(angle, rng.choice([a, b, b]))
            circuit.cx(a, b)
        elif kind < 8:
            getattr(circuit, rng.choice(["rz", "rx", "p", "ry"]))(angle, a)
        elif kind < 9:
            getattr(circuit, rng.choice(["h", "t", "x", "sx"]))(a)
        else:
            circuit.unitary(random_unitary(4, seed=seed + index), [a, b])
    return circuit


def dynamic_circuit(seed, size=5, boxes=True):
    """Nested control flow on basis states, so that there is only one outcome."""
    rng = random.Random(seed)
    bits = ClassicalRegister(2, "c")
    counter = ClassicalRegister(1, "again")
    circuit = QuantumCircuit(QuantumRegister(size, "data"), bits, counter)
    flag = circuit.add_var("copy", expr.lift(0, types.Uint(2)))

    def fill(depth, in_loop):
        for _ in range(rng.randint(2, 4) + 3 * (depth == 0)):
            a, b = rng.sample(range(size), 2)
            bit = rng.choice(bits)
            kind = rng.randrange(13 if depth < 2 else 8)
            if kind < 4:
                circuit.cx(a, b)
            elif kind == 4:
                rng.choice([lambda: circuit.x(a), lambda: circuit.swap(a, b)])()  # noqa: B023
            elif kind == 5:
                circuit.measure(a, bit)
            elif kind == 6:
                circuit.store(flag, expr.bit_not(bits))
            elif kind == 7 and in_loop:
                with circuit.if_test((bit, rng.randrange(2))):
                    if rng.randrange(2):
                        circuit.cx(a, b)
                    rng.choice([circuit.break_loop, circuit.continue_loop])()
            elif kind == 8:
                with circuit.if_test(rng.choice([(bit, 1), expr.less(flag, bits)])) as otherwise:
                    fill(depth + 1, in_loop)
                with otherwise:
                    fill(depth + 1, in_loop)
            elif kind == 9:
                with circuit.for_loop(range(rng.randint(1, 3))):
                    fill(depth + 1, True)
            elif kind == 10:
                with circuit.switch(bits) as case:
                    for label in (rng.randrange(4), CASE_DEFAULT):
                        with case(label):
                            fill(depth + 1, False)
            elif kind == 11 and boxes:
                with circuit.box():
                    circuit.cx(a, b)
                    circuit.cx(*rng.sample(range(size), 2))
            elif kind == 12 and depth == 0:
                with circuit.while_loop((counter, 0)):
                    circuit.reset(a)
                    circuit.x(a)
                    circuit.measure(a, counter[0])
                    fill(depth + 1, True)

    circuit.x(rng.sample(range(size), 3))
    fill(0, False)
    circuit.measure_all()
    return circuit


def both(name):
    """The arguments of transpile() that name a plugin for layout and routing."""
    return {"layout_method": name, "routing_method": name, "seed_transpiler": 0}


def report(circuit):
    return circuit.metadata["lnn_routing"]


def two_qubit_gates(circuit):
    return circuit.size(
        lambda instruction: len(instruction.qubits) == 2 and instruction.name != "barrier"
    )


def edges_used(circuit, wires=None):
    wires = dict(zip(circuit.qubits, wires or range(circuit.num_qubits)))
    for instruction in circuit.data:
        qubits = [wires[qubit] for qubit in instruction.qubits]
        if isinstance(instruction.operation, ControlFlowOp):
            for block in instruction.operation.blocks:
                yield from edges_used(block, qubits)
        elif len(qubits) == 2 and instruction.name not in (
            "barrier",
            "break_loop",
            "continue_loop",
        ):
            yield frozenset(qubits)


def assert_fits(circuit, coupling):
    assert set(edges_used(circuit)) <= set(map(frozenset, coupling.get_edges()))


def assert_same_operator(original, routed, phase=True):
    """At arbitrary values of the parameters. Some of Qiskit 2.0's own passes lose the phase."""
    values = {parameter: 0.4 + index for index, parameter in enumerate(original.parameters)}
    wide = QuantumCircuit(routed.num_qubits)
    wide.compose(original.assign_parameters(values), range(original.num_qubits), inplace=True)
    actual = Operator.from_circuit(routed.assign_parameters(values, strict=False))
    assert actual == Operator(wide) if phase else actual.equiv(Operator(wide))
