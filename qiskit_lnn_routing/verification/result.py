"""What a check concludes."""

from __future__ import annotations

EQUIVALENT, DIFFERENT, UNCONFIRMED = VERDICTS = ("equivalent", "different", "unconfirmed")
Finding = tuple[str, str]  # A verdict and its detail.


class CannotCheckError(Exception):
    """A check does not apply to these circuits."""
