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


def _comparisons(keys: list[str]) -> Iterator[tuple[str, str]]:
    """Each of our columns with the same measure of others, and each peer's SWAPs with Sabre's."""
    for key in keys:
        yield from (
            (key, f"{other}_{key}")
            for other in ("sabre", "min_2q", "plain", "rustiq", "tket")
            if f"{other}_{key}" in keys
        )
        if key.endswith(("_swaps", "_loss")) and not key.startswith("sabre_"):
            yield key, f"sabre_{key.rpartition('_')[2]}"


def _summary(rows: list[Row]) -> Iterator[str]:
    for ours, theirs in _comparisons(list(rows[0])):
        both = [(row[ours], row[theirs]) for row in rows if None not in (row[ours], row[theirs])]
        if ratios := [one / other for one, other in both if one and other]:
            higher = sum(one > other * (1 + 1e-9) for one, other in both)
            yield (
                f"{ours} / {theirs}: geometric mean {geometric_mean(ratios):.3f}, median "
                f"{median(ratios):.3f} of {len(ratios)} non-zero pairs; higher on {higher}"
            )
    if "proven" not in rows[0]:
        return
    gaps = [row["lower_bound"] / row["cost"] for row in rows if not row["proven"]]
    yield f"proven: {len(rows) - len(gaps)} of {len(rows)}"
    if gaps:
        yield f"lower bound / cost where unproven: median {median(gaps):.3f}"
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
    if "gates_2q_0" in rows[0]:
        _plot_levels(rows, stem.with_suffix(".png"))


def _plot_levels(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for level in (level for level in range(4) if f"gates_2q_{level}" in rows[0]):
        seconds = [row[f"seconds_{level}"] for row in rows]
        ratios = [
            max(row[f"gates_2q_{level}"], 1) / max(row[f"sabre_gates_2q_{level}"], 1)
            for row in rows
        ]
        dots = axes.scatter(seconds, [100 * (1 - ratio) for ratio in ratios], s=10, alpha=0.4)
        centre = median(seconds), 100 * (1 - geometric_mean(ratios))
        axes.scatter(
            *centre,
            s=90,
            color=dots.get_facecolor()[0][:3],
            edgecolor="black",
            label=f"level {level}",
        )
    axes.set(
        xscale="log",
        xlabel="seconds for transpile()",
        ylabel="two-qubit gates saved, % of default's",
    )
    axes.legend()
    figure.savefig(path, dpi=120)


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
