"""The questions that follow a verdict, through the package."""

import matplotlib
import networkx as nx
import pytest

import switchsync as ss

matplotlib.use("agg")

QUICK = {"model": "stuart-landau", "members": 2, "time": 50, "backend": "cpu"}


def test_the_best_edge_of_a_chain_joins_its_ends():
    result = ss.lyapunov(nx.path_graph(5), sigma=3, sensitivity=True, **QUICK).results[0]
    largest = max(result.sensitivity, key=lambda edge: abs(edge.derivative))
    assert (largest.source, largest.target, largest.occurs) == ("0", "4", False)
    assert sum(node.share for node in result.nodes) == pytest.approx(1, abs=1e-5)


def test_the_ends_of_a_chain_have_the_largest_shares_with_a_delay_too():
    outcome = ss.lyapunov(nx.path_graph(5), sigma=0.3, model="ikeda", per_node=True, members=8, backend="cpu")
    shares = [node.share for node in outcome.results[0].nodes]
    assert shares == pytest.approx([0.3618, 0.1382, 0, 0.1382, 0.3618], abs=0.01)


def test_a_search_along_the_hold_is_named_and_plotted_so():
    apart = [nx.Graph([(0, 1), (2, 3)]), nx.Graph([(1, 2), (0, 3)])]
    outcome = ss.threshold(apart, path="jump", sigma=3, along="hold", hold=[0.05, 2], **QUICK)
    assert 0.05 <= outcome.results[0].best.hold <= 2
    assert "hold" in outcome.to_frame().columns
    assert "hold" in outcome.plot().get_xlabel()


def test_a_null_model_ranks_the_data():
    graphs = [nx.gnp_random_graph(9, 0.2, seed=seed) for seed in range(3)]
    outcome = ss.lyapunov(graphs, path="jump", sigma=[1, 2], null_model="edges", null_draws=4, **QUICK)
    assert [result.null_model.draws for result in outcome.results] == [4, 4]
    assert {"p_lower", "p_upper"} <= set(outcome.to_frame().columns)
    assert outcome.plot().lines


@pytest.mark.parametrize("paths", [["rotation", "linear", "jump"], ["linear", "jump"]])
def test_paths_are_an_axis(paths):
    outcome = ss.lyapunov([nx.path_graph(4), nx.star_graph(3)], path=paths, **QUICK)
    assert [result.path for result in outcome.results] == paths
    ax = outcome.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == paths
    assert ax.get_ylabel().startswith("transverse exponent")


def test_a_refusal_names_keywords():
    with pytest.raises(ss.InputError, match="null_model.*static"):
        ss.lyapunov(nx.path_graph(4), null_model="windows")
