"""What only a fresh interpreter can show: imports, caches and batches."""

import os
import subprocess
import sys
from pathlib import Path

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


def python(*arguments, **environment):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parent), **environment}
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=environment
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


def test_after_compile_no_search_needs_another_kernel():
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
            manager = preset_pass_manager(backend, 0, objective=objective, restore_layout=restore)
            manager.run(from_pairs(11, random_pairs(0, 11, 30)))
print([name for name, _ in loaded() - ahead])
"""
    assert python("-c", code).stdout.splitlines()[-1] == "[]"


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
