"""What only a fresh interpreter can show: imports, caches and batches."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import qiskit_lnn_routing

ROOT = str(Path(qiskit_lnn_routing.__file__).parents[1])

BATCH = """
import multiprocessing, sys, warnings
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from circuits import from_pairs, random_pairs

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    warnings.simplefilter("ignore")
    circuits = [from_pairs(14, random_pairs(seed, 14, 40)) for seed in range(3)]
    runs = [
        transpile(circuits, coupling_map=CouplingMap.from_line(14), routing_method="lnn_exact",
                  optimization_level=0, seed_transpiler=5, num_processes=count)
        for count in (2, 1, 2)
    ]
    results = [[(c, c.metadata, c.layout.final_index_layout()) for c in run] for run in runs]
    print(results[0] == results[1] == results[2])
"""


def python(*arguments, cwd=None, **environment):
    tests = Path(__file__).parent
    path = os.pathsep.join([str(tests), str(tests.with_name("benchmarks")), ROOT])
    environment = {**os.environ, "PYTHONPATH": path, **environment}
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=environment, cwd=cwd
    )
    assert done.returncode == 0, done.stderr
    return done


def test_other_users_of_qiskit_import_nothing_heavy():
    code = """
import sys
from qiskit import QuantumCircuit, transpile
transpile(QuantumCircuit(2), coupling_map=[[0, 1]])
heavy = {"numba", "networkx", "matplotlib"} & set(sys.modules)
print("qiskit_lnn_routing.transpiler.plugins" in sys.modules, heavy)
"""
    assert python("-c", code).stdout == "True set()\n"


def test_a_disabled_compiler_is_named_in_the_error():
    code = """
from qiskit import transpile
from circuits import from_pairs, random_pairs
from qiskit_lnn_routing import RoutingProblem, solve
from qiskit_lnn_routing.cli.main import main

circuit, line = from_pairs(4, random_pairs(0, 4, 12)), [[0, 1], [1, 2], [2, 3]]
for call in (
    lambda: solve(RoutingProblem(4, [(0, 2), (0, 3), (1, 3)])),
    lambda: transpile(circuit, coupling_map=line, routing_method="lnn_exact"),
    lambda: transpile(circuit, coupling_map=line, layout_method="lnn_min_2q"),
    lambda: main(["--compile"]),
):
    try:
        call()
    except (RuntimeError, SystemExit) as error:
        print(error)
"""
    done = python("-c", code, NUMBA_DISABLE_JIT="1")
    assert done.stdout.count("NUMBA_DISABLE_JIT") == 3
    assert done.stderr.count("NUMBA_DISABLE_JIT") == 1


def test_solving_needs_neither_qiskit_nor_a_writable_cache():
    code = """
import sys
from numba.core import caching
caching.CacheImpl._locator_classes = []  # As when no folder is writable.
from qiskit_lnn_routing import RoutingProblem, solve
print(solve(RoutingProblem(4, [(0, 3)]), effort=0).cost, "qiskit" in sys.modules)
"""
    done = python("-c", code)
    assert done.stdout == "2 False\n"
    assert done.stderr.count("compiling") == 1


def test_batches_with_a_cold_cache(tmp_path):
    script = tmp_path / "batch.py"
    script.write_text(BATCH)
    cold = {"NUMBA_CACHE_DIR": str(tmp_path), "QISKIT_PARALLEL": "TRUE"}
    runs = [python(str(script), start_method, **cold) for start_method in ("fork", "spawn")]
    assert [run.stdout for run in runs] == ["True\n"] * 2
    assert ["compiling" in run.stderr for run in runs] == [True, False]


def test_after_compile_no_search_compiles(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert "compiling" in python("-m", "qiskit_lnn_routing", "--compile", **cache).stderr
    code = """
import gc
from numba.core.dispatcher import Dispatcher
from qiskit_lnn_routing.cli.main import main

def loaded():
    kernels = [o for o in gc.get_objects() if isinstance(o, Dispatcher) and o.stats.cache_path]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

assert main(["--compile"]) == 0
ahead = loaded()
assert len(ahead) > 10
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from circuits import from_pairs, random_pairs
from qiskit_lnn_routing import preset_pass_manager
for coupling in (CouplingMap.from_line(12), CouplingMap.from_grid(3, 4)):
    backend = GenericBackendV2(12, coupling_map=coupling, seed=0)
    for objective in ("swaps", "two_qubit_gates", "error", "depth"):
        for restore in (False, True):
            options = {"objective": objective, "restore_layout": restore, "resynthesize": restore}
            manager = preset_pass_manager(backend, 0, **options)
            manager.run(from_pairs(11, random_pairs(0, 11, 30)))
print([name for name, _ in loaded() - ahead])
"""
    done = python("-c", code, **cache)
    assert "compiling" not in done.stderr
    assert done.stdout.splitlines()[-1] == "[]"


def test_frames_are_compiled_only_for_a_circuit_that_needs_them():
    code = """
from molecules import uccsd
from qiskit import transpile
from qiskit.circuit.library import efficient_su2
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap
from qiskit_lnn_routing.frames.router.beam import advance

device = {"coupling_map": CouplingMap.from_heavy_hex(3), "basis_gates": ["cx", "rz", "sx"]}
for circuit in (synth_qft_full(6), efficient_su2(8), uccsd(6, "jw")):
    transpile(circuit, layout_method="lnn_min_2q", routing_method="lnn_min_2q", **device)
    print(len(advance.signatures))
