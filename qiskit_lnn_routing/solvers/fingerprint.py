"""Tells releases of a kernel apart, so that a cached one never outlives any of its sources."""

from __future__ import annotations

import hashlib
import inspect
import re
import sys
from functools import cache
from importlib.util import resolve_name

_IMPORT = re.compile(r"^from ([\w.]+) import", re.MULTILINE)


@cache
def fingerprint(module: str) -> str:
    """A digest of a module and of all that it imports from its package: helpers and constants."""
    package, modules = module.partition(".")[0], [module]
    for name in modules:
        for imported in _IMPORT.findall(_source(name)):
            imported = resolve_name(imported, sys.modules[name].__package__)
            if imported.partition(".")[0] == package and imported not in modules:
                modules.append(imported)
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    try:
        return inspect.getsource(sys.modules[module])
    except (OSError, TypeError):  # Numba caches nothing that has no source.
        return ""
