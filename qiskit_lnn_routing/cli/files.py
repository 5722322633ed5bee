"""Reading files as people save them, and writing them whole or not at all."""

from __future__ import annotations

import codecs
import os
import sys
from pathlib import Path

MAX_BYTES = 100_000_000
STDIN = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and old tools put in: other spaces, quotes and dashes, and invisible marks.
_PLAIN = str.maketrans("\r\xa0\u202f\u201c\u201d\u2212", '\n  ""-', "\ufeff\u200b\x1a")


class InputError(Exception):
    """The message says where, why, and what to do."""


def read_bytes(name: str) -> bytes:
    try:
        if name == STDIN:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(name, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{name}: is over the limit of {MAX_BYTES:,} bytes. Split it.")
    return data


def decode(data: bytes) -> str:
    """Only comments hold anything but ASCII, so a wrong guess of code page changes no result."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = data.decode(encoding or "cp1252", errors="replace")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_PLAIN)


def write_all(contents: dict[Path, bytes]) -> None:
    """Put each file in place only after all have been written beside their places."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, data in contents.items():
            path.parent.mkdir(exist_ok=True)
            drafts[path].write_bytes(data)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written: {error.strerror}. Choose another place."
        ) from None
    finally:
        for draft in filter(os.path.exists, drafts.values()):
            draft.unlink()
