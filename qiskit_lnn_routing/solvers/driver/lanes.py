"""Runs searches side by side, with a result that does not depend on threads or timing.

Each lane works on its own copy of the board for a set amount of work. Only between such rounds do
the lanes learn from each other.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ...model.budget import SLICE
from ..core.board import Board, Task

_LONGEST_ROUND = 40 * SLICE

Result = TypeVar("Result")


def share(*tasks: tuple[Task, int]) -> Task:
    """Interleave tasks so that each gets work in proportion to its weight, until all have ended."""
    spent = dict.fromkeys(range(len(tasks)), 0)
    while spent:
        index = min(spent, key=lambda i: spent[i] / tasks[i][1])
        work = next(tasks[index][0], None)
        if work is None:
            del spent[index]
        else:
            spent[index] += work
            yield work


def limit(task: Task, budget: int) -> Task:
    """End a task once it has spent `budget`."""
    for work in task:
        yield work
        budget -= work
        if budget <= 0:
            return


class _Lane:
    def __init__(self, plan: Callable[[Board], Task], board: Board) -> None:
        self.board = replace(board)
        self.task: Task | None = plan(self.board)
        self.work = 0

    def run_until(self, work: int, out_of_time: Callable[[], bool]) -> None:
        while self.task is not None and self.work < work:
            if self.board.proven or out_of_time():
                return
            step = next(self.task, None)
            if step is None:
                self.task = None
            else:
                self.work += step
                self.board.work_left -= step


def run_lanes(
    plans: Sequence[Callable[[Board], Task]],
    board: Board,
    budget: int,
    out_of_time: Callable[[], bool],
) -> Iterator[int]:
    """Run until a proof, or the end of the budget or the time. Yields the work after each round."""
    lanes = [_Lane(plan, board) for plan in plans]
    # Alone, the first lane proves a tiny problem before the others could have started.
    lanes[0].run_until(min(SLICE, budget), out_of_time)
    if lanes[0].board.proven:
        board.absorb(lanes[0].board)
    work = 0
    while work < budget and not (board.proven or out_of_time()):
        if all(lane.task is None for lane in lanes):
            return
        work = min(work + min(2 * SLICE + work // 4, _LONGEST_ROUND), budget)
        for lane in lanes:
            lane.board.absorb(board)
        side_by_side([partial(lane.run_until, work, out_of_time) for lane in lanes])
        for lane in lanes:
            board.absorb(lane.board)
        yield work


def side_by_side(calls: Sequence[Callable[[], object]]) -> None:
    """Make the first call here, and the others in threads where that is possible and helps.

    The threads are plain and new: a pool neither survives a fork nor outlives the main thread.
    """
    errors: list[BaseException] = []

    def guarded(call: Callable[[], object]) -> None:
        try:
            call()
        except BaseException as error:
            errors.append(error)

    here, threads = [calls[0]], []
    for call in calls[1:]:
        thread = threading.Thread(target=guarded, args=(call,))
        if usable_cores() > 1:
            with suppress(RuntimeError):  # Out of threads, or the interpreter is shutting down.
                thread.start()
                threads.append(thread)
                continue
        here.append(call)
    try:
        for call in here:
            call()
    finally:
        for thread in threads:
            thread.join()
    if errors:
        raise errors[0]


def in_two_lanes(calls: Sequence[Callable[[], Result]]) -> list[Result]:
    """What the calls return. Each lane makes the next one when it is free."""
    results: dict[int, Result] = {}
    waiting = [-1, -1, *reversed(range(len(calls)))]  # Each lane stops at one -1.

    def lane() -> None:
        try:
            for index in iter(waiting.pop, -1):
                results[index] = calls[index]()
        finally:
            waiting[:] = [-1]  # After an error or Ctrl-C, the other lane takes no more.

    side_by_side([lane, lane])
    return [results[index] for index in range(len(calls))]


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
