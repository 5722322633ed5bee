"""The command for another Python process that imports just what this one has, or would.

``python -m`` searches the current folder first, and PYTHONPATH cannot hold every `sys.path`. So the
child starts isolated, runs this file, and is told where to look. It imports only the standard
library until then.
"""

from __future__ import annotations

import json
import runpy
import sys
from collections import defaultdict
from importlib.machinery import ModuleSpec, PathFinder
from inspect import getattr_static
from os.path import dirname
from typing import Any

_SETTINGS = ("prefix", "exec_prefix", "dont_write_bytecode", "pycache_prefix")


def python_command(module: str, *arguments: str) -> list[str]:
    """In place of ``python -m module arguments``. Raises OSError if there is no interpreter."""
    if not sys.executable or getattr(sys, "frozen", False):
        raise OSError("this program has no Python interpreter to start")
    flags = ["-I", "-S", f"-Xutf8={sys.flags.utf8_mode}", *["-O"] * sys.flags.optimize]
    settings = {name: getattr(sys, name) for name in _SETTINGS} | {"path": _search_path()}
    view = json.dumps([settings, list(_loaded_modules().items())], default=str)
    return [sys.executable, *flags, __file__, view, module, *arguments]


def _search_path() -> list[str]:
    """Imports skip what is no string, and keep to the folder that a relative entry first meant."""
    finders = sys.path_importer_cache
    return [
        getattr(finders.get(entry), "path", entry)
        for entry in sys.path
        if isinstance(entry, str) and finders.get(entry, True) is not None
    ]


def _loaded_modules() -> dict[tuple[str, ...], list[str]]:
    """The top-level names by their folders, since `sys.path` may lead elsewhere by now."""
    names = defaultdict(list)
    for name, module in sys.modules.copy().items():
        if "." in name:
            continue
        spec = getattr_static(module, "__spec__", None)  # Or a lazy module would load.
        if isinstance(spec, ModuleSpec) and spec.name == name and (folders := _folders_of(spec)):
            names[folders].append(name)
    return names


def _folders_of(spec: ModuleSpec) -> tuple[str, ...]:
    parts = spec.submodule_search_locations
    if not (spec.has_location and spec.origin):
        return tuple(map(dirname, parts or ()))  # A namespace package, or built in.
    return (dirname(spec.origin if parts is None else dirname(spec.origin)),)


class _ParentsModules:
    """Finds each module where the parent found it."""

    def __init__(self, loaded: list[tuple[list[str], list[str]]]) -> None:
        self._folders = {name: folders for folders, names in loaded for name in names}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self._folders[name]) if name in self._folders else None


def _run_as_child() -> None:
    settings, loaded = json.loads(sys.argv[1])
    vars(sys).update(settings)
    sys.meta_path.insert(0, _ParentsModules(loaded))
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _run_as_child()
