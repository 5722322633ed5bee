"""From a DAGCircuit to a problem and back; `plugins.py` and `passes.py` are the ways in."""
