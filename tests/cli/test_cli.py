import io
import json
import re
import sys
from pathlib import Path

import pytest
from circuits import assert_fits, dynamic_circuit, from_pairs, random_pairs
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, Layout, TranspileLayout

from qiskit_lnn_routing import Verification, verify_routing
from qiskit_lnn_routing.cli import route_file
from qiskit_lnn_routing.cli.formats import read_circuit
from qiskit_lnn_routing.cli.main import main

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "qaoa.qasm"
HEADER = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
SMALL = HEADER + "// café\nqreg q[4];\ncx q[0],q[3];\nrzz(0.5) q[1],q[3];\nccx q[0],q[1],q[2];\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run in an empty folder. Returns the exit code, the JSON objects, and standard error."""
    monkeypatch.chdir(tmp_path)
    Path("small.qasm").write_text(SMALL, encoding="utf-8")

    def run(*arguments):
        try:
            code = main([*map(str, arguments), "--json"])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return code, [json.loads(line) for line in out.splitlines()], err

    return run


def essentials(result):
    return {key: value for key, value in result.items() if key not in ("file", "seconds")}


def test_the_readme_example(capsys):
    assert main([str(EXAMPLE), "--verify"]) == 0
    readme = (EXAMPLE.parents[2] / "README.md").read_text(encoding="utf-8")
    _, *lines = capsys.readouterr().out.splitlines()
    assert "\n".join(lines) in readme


@pytest.mark.parametrize("name", ["out.qasm", "out.qasm3", "out.QPY"])
@pytest.mark.parametrize("layout", ["fixed", "free"])
def test_the_output_records_its_layouts(run, name, layout):
    code, (result,), _ = run(EXAMPLE, "-o", name, "--layout", layout, "--device", "line:9")
    routed, _ = read_circuit(name)
    assert code == 0
    assert result["swaps"] == routed.count_ops()["swap"] <= result["sabre_swaps"]
    if routed.layout is None:
        start, end = (
            json.loads(found) for found in re.findall(r"_layout: (.*)", Path(name).read_text())
        )
        assert (start, end) == (result["initial_layout"], result["final_layout"])
        start, end = ([*order, *(set(range(9)) - set(order))] for order in (start, end))
        wires = routed.qubits
        moves = Layout({wires[first]: last for first, last in zip(start, end)})
        indices = {wire: index for index, wire in enumerate(wires)}
        routed._layout = TranspileLayout(Layout(dict(zip(wires, start))), indices, moves, 8, wires)
    assert verify_routing(read_circuit(str(EXAMPLE))[0], routed, method="aer")


def test_every_format_and_standard_input_agree(run, monkeypatch):
    circuit = from_pairs(5, random_pairs(0, 5, 12))
    Path("a").write_text(qasm2.dumps(circuit))
    Path("b").write_text(qasm3.dumps(circuit))
    with Path("c").open("wb") as file:
        qpy.dump(circuit, file)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("c").read_bytes())))
    code, results, _ = run("a", "b", "c", "-")
    assert code == 0
    assert [essentials(result) for result in results] == [essentials(results[0])] * 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_people_save_them(run, encoding, newline):
    Path("SAVED.QASM").write_bytes(SMALL.replace("\n", newline).encode(encoding))
    Path("edges.csv").write_bytes(
        newline.join(["from;to", "0;1", "", "2; 1; 0.01 # é", "2.0e+00;3"]).encode(encoding)
    )
    assert essentials(run("SAVED.QASM", "--device", "edges.csv")[1][0]) == essentials(
        run("small.qasm")[1][0]
    )


@pytest.mark.parametrize(
    ("device", "coupling"),
    [
        ("ring", CouplingMap.from_ring(4)),
        ("grid", CouplingMap.from_grid(2, 2)),
        ("grid:2x3", CouplingMap.from_grid(2, 3)),
        ("heavy-hex", CouplingMap.from_heavy_hex(3)),
        ("star.json", CouplingMap([(0, 1), (0, 2), (0, 3)])),
    ],
)
def test_devices(run, device, coupling):
    Path("star.json").write_text(json.dumps([[0, 1], [0, 2], [0, 3]], indent=1))
    options = ["--commute", "--objective", "two_qubit_gates", "--effort", 0, "--verify"]
    assert run("small.qasm", "--device", device, "-o", "out.qpy", *options)[0] == 0
    routed, _ = read_circuit("out.qpy")
    assert routed.num_qubits == coupling.size()
    assert_fits(routed, coupling)


