"""The parts of differential.py. None imports the package: it is reached only through Qiskit."""
