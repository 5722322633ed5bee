"""The check by MQT QCEC, in a process of its own.

QCEC looks at its timeout only between gates, and one gate can take minutes and all memory.
"""

from __future__ import annotations

import json
import os
import subprocess
from importlib.util import find_spec

from ..solvers.driver.child_process import python_command
from .result import UNCONFIRMED, Finding
from .unitaries import Unitaries

INSTALL = "install qiskit-lnn-routing[verify] for MQT QCEC"
MEMORY_LIMIT = 4 * 10**9


def has_qcec() -> bool:
    try:
        return find_spec("mqt.qcec") is not None
    except ImportError:
        return False


def compare_with_qcec(pair: Unitaries, zero_input: bool, seed: int, seconds: float) -> Finding:
    if seconds <= 0:
        return UNCONFIRMED, "no time was left"
    seconds = min(seconds, 1e6)  # The system takes no endless timeout.
    job = pair._asdict() | {"zero_input": zero_input, "seed": seed}
    job |= {"seconds": seconds, "memory": MEMORY_LIMIT}
    # Each idle thread of a linear algebra library would count against the memory limit.
    environment = {"OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            python_command(f"{__package__}.qcec_worker"),
            input=json.dumps(job),
            capture_output=True,
            text=True,
            errors="replace",
            timeout=seconds,
            env=os.environ | environment,
        )
    except subprocess.TimeoutExpired:
        return UNCONFIRMED, "it reached the time limit"
    except OSError as error:
        return UNCONFIRMED, f"it did not start ({error})"
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"
        return UNCONFIRMED, f"it stopped with {cause}"
    verdict, detail = json.loads(done.stdout.splitlines()[-1])
    return verdict, detail
