"""Circuits from and to OpenQASM 2, OpenQASM 3 and QPY. The contents tell the format."""

from __future__ import annotations

import contextlib
import io
import json
import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy

from ..transpiler.report import REPORT_KEY
from . import limits
from .files import InputError, decode, read_bytes
from .own_gates import exportable, with_own_names, with_sorted_angles

SUFFIXES = {".qasm": "qasm2", ".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy"}
_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?\*/', re.DOTALL)
_BUILT_IN = {"qelib1.inc", "stdgates.inc"}


def read_circuit(name: str) -> tuple[QuantumCircuit, str]:
    """The circuit, and its format."""
    data = read_bytes(name)
    form = "qpy"
    try:
        if data.startswith(b"QISKIT"):
            limits.check_qpy(name, data)
            (circuit,) = qpy.load(io.BytesIO(data))
        else:
            code = _without_comments(decode(data))
            version = re.match(r"\s*OPENQASM\s+(\d)", code)
            is_third = version[1] == "3" if version else re.search(r"\bqubit\b|stdgates", code)
            form = "qasm3" if is_third else "qasm2"
            circuit = _parse(name, code, form)
        limits.check_circuit(name, circuit)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The parsers fail in many ways, Rust panics among them.
        raise InputError(_describe(name, form, error)) from None
    return circuit, form


def _without_comments(text: str) -> str:
    """Keeps the line numbers."""

    def blank(match: re.Match[str]) -> str:
        return match[0] if match[0].startswith('"') else "\n" * match[0].count("\n") or " "

    return _STRING_OR_COMMENT.sub(blank, text)


def _parse(name: str, code: str, form: str) -> QuantumCircuit:
    if not code.strip():
        raise InputError(f"{name}: is empty. Give an OpenQASM 2, OpenQASM 3 or QPY circuit.")
    code = _with_includes(code, Path(name).parent, (name,))
    limits.check_qasm(name, code)

    def parse_probe(probe: str) -> QuantumCircuit:
        circuit = _load(name, probe, form)
        limits.check_circuit(name, circuit)
        return circuit

    return _load(name, with_own_names(code, parse_probe), form)


def _load(name: str, code: str, form: str) -> QuantumCircuit:
    if form == "qasm2":
        return qasm2.loads(
            code,
            custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    complaints = io.StringIO()  # The lexer prints its errors.
    with contextlib.redirect_stderr(complaints):
        circuit = qasm3.loads(with_sorted_angles(code))
    if complaint := re.match(r"line (\d+):\d+ (.*)", complaints.getvalue()):
        raise InputError(f"{name}:{complaint[1]}: {complaint[2]}. Correct that line.")
    return circuit


def _with_includes(code: str, folder: Path, including: tuple[str, ...]) -> str:
    """Put each included file on the line that names it, so that it is decoded and limited alike."""

    def contents(match: re.Match[str]) -> str:
        if match[1] in _BUILT_IN:
            return match[0]
        path = (folder / match[1]).resolve()
        if str(path) in including or not path.is_file():
            line = code.count("\n", 0, match.start()) + 1
            fault = "includes itself" if path.is_file() else "is not beside the file"
            raise InputError(f"{including[-1]}:{line}: '{match[1]}' {fault}. Correct the include.")
        included = _without_comments(decode(read_bytes(str(path))))
        return _with_includes(included, path.parent, (*including, str(path))).replace("\n", " ")

    return re.sub(r'\binclude\s*"([^"\n]*)"\s*;', contents, code)


def _describe(name: str, form: str, error: BaseException) -> str:
    message = str(getattr(error, "message", error))
    if located := re.match(r"(?:<input>:|L)?(\d+)[,:]C?\d+: (.*)", message, re.DOTALL):
        return f"{name}:{located[1]}: {located[2].rstrip('.')}. Correct that line."
    # The OpenQASM 3 parser keeps the place of a syntax error only in the exception behind its own.
    cause: BaseException | None = error
    while cause is not None:
        for source in (cause, *cause.args):
            if (token := getattr(source, "offendingToken", None)) is not None:
                return f"{name}:{token.line}: unexpected '{token.text}'. Correct the syntax."
        cause = cause.__cause__
    kind = {"qpy": "QPY", "qasm2": "OpenQASM 2", "qasm3": "OpenQASM 3"}[form]
    return f"{name}: is not valid {kind} ({message or type(error).__name__}). Export it again."


def dump_circuit(routed: QuantumCircuit, form: str) -> bytes:
    """QPY records the layouts and the report by itself. OpenQASM gets them as comments."""
    if form == "qpy":
        stream = io.BytesIO()
        qpy.dump(routed, stream)
        return stream.getvalue()
    text, plain = None, exportable(routed)
    if form == "qasm2":
        with contextlib.suppress(qasm2.QASM2ExportError):  # Such as a SWAP under a condition.
            text = qasm2.dumps(plain)
    if text is None:
        # With a layout, the exporter writes hardware qubits, and the idle ones are lost.
        plain._layout = None
        text = qasm3.dumps(plain)
    version, rest = text.split("\n", 1)
    notes = {**layouts(routed), REPORT_KEY: routed.metadata[REPORT_KEY]}
    comments = [f"// {key}: {json.dumps(value)}" for key, value in notes.items()]
    return "\n".join([version, *comments, rest.rstrip("\n"), ""]).encode()


def layouts(routed: QuantumCircuit) -> dict[str, list[int]]:
    return {
        "initial_layout": routed.layout.initial_index_layout(filter_ancillas=True),
        "final_layout": routed.layout.final_index_layout(),
    }
