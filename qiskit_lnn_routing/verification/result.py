"""What a check concludes."""

from __future__ import annotations

from dataclasses import dataclass

EQUIVALENT, DIFFERENT, UNCONFIRMED = VERDICTS = ("equivalent", "different", "unconfirmed")
Finding = tuple[str, str]  # A verdict and its detail.


class CannotCheckError(Exception):
    """A check does not apply to these circuits."""


@dataclass(frozen=True, repr=False)
class Verification:
    """The result of :func:`verify_routing`. It is true if `equivalent` is.

    Attributes:
        equivalent: Whether the verdict is ``"equivalent"``.
        method: The check that decided, or the last one tried: ``"aer"``, ``"structural"``,
            ``"clifford"`` or ``"qcec"``.
        detail: What was compared, the difference, or why no check could decide.
        verdict: ``"equivalent"``, ``"different"`` if there is evidence of a difference, or else
            ``"unconfirmed"``. If omitted, it is one of the first two.
    """

    equivalent: bool
    method: str
    detail: str
    verdict: str = ""

    def __post_init__(self) -> None:
        if not self.verdict:
            object.__setattr__(self, "verdict", EQUIVALENT if self.equivalent else DIFFERENT)
        if self.verdict not in VERDICTS or (self.verdict == EQUIVALENT) != bool(self.equivalent):
            raise ValueError(f"verdict cannot be {self.verdict!r} if equivalent={self.equivalent}.")

    def __bool__(self) -> bool:
        return self.equivalent

    def __repr__(self) -> str:
        return f"<Verification: {self.verdict} by the {self.method} check: {self.detail}>"
