"""Finds the shortest form of each stretch on three connected qubits."""
