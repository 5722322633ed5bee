"""The paper's problem, its solutions and their check. Nothing here imports Qiskit or Numba."""
