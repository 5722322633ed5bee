"""Shows how a search is doing."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...model.options import Progress
from ..core.board import Board


@contextmanager
def progress_reporter(
    progress: bool | Callable[[Progress], None], budget: int
) -> Iterator[Callable[[int, Board], None]]:
    """A function of the work spent and the board, which draws a bar or calls the user's."""
    began = time.monotonic()
    if progress is not True:

        def call(_work: int, board: Board) -> None:
            if progress:
                progress(Progress(board.route.cost, board.bound, time.monotonic() - began))

        yield call
        return

    from tqdm import tqdm

    layout = "{desc} |{bar}| {elapsed}"
    with tqdm(total=budget, bar_format=layout, leave=False, delay=0.2) as bar:

        def draw(work: int, board: Board) -> None:
            bar.set_description_str(f"best {board.route.cost}, bound {board.bound}", refresh=False)
            bar.update(work - bar.n)

        yield draw