BOMB = "".join(f"gate g{i + 1} a {{ g{i} a; g{i} a; }}\n" for i in range(40))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (HEADER + "qreg q[2];\n/* two\nlines */\ncx q[0],r[1];", "bad:6: 'r' is not defined"),
        ('OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\ncx q[0] q[1];', "bad:4: "),
        ('OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nnope q[0];', "bad:4: "),
        (HEADER + 'include "gone.inc";', "bad:3: 'gone.inc' is not beside"),
        (HEADER + 'include "bad";', "includes itself"),
        ("// nothing", "is empty"),
        ("QISKIT\x0d", "not valid QPY"),
        (HEADER + "qreg q[1000000000];", "bad:3: is over the limit of 10,000 qubits"),
        (HEADER + "creg c[1000000000];", "classical bits"),
        ("OPENQASM 3;\nqubit[10**9] q;", "10,000 qubits"),
        ("OPENQASM 3;\nreset $1000000000;", "10,000 qubits"),
        (HEADER + "qreg q[10000];" + "h q;" * 1000, "2,000,000 gates"),
        (HEADER + "gate g0 a { h a; }\n" + BOMB + "qreg q[1];\ng40 q[0];", "2,000,000 gates"),
        (
            HEADER + "gate g0 a { h a; }\n" + BOMB + "gate sx a { g40 a; } qreg q[1]; sx q[0];",
            "2,000,000 gates",
        ),
        (HEADER + "opaque big a,b,c;\nqreg q[3];\nbig q[0],q[1],q[2];", "big"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_loses_no_other(run, source, message):
    Path("bad").write_text(source)
    code, (bad, good), err = run("bad", "small.qasm", "-o", "out")
    assert (code, good["optimal"]) == (1, True)
    assert message in err
    assert err == f"lnn-route: {bad['error']}\n"
    assert [path.name for path in Path("out").iterdir()] == ["small.routed.qasm"]


@pytest.mark.parametrize("row", ["#N/A,1", "0,1,2", "1,1", "1", "-1,2", "1.5,2"])
def test_a_bad_edge_is_named(run, row):
    Path("edges.csv").write_text(f"0,1\n{row}\n")
    code, _, err = run("small.qasm", "--device", "edges.csv")
    assert code == 2
    assert f"edges.csv:2: {row!r} is no edge" in err


def test_the_published_broken_file(run, shared):
    code, _, err = run(shared / "broken_vqe_uccsd_n4.qasm")
    assert code == 1
    assert "broken_vqe_uccsd_n4.qasm:225: 'q' is not defined" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "small.qasm"], "would overwrite an input"),
        (["-o", "out.txt"], "must end in"),
        (["-o", "no/where.qasm"], "does not exist"),
        (["other.qasm", "-o", "one.qasm"], "must be a folder"),
        (["--device", "torus"], "is no device"),
        (["--device", "heavy-hex:4"], "D is odd"),
        (["--device", "line:1000000000"], "10,000 qubits"),
        (["--device", "small.qasm"], "small.qasm:"),
        (["--time-limit", "0"], "time_limit must be"),
        (["--path", "a,b"], "no list of qubits"),
    ],
)
def test_bad_arguments(run, arguments, message):
    code, results, err = run("small.qasm", *arguments)
    assert (code, results) == (2, [])
    assert message in err
    assert Path("small.qasm").read_text(encoding="utf-8") == SMALL


def test_no_proof_and_a_failed_check_have_their_codes(run, monkeypatch):
    Path("hard.qasm").write_text(qasm2.dumps(from_pairs(18, random_pairs(0, 18, 100))))
    assert run("hard.qasm", "--effort", 0, "--require-optimal", "-o", "out.qasm")[0] == 3
    monkeypatch.setattr(
        route_file, "verify_routing", lambda *_: Verification(False, "aer", "differs")
    )
    assert run("small.qasm", "--verify", "-o", "out.qasm")[0] == 4
    assert not Path("out.qasm").exists()


