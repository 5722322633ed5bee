import pytest
from circuits import from_pairs, random_pairs, report
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import LNNExactLayout, RoutingProblem, solve
from qiskit_lnn_routing.visualization import plot_path, plot_poset, plot_route, plot_solution


def end_labels(figure):
    return [label.get_text() for label in figure.axes[0].child_axes[0].get_yticklabels()]


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
def test_the_braid_ends_in_the_final_layout(objective):
    circuit = from_pairs(5, random_pairs(0, 5, 12))
    routed = LNNExactLayout(CouplingMap.from_line(5), objective=objective)(circuit)
    figure = plot_route(circuit, routed, titles=["ours"])
    assert figure.axes[0].get_title("left") == f"ours: {report(routed)['swaps']} SWAPs"
    final = routed.layout.final_index_layout()
    assert end_labels(figure) == [str(final.index(physical)) for physical in range(5)]
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ValueError, match="Cannot follow"):
        plot_route(QuantumCircuit(5), routed)


def test_the_braid_of_a_solution():
    problem = RoutingProblem(4, [("a", "d"), ("a", "b")], placement="abcd")
    solution = solve(problem)
    assert end_labels(plot_solution(problem, solution)) == [
        solution.final_placement[v] for v in range(4)
    ]


def test_the_hasse_diagram_has_only_covers():
    assert len(plot_poset(RoutingProblem(3, [(0, 1), (1, 2), (0, 2)])).axes[0].patches) == 2
    fan = QuantumCircuit(4)
    fan.cx(0, [1, 2, 3])
    assert [len(plot_poset(fan, commute=c).axes[0].patches) for c in (False, True)] == [2, 0]


def test_the_path_is_highlighted():
    axes = plot_path(CouplingMap.from_grid(3, 3), [0, 1, 4, 5]).axes[0]
    assert {text.get_text() for text in axes.texts if text.get_color() == "white"} == set("0145")
