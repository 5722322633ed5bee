"""The error for a fault of this package, as opposed to one in its input."""


class InternalError(AssertionError):
    """A search has broken an invariant. It stops, since what it would claim cannot be trusted."""

    def __str__(self) -> str:
        return (
            f"qiskit-lnn-routing found a fault in itself: {super().__str__()}. Please report it, "
            "with the circuit. Another solver or seed may get round it."
        )
