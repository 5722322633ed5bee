"""The figure that every picture is drawn on."""

from __future__ import annotations

from io import BytesIO

from matplotlib.figure import Figure


class Canvas(Figure):
    """Needs no display and no pyplot state, and shows itself in a notebook."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=90)
        return image.getvalue()
