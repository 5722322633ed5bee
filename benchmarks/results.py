"""Turns the rows of a run into a table, a CSV file and a plot."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

Row = dict[str, Any]


def table(rows: list[Row]) -> str:
    def text(value: Any) -> str:
        return "-" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    cells = [list(rows[0]), *([text(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    lines = ("  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in cells)
    return "\n".join([*lines, "", *_summary(rows)])


def _summary(rows: list[Row]) -> Iterator[str]:
    for key in rows[0]:
        measure = key.rpartition("_")[2] if key.endswith("_swaps") else key
        if f"sabre_{measure}" not in rows[0] or key.startswith("sabre_"):
            continue
        both = [(row[key], row[f"sabre_{measure}"]) for row in rows if row[key] is not None]
        if ratios := [ours / theirs for ours, theirs in both if ours and theirs]:
            higher = sum(ours > theirs for ours, theirs in both)
            yield (
                f"{key} / Sabre's: {geometric_mean(ratios):.3f} (geometric mean of {len(ratios)} "
                f"non-zero pairs; higher on {higher})"
            )
    if "proven" not in rows[0]:
        return
    gaps = [row["lower_bound"] / row["swaps"] for row in rows if not row["proven"]]
    yield f"proven: {len(rows) - len(gaps)} of {len(rows)}"
    if gaps:
        yield f"lower bound / swaps where unproven: median {median(gaps):.3f}"
    for peer in _provers(rows)[1:]:
        solved = [row for row in rows if row[f"{peer}proven"]]
        speedups = [r[f"{peer}seconds"] / r["seconds"] for r in solved if r[f"{peer}seconds"] > 1]
        sooner = sum(r["proven"] and r["seconds"] < r[f"{peer}seconds"] for r in solved)
        agree = sum(r["swaps"] == r[f"{peer}swaps"] for r in solved)
        yield f"{peer[:-1]} proves {len(solved)}: {agree} agree, {sooner} are proven sooner here"
        if speedups:
            yield f"  speed-up on the {len(speedups)} over 1 s: {geometric_mean(speedups):.0f}"


def _provers(rows: list[Row]) -> list[str]:
    """The column prefix of each tool that proved something, ours first."""
    keys = [key for key in rows[0] if key.endswith("_proven") and any(row[key] for row in rows)]
    return ["", *(key.removesuffix("proven") for key in keys)]


def write(rows: list[Row], stem: Path) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    stem.with_suffix(".txt").write_text(table(rows) + "\n")
    with stem.with_suffix(".csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    if "proven" in rows[0] and len(_provers(rows)) > 1:
        _plot_proofs(rows, stem.with_suffix(".png"))


def _plot_proofs(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for prefix in _provers(rows):
        times = sorted(row[f"{prefix}seconds"] for row in rows if row[f"{prefix}proven"])
        axes.step(times, range(1, len(times) + 1), where="post", label=prefix[:-1] or "lnn_exact")
    axes.set(
        xscale="log", xlabel="seconds per instance", ylabel=f"instances proven, of {len(rows)}"
    )
    axes.legend()
    figure.savefig(path, dpi=120)
