from pathlib import Path

import pytest

from qiskit_lnn_routing.solvers.driver.recall import forget_searches

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(autouse=True)
def no_earlier_searches():
    forget_searches()


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference data is not beside this checkout")
    return SHARED
