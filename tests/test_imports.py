"""Imports go one way through the folders, and only the transpiler's side knows Qiskit."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import qiskit_lnn_routing

PACKAGE = Path(qiskit_lnn_routing.__file__).parent
LAYERS = [
    "model",
    "solvers.fingerprint",
    "solvers.compilers",
    "solvers.jit",
    "solvers.core",
    "solvers.paper",
    "solvers.exact",
    "solvers.bounds",
    "solvers.heuristic",
    "frames",
    "solvers.driver",
    "solvers",
    "reductions",
    "transpiler.report",
    "transpiler.reading",
    "transpiler.rewriting",
    "transpiler.device",
    "transpiler.resynthesis",
    "transpiler.planning",
    "transpiler.writing",
    "transpiler.contest",
    "transpiler",
    "verification",
    "visualization",
    "cli",
    "__main__",
]


def imports():
    """Of each module, those inside functions and for type checking included."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        package = ".".join((PACKAGE.name, *parts[:-1]))
        names = found[".".join(parts)] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.add(resolve_name("." * node.level + (node.module or ""), package))
    del found["__init__"]  # It names all that is public, and loads it only on demand.
    return found


def own(names):
    return {name.partition(".")[2] for name in names if name.startswith(f"{PACKAGE.name}.")}


def layer(module):
    return min(i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def test_no_module_imports_from_a_later_layer():
    pairs = [(module, other) for module, names in imports().items() for other in own(names)]
    assert len(pairs) > 100
    assert [(module, other) for module, other in pairs if layer(other) > layer(module)] == []


def test_no_modules_import_each_other():
    graph = {module: own(names) for module, names in imports().items()}
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_the_model_and_the_solvers_know_nothing_of_qiskit():
    for module, names in imports().items():
        if layer(module) <= LAYERS.index("reductions"):
            assert "qiskit" not in {name.partition(".")[0] for name in names}, module