"""
    assert python("-c", code).stdout.split() == ["0", "0", "1"]


def test_a_kernel_is_compiled_anew_when_a_helper_or_a_constant_changes(tmp_path):
    decorators = "from qiskit_lnn_routing.solvers.jit import inline, kernel\n"
    package = tmp_path / "toy"
    package.mkdir()
    (package / "main.py").write_text(
        f"{decorators}from .helper import value\n@kernel\ndef run():\n    return value()\n"
    )
    for tens, ones in ((10, 1), (200, 1), (200, 33)):
        (package / "constants.py").write_text(f"ONES = {ones}\n")
        (package / "helper.py").write_text(
            f"{decorators}from .constants import ONES\n"
            f"@inline\ndef value():\n    return {tens} + ONES\n"
        )
        code = (
            f"import sys; sys.path += [{str(tmp_path)!r}]; import toy.main; print(toy.main.run())"
        )
        assert python("-c", code).stdout == f"{tens + ones}\n"


def test_a_search_outlives_the_main_thread():
    code = """
import threading
from circuits import random_pairs
from qiskit_lnn_routing import RoutingProblem, solve
def later():
    threading.main_thread().join()
    print(solve(RoutingProblem(20, random_pairs(0, 20, 99)), effort=0).cost > 0)
threading.Thread(target=later).start()
"""
    assert python("-c", code).stdout == "True\n"


PROBE = """
import importlib, json, sys

def origins():
    found = {}
    for name in ("random", "colorsys", "early", "late", "spread.part"):
        try:
            found[name] = importlib.import_module(name).__file__
        except ImportError:
            found[name] = None
    return [found, sys.prefix, sys.flags.optimize, sys.dont_write_bytecode]

if __name__ == "__main__":
    print(json.dumps(origins()))
"""
PARENT = """
import json, os, pathlib, random, subprocess, sys
sys.path[1:1] = [{root!r}, os.path.abspath("tools")]
from qiskit_lnn_routing.solvers.driver.child_process import python_command
import probe
{change}
child = subprocess.run(python_command("probe"), stdout=subprocess.PIPE, check=True)
print(json.dumps([probe.origins(), json.loads(child.stdout)]))
"""
FOLDERS = (".", "lib", "other", "other/lib", f"lib{os.pathsep}other")
# The flags of the parent, what it does, and the folder in which it then finds `late`.
PARENTS = {
    "current folder off the path": ("", "sys.path.remove(''); os.chdir('other')", None),
    "empty entry": ("", "", "."),
    "folder changed": ("", "import early, spread; os.chdir('other')", "other"),
    "relative entry": ("", "sys.path[0] = 'lib'", "lib"),
    "relative entry, used": ("", "sys.path[0] = 'lib'; import early; os.chdir('other')", "lib"),
    "relative entry, unused": ("", "sys.path[0] = 'lib'; os.chdir('other')", "other/lib"),
    "entry put first": ("", "import early; sys.path.insert(0, os.path.abspath('lib'))", "lib"),
    "entry removed": ("", "sys.path[0] = 'lib'; import early, spread.part; del sys.path[0]", None),
    "no strings": ("", "sys.path[:1] = [pathlib.Path('lib').resolve(), None, 3]", None),
    "separator": ("", f"sys.path[0] = os.path.abspath({FOLDERS[-1]!r})", FOLDERS[-1]),
    "variable set later": ("", "os.environ['PYTHONPATH'] = os.path.abspath('ignored')", "."),
    "isolated": ("-I", "", None),
    "environment ignored": ("-E", "", "."),
    "no site": ("-S", "", "."),
    "optimized": ("-OOB", "", "."),
}


@pytest.mark.parametrize(("flags", "change", "folder"), PARENTS.values(), ids=PARENTS)
def test_a_child_imports_what_its_parent_would(tmp_path, flags, change, folder):
    files = {"tools/probe.py": PROBE, "ignored/sitecustomize.py": "import os; os._exit(9)"}
    for place in FOLDERS:
        modules = ("colorsys", "early", "late", "spread/part", *["random"] * (place != "."))
        files |= {f"{place}/{module}.py": "" for module in modules}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    ignored = str(tmp_path / "ignored") if flags in ("-I", "-E", "-S") else ""
    code = PARENT.format(root=ROOT, change=change)
    done = python(*flags.split(), "-c", code, cwd=tmp_path, PYTHONPATH=ignored)
    parent, child = json.loads(done.stdout)
    assert child == parent
    assert child[0]["late"] == (folder and str(tmp_path / folder / "late.py"))


def test_the_compiling_processes_fill_the_cache_and_run_no_file_of_the_user(tmp_path):
    (tmp_path / "random.py").write_text("open('was run', 'w').close()")
    code = f"""
import os, pathlib, sys
from qiskit_lnn_routing.solvers.driver import warm_up
sys.path[:0] = ["", pathlib.Path()]
os.chdir({str(tmp_path)!r})
with warm_up.compiling_beside(["route"], always=True):
    pass
warm_up._route()
"""
    assert "compiling" not in python("-c", code, NUMBA_CACHE_DIR=str(tmp_path / "cache")).stderr
    assert not (tmp_path / "was run").exists()


@pytest.mark.parametrize(
    "obstacle",
    [
        "sys.executable = None",
        "sys.frozen = True",
        "sys.executable += '-missing'",
        "os.environ['NUMBA_NUM_THREADS'] = '0'",  # The child starts, and cannot import Numba.
    ],
)
def test_the_parent_compiles_what_its_children_do_not(tmp_path, obstacle):
    code = f"""
import os, sys
from unittest.mock import patch
from qiskit_lnn_routing.solvers.driver import warm_up
with patch.dict(os.environ):
    {obstacle}
    with warm_up.compiling_beside(["route"], always=True):
        pass
warm_up._route()
"""
    assert "compiling" in python("-c", code, NUMBA_CACHE_DIR=str(tmp_path)).stderr
