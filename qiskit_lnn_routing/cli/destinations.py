"""Decides, before any work is done, which file each result goes to."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

from .files import STDIN, InputError


def destinations(
    flag: str,
    given: Path | None,
    inputs: Sequence[str],
    suffixes: Collection[str],
    default: str | None,
) -> list[Path | None]:
    """In a folder, the result for x.qasm is x.routed with the `default` suffix, or else its own."""
    if given is None:
        return [None] * len(inputs)
    if given.is_dir() or (not given.suffix and not given.exists()):
        sources = [Path("stdin" if name == STDIN else name) for name in inputs]
        own = [s.suffix.lower() if s.suffix.lower() in suffixes else ".qasm" for s in sources]
        paths = [given / f"{s.stem}.routed{default or suffix}" for s, suffix in zip(sources, own)]
    elif given.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {given}: must end in {', '.join(suffixes)}, or be a folder.")
    elif len(inputs) > 1:
        raise InputError(f"{flag} {given}: must be a folder when there are several files.")
    else:
        paths = [given]
    if not given.parent.is_dir():
        raise InputError(f"{flag} {given}: the folder {given.parent} does not exist. Create it.")
    taken = {Path(name).resolve() for name in inputs}
    for path in paths:
        if path.resolve() in taken:
            raise InputError(
                f"{flag}: {path} would overwrite an input or another result. Use other names."
            )
        taken.add(path.resolve())
    return list(paths)
