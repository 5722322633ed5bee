"""The examples in the docs, docstrings and notebooks run, and so does the benchmark."""

import csv
import doctest
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import qiskit_lnn_routing

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page):
    exec("\n".join(blocks(page, "python")), {})


def test_command_line_examples(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for script in blocks(ROOT / "docs" / "cli.md", "sh"):
        subprocess.run(
            ["sh", "-ec", script], cwd=tmp_path, env={**os.environ, "PATH": path}, check=True
        )
    assert (tmp_path / "routed.qasm").exists()
    assert (tmp_path / "route.png").exists()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in PAGES:
        links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
        for target, anchor in links:
            path = page.parent / (target or page.name)
            assert path.exists(), (page.name, target)
            assert not anchor or anchor in anchors(path), (page.name, target, anchor)


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for module in ("", ".visualization", ".reductions"):
        module = import_module(f"qiskit_lnn_routing{module}")
        assert [
            n for n in module.__all__ if not (getattr(module, n) and f"`{n}" in reference)
        ] == []


def test_docstring_examples():
    modules = {getattr(qiskit_lnn_routing, name).__module__ for name in qiskit_lnn_routing.__all__}
    results = [
        doctest.testmod(import_module(m)) for m in [*modules, "qiskit_lnn_routing.reductions"]
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 10


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks(path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    assert any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=path.parent)


@pytest.mark.parametrize(
    ("command", "measure", "count"),
    [
        ("swaps --sizes 4", "swaps", 5),
        ("swaps --workload planted --device grid --sizes 12 --layout free", "swaps", 3),
        ("gates --workload wide --device heavy-hex --sizes 9 --layout free", "gates_2q", 5),
        ("levels --sizes 4", "gates_2q_0", 5),
        ("batch --workload ansatz --sizes 4 --layout free", "gates_2q", 3),
        ("chemistry --workload chemistry --sizes 4 --layout free", "gates_2q", 4),
        ("depth --sizes 4", "depth_2q", 5),
        ("rewriting --workload dense --sizes 4", "gates_2q", 5),
        ("errors --sizes 4 --device FakeManilaV2 --layout free", "loss", 5),
        ("noise --sizes 4 --device FakeManilaV2 --layout free --every 5", "infidelity", 1),
    ],
)
def test_the_benchmark_writes_its_table(command, measure, count, tmp_path):
    import compare

    compare.main([*command.split(), "--effort", "0", "--out", str(tmp_path)])
    with next(tmp_path.glob("*.csv")).open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == count
    assert all(float(row[measure]) <= float(row[f"sabre_{measure}"]) for row in rows)


def test_the_library_benchmark_lists_crashes_and_outliers(capsys):
    import library
    from library import Run
    from library_families import FAMILIES, circuit_of

    assert all(circuit_of(family, 5).size() for family in FAMILIES)
    arguments = "zz_feature_map QFTGate --sizes 4 --level 0 --plugins lnn_min_2q"
    library.main(arguments.split())
    assert "3 runs of the plugins" in capsys.readouterr().out
    by_default = {Run("", 4, is_bound, None): 0.1 for is_bound in (True, False)}
    for bound, unbound, listed in [
        (1.0, 2.0, 0),
        (1.0, 4.0, 1),
        (1.0, "crash", 1),
        (99.0, 99.0, 2),
    ]:
        ours = {Run("", 4, True, "lnn_exact"): bound, Run("", 4, False, "lnn_exact"): unbound}
        assert len(list(library.findings(by_default | ours, level=2))) == listed


def test_the_benchmark_of_the_plain_call(tmp_path, capsys):
    import plain_call

    assert plain_call.main(["--sizes", "4", "--in-turn", "--out", str(tmp_path)]) == 0
    assert "proven: 5 of 5" in capsys.readouterr().out
    assert plain_call.breaks_promise(
        {"runs": True, "default_runs": True, "swaps": 2, "sabre_swaps": 1}
    )
