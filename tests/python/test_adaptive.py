import networkx as nx
import numpy as np
import pytest

import switchsync as ss

PLASTIC = {"model": "adaptive-kuramoto", "param": {"alpha": 0.9, "beta": -1.3, "eps": 0.5}, "members": 2}
BRIEF = PLASTIC | {"time": 200, "transient": 100, "backend": "cpu"}


def test_the_exponent_of_a_ring_is_psi_of_its_worst_mode():
    ring = nx.cycle_graph(7)
    modes = ss.msf(nu=0.6 * np.unique(nx.laplacian_spectrum(ring)[1:].round(9)), degree=2, sigma=0.6, **BRIEF).results
    worst = max(mode.lambda_max for mode in modes)
    assert ss.lyapunov([ring], sigma=0.6, **BRIEF).results[0].lambda_max == pytest.approx(worst, abs=3e-3)
    assert modes[0].edge_exponent == pytest.approx(-0.5)


def test_a_snapshot_holds_the_edges_that_edge_mean_averages():
    settings = BRIEF | {"members": 1, "time": 3, "observe": {"k": "edge_mean(k)"}}
    result = ss.simulate([nx.path_graph("abc")], snapshot=True, **settings).results[0]
    labels = result.snapshot["nodes"]
    assert {labels[source] + labels[target] for source, target in result.snapshot["edges"]} == {"ab", "ba", "bc", "cb"}
    assert np.mean(result.snapshot["edge_states"]) == pytest.approx(result.observables["k"]["final"], abs=1e-5)


def test_the_hold_of_a_layer_is_an_axis():
    ring = nx.cycle_graph(5)
    outcome = ss.lyapunov([ring], layer=ring, layer_edges="blink:p=0.5", layer_hold=[0.1, 1], members=16, time=5)
    assert [result.layer_hold for result in outcome.results] == [0.1, 1]
    assert outcome.results[0].lambda_max != outcome.results[1].lambda_max


def test_a_snapshot_is_drawn_with_its_receivers_as_rows():
    outcome = ss.simulate([nx.DiGraph([("a", "b"), ("a", "c")])], directed=True, snapshot=True, **BRIEF | {"time": 3})
    snapshot = outcome.results[0].snapshot
    rank = {snapshot.nodes[node]: place for place, node in enumerate(snapshot.order)}
    drawn = outcome.plot_snapshot().images[0].get_array()
    assert [drawn[rank[node], rank["a"]] for node in "bc"] == snapshot.edge_states
    with pytest.raises(ss.InputError, match="snapshot=True"):
        ss.simulate([nx.path_graph(3)], **BRIEF | {"time": 3}).plot_snapshot()
