"""From a problem to a solution; `solve.py` is the way in. Nothing here imports Qiskit."""
