"""Between Qiskit's operations and the searches over Clifford frames."""
