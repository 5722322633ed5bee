"""Circuits as Pauli rotations in a Clifford frame, and the searches for their shortest form."""
