import networkx as nx
import numpy as np
import pandas as pd
import pytest

import switchsync as ss

BRIEF = {"model": "kuramoto", "param": {"alpha": 0.7}, "members": 2, "time": 100, "backend": "cpu"}
OF_NODES = {"c": "leaf", "hub": "hub", "a": "leaf", "b": "leaf", "d": "leaf"}


def star():
    graph = nx.Graph()
    graph.add_nodes_from(OF_NODES)
    graph.add_edges_from(("hub", leaf) for leaf in "abcd")
    nx.set_node_attributes(graph, OF_NODES, "role")
    return graph


@pytest.mark.parametrize(
    "clusters",
    [
        "auto",
        "role",
        OF_NODES,
        pd.Series(OF_NODES),
        pd.DataFrame({"node": list(OF_NODES), "cluster": list(OF_NODES.values())}),
        [set("abcd")],
        [["hub"], list("abcd")],
        {"leaves": list("abcd")},
        np.array([1, 0, 1, 1, 1]),
        [1, None, 1, 1, 1],
    ],
)
def test_clusters_come_in_any_usual_form(clusters):
    leaves, hub = ss.lyapunov(star(), 0.5, clusters=clusters, **BRIEF).results[0].clusters
    assert (leaves.nodes, hub.lambda_max) == (list("abcd"), None)
    assert leaves.lambda_max == pytest.approx(-0.196025, abs=1e-3)


def test_what_is_found_can_be_saved_shown_and_handed_on(command):
    found = ss.clusters("star:n=4", out="found")
    assert found.to_dict() == command("clusters star:n=4")
    assert found._repr_svg_().startswith("<svg")
    for clusters in (found, "found/clusters.csv"):
        assert ss.lyapunov("star:n=4", clusters=clusters, **BRIEF).results[0].clusters[1].nodes == ["1", "2", "3"]
    assert ss.clusters("star:n=4", node_param={"omega": [1, 1, 1, 2]}).count == 3


def test_bad_clusters_are_refused_in_keywords():
    with pytest.raises(ss.InputError, match=r'not equitable.*clusters="auto"'):
        ss.lyapunov(star(), clusters=[["a", "hub"]], **BRIEF)
    with pytest.raises(ss.InputError, match="2 entries for 5 nodes"):
        ss.lyapunov(star(), clusters=[0, 1], **BRIEF)
    with pytest.raises(ss.InputError, match="clusters: "):
        ss.lyapunov(star(), clusters=3, **BRIEF)


@pytest.mark.parametrize("function", [ss.lyapunov, ss.simulate, ss.threshold])
def test_a_plot_has_a_curve_for_each_cluster(function):
    ax = function(nx.complete_bipartite_graph(2, 3), [0.1, 0.2, 0.3, 0.4], clusters="auto", **BRIEF).plot()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["cluster 1", "cluster 2"]