def test_a_dynamic_circuit_with_a_picture(run):
    with Path("dynamic.qpy").open("wb") as file:
        qpy.dump(dynamic_circuit(1), file)
    code, (result,), _ = run("dynamic.qpy", "--verify", "-o", "out.qasm", "--plot")
    assert (code, result["sabre_swaps"]) == (0, None)
    assert Path("out.qasm").read_text().startswith("OPENQASM 3")
    assert Path("dynamic.routed.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("verdict", ["different", "unconfirmed"])
def test_only_an_equivalent_circuit_is_written(run, monkeypatch, verdict):
    code, (result,), _ = run("small.qasm", "--verify")
    assert (code, result["verification"]["verdict"]) == (0, "equivalent")
    found = Verification(False, "qcec", "why", verdict)
    monkeypatch.setattr(route_file, "verify_routing", lambda *_: found)
    code, (result,), err = run("small.qasm", "--verify", "-o", "out.qasm")
    assert (code, result["verification"]["verdict"]) == (4, verdict)
    assert f"{verdict} by the qcec check" in err
    assert not Path("out.qasm").exists()


def assert_routes_to(run, source, expected, output, values=None):
    """The output, as Qiskit itself reads it, is the operator `expected`."""
    code, (result,), err = run(source, "--verify", "--effort", 0, "-o", output)
    assert code == 0, err
    if output.endswith("qpy"):
        (routed,) = qpy.load(io.BytesIO(Path(output).read_bytes()))
    elif (text := Path(output).read_text()).startswith("OPENQASM 2"):
        routed = QuantumCircuit.from_qasm_str(text)
    else:
        routed = qasm3.loads(text)
    moved = Operator(expected).apply_permutation(
        sorted(range(expected.num_qubits), key=result["final_layout"].__getitem__)
    )
    assert Operator(routed.assign_parameters(values or {})).equiv(moved)
    return routed


@pytest.mark.parametrize("output", ["out.qasm2", "out.qasm3", "out.qpy"])
@pytest.mark.parametrize(
    ("version", "name"),
    [(2, "rzz"), (2, "crz"), (2, "swap"), (2, "delay"), (2, "if_else"), (3, "rzz"), (3, "cu1")],
)
def test_a_gate_means_what_its_file_says(run, version, name, output):
    Path("own.inc").write_text(f"gate {name}(t) a, b {{ cx a, b; ry(2*t) b; }}")
    Path("own.qasm").write_text(
        (HEADER if version == 2 else 'OPENQASM 3; include "stdgates.inc";')
        + f'include "own.inc"; gate outer a, b {{ {name}(0.2) b, a; }} qreg q[3];'
        + f"{name}(0.7) q[0], q[2]; outer q[1], q[2]; {name}(0.1) q[0], q[1];"
    )
    expected = QuantumCircuit(3)
    for angle, a, b in ((0.7, 0, 2), (0.2, 2, 1), (0.1, 0, 1)):
        expected.cx(a, b)
        expected.ry(2 * angle, b)
    assert_routes_to(run, "own.qasm", expected, output)


@pytest.mark.parametrize("output", ["out.qasm2", "out.qasm3"])
def test_a_borrowed_name_from_qpy(run, output):
    gate, circuit = Gate("cz", 2, []), QuantumCircuit(3)
    gate.definition = from_pairs(2, [(0, 1)])
    circuit.append(gate, [0, 2])
    with Path("own.qpy").open("wb") as file:
        qpy.dump(circuit, file)
    assert_routes_to(run, "own.qpy", circuit, output)


def test_a_controlled_own_gate_keeps_its_phase(run):
    Path("own.qasm").write_text(
        "OPENQASM 3; gate z a { U(0, 0, pi) a; gphase(1); } qubit[3] q; ctrl @ z q[0], q[2];"
    )
    expected = QuantumCircuit(3)
    expected.cz(0, 2)
    expected.p(1, 0)
    assert_routes_to(run, "own.qasm", expected, "out.qpy")


@pytest.mark.parametrize("output", ["out.qasm3", "out.qpy"])
def test_the_angles_of_an_own_gate_keep_their_order(run, output):
    Path("own.qasm").write_text(
        'OPENQASM 3; include "stdgates.inc"; input float v; qubit[3] q;'
        "gate g(theta, phi) a, b { rx(theta) a; cx a, b; ry(phi) b; } g(2*v, 0.3) q[0], q[2];"
    )
    expected = QuantumCircuit(3)
    expected.rx(0.8, 0)
    expected.cx(0, 2)
    expected.ry(0.3, 2)
    assert_routes_to(run, "own.qasm", expected, output, {"v": 0.4})


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_definitions_of_qiskits_own_gates_keep_their_names(run, dumps):
    circuit = QuantumCircuit(3)
    circuit.rzz(0.3, 0, 2)
    circuit.ryy(0.4, 1, 2)
    circuit.ecr(0, 1)
    Path("exported").write_text(dumps(circuit))
    routed = assert_routes_to(run, "exported", circuit, "out.qasm2")
    assert set(routed.count_ops()) == {"rzz", "ryy", "ecr", "swap"}


def test_the_legacy_functions(run):
    Path("f.qasm").write_text(HEADER + "qreg q[1]; rx(asin(0.5) + acos(0.5) + atan(0)) q[0];")
    expected = QuantumCircuit(1)
    expected.sx(0)
    assert_routes_to(run, "f.qasm", expected, "out.qasm")


def test_a_fake_backend_and_the_newer_options(tmp_path, capsys):
    pytest.importorskip("qiskit_ibm_runtime")
    source = tmp_path / "qft.qasm"
    qasm2.dump(synth_qft_full(6, do_swaps=False), source)
    flags = [
        "--objective",
        "error",
        "--commute",
        "--rewrite",
        "--restore-layout",
        "--layout",
        "free",
    ]
    assert (
        main(
            [
                str(source),
                "--device",
                "fake_guadalupe",
                "--effort",
                "0",
                "--verify",
                "--json",
                *flags,
            ]
        )
        == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert result["initial_layout"] == result["final_layout"]
    assert 0 < result["estimated_success"] < 1
    assert result["rewritten"]
    with pytest.raises(SystemExit, match="2"):
        main([str(source), "--device", "FakeNowhere"])
