"""Which problem to solve, on which part of the device, and what may then be claimed."""
