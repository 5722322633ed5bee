"""The argument of --device: a named shape, a fake backend, or a file with an edge list."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable

from qiskit.transpiler import CouplingMap, Target

from .files import InputError, decode, read_bytes
from .limits import require_within

_NAMED = re.compile(
    r"(line|ring|grid|heavy[-_]?hex)(?::(\d{1,18})(?:x(\d{1,18}))?)?", re.IGNORECASE
)
_FORMS = (
    "line[:N], ring[:N], grid[:RxC], heavy-hex[:D], a fake backend such as FakeTorino, or a file "
    "with an edge list"
)


def device_for(text: str) -> Callable[[int], CouplingMap | Target]:
    """A function from a circuit's width to its device. A shape without a size is made to fit."""
    named = _NAMED.fullmatch(text)
    if named is None:
        coupling = _read_edges(text) if os.path.exists(text) else _fake_target(text)
    elif named[2] is None:
        return lambda width: _fitted(named[1].lower(), max(width, 1))
    else:
        coupling = _sized(text, named[1].lower(), [int(n) for n in named.groups()[1:] if n])
    return lambda _width: coupling


def _fake_target(text: str) -> Target:
    """FakeTorino, fake_torino and torino are all the same."""

    def plain(name: str) -> str:
        return re.sub(r"^fake|v2$", "", re.sub(r"[-_]", "", name.lower()))

    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise InputError(
            f"--device {text}: is no device and no file. Use {_FORMS}. For a fake backend, first "
            "pip install qiskit-ibm-runtime."
        ) from None
    for name, kind in vars(fake_provider).items():
        is_backend = name.startswith("Fake") and hasattr(kind, "backend_name")
        if is_backend and plain(name) == plain(text):
            return kind().target
    raise InputError(f"--device {text}: is no device and no file. Use {_FORMS}.")


def _heavy_hex_size(distance: int) -> int:
    return (5 * distance**2 - 2 * distance - 1) // 2


def _fitted(shape: str, width: int) -> CouplingMap:
    if shape == "grid":
        rows = math.isqrt(width)
        return CouplingMap.from_grid(rows, math.ceil(width / rows))
    if shape.startswith("heavy"):
        return CouplingMap.from_heavy_hex(
            next(d for d in range(3, width + 4, 2) if _heavy_hex_size(d) >= width)
        )
    return (
        CouplingMap.from_ring(width)
        if shape == "ring" and width > 2
        else CouplingMap.from_line(width)
    )


def _sized(text: str, shape: str, sizes: list[int]) -> CouplingMap:
    is_hex = shape.startswith("heavy")
    if len(sizes) != 1 + (shape == "grid") or 0 in sizes or (is_hex and sizes[0] % 2 == 0):
        raise InputError(f"--device {text}: has a bad size. Use {_FORMS}; D is odd.")
    qubits = _heavy_hex_size(sizes[0]) if is_hex else math.prod(sizes)
    require_within(f"--device {text}", qubits)
    return CouplingMap.from_grid(*sizes) if shape == "grid" else _fitted(shape, qubits)


def _whole_number(field: str) -> int | None:
    try:
        value = float(field)
    except ValueError:
        return None
    return int(value) if value >= 0 and value.is_integer() else None


def _read_edges(name: str) -> CouplingMap:
    """Two qubit numbers on each line, or a JSON or Python list of such pairs."""
    edges: list[tuple[int, int]] = []
    # A spreadsheet's #N/A or #REF! is a broken cell, not a comment.
    text = re.sub(r"(#(?!N/A|NAME\?|[A-Z/0]+!)|//)[^\n]*", "", decode(read_bytes(name)))
    # In a list, the innermost brackets make the rows; otherwise the lines do.
    row_pattern = r"[\[(][^\[\]()]*[\])]" if text.lstrip().startswith(("[", "(")) else r"[^\n]+"
    for row in re.finditer(row_pattern, text):
        fields = re.findall(r"[^\s,;|\"'()\[\]{}]+", row[0])
        if not fields or not (edges or any(field[0] in "+-0123456789" for field in fields)):
            continue  # Blank, or a heading.
        # A third whole number could be a weight or, as pandas writes it, mean a row index first.
        qubits = [qubit for qubit in map(_whole_number, fields[:3]) if qubit is not None]
        if len(set(qubits)) != 2 or qubits != [_whole_number(field) for field in fields[:2]]:
            line = text.count("\n", 0, row.start()) + 1
            raise InputError(
                f"{name}:{line}: {row[0].strip()[:40]!r} is no edge. "
                "Write two different qubit numbers, counted from 0."
            )
        edges += [(qubits[0], qubits[1]), (qubits[1], qubits[0])]
    if not edges:
        raise InputError(f"{name}: holds no edge. Write two qubit numbers on each line.")
    require_within(name, 1 + max(map(max, edges)))
    coupling = CouplingMap()
    for qubit in range(1 + max(map(max, edges))):
        coupling.add_physical_qubit(qubit)
    for u, v in sorted(set(edges)):
        coupling.add_edge(u, v)
    return coupling
