"""The two-qubit unitaries that Qiskit before 2.6 synthesizes wrongly from CX and SX gates."""

from __future__ import annotations

import numpy as np
import qiskit
from qiskit.synthesis import TwoQubitWeylDecomposition

QISKIT = tuple(map(int, qiskit.__version__.split(".")[:2]))
HAS_FAULT = QISKIT < (2, 6)

_LEAST, _MOST = 2e-9, 2e-5  # The fault shows from about 1e-8 to 1e-5.


def is_fragile(matrix: np.ndarray) -> bool:
    """Whether it takes three CX gates, but very nearly two."""
    if not HAS_FAULT:
        return False
    weyl = TwoQubitWeylDecomposition(np.asarray(matrix, complex), fidelity=None)
    return bool(_LEAST < abs(weyl.c) < _MOST)
