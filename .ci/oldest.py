"""Prints the oldest versions that pyproject.toml accepts, as constraints for pip.

It reads them from the installed package, since Python 3.10 has no parser for TOML.
"""

from importlib.metadata import requires

from packaging.requirements import Requirement

for requirement in map(Requirement, requires("qiskit-lnn-routing") or ()):
    floors = [clause.version for clause in requirement.specifier if clause.operator == ">="]
    marker = requirement.marker
    if floors:
        print(f"{requirement.name}=={floors[0]}")
    elif marker is None or any(marker.evaluate({"extra": e}) for e in ("plot", "verify")):
        raise SystemExit(f"{requirement.name} needs an oldest version in pyproject.toml")
