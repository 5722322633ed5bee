"""The parts of differential.py. Only cases.py imports the package, to run it."""
