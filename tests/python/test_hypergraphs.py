import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
import xgi
from scipy.integrate import solve_ivp

import switchsync as ss

HYPEREDGES = [(0, 1), (1, 2), (2, 3), (0, 1, 2), (1, 2, 3)]
KURAMOTO = {"model": "kuramoto", "members": 2, "time": 100, "transient": 200, "backend": "cpu"}


def random_hypergraph(seed, labels=range(9)):
    chance, labels = random.Random(seed), list(labels)
    hypergraph = xgi.Hypergraph()
    hypergraph.add_nodes_from(labels)
    for pair in itertools.pairwise(labels):
        hypergraph.add_edge(pair, weight=chance.uniform(0.5, 2))
    for _ in range(8):
        hypergraph.add_edge(chance.sample(labels, chance.choice([2, 3, 3])), weight=chance.uniform(0.5, 2))
    return hypergraph


def exact_exponent(hypergraph, sigma, triple_sigma):
    """From the hypergraph as XGI holds it. A triangle acts on each of its pairs as an edge of twice its weight."""
    place = {node: at for at, node in enumerate(hypergraph.nodes)}
    weights = np.zeros((len(place), len(place)))
    for edge, members in hypergraph.edges.members(dtype=dict).items():
        weight = hypergraph.edges[edge].get("weight", 1) * {2: sigma, 3: 2 * triple_sigma}.get(len(members), 0)
        for a, b in itertools.permutations(members, 2):
            weights[place[a], place[b]] += weight
    return -np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[1]


def exponent(network, **keywords):
    return ss.lyapunov(network, sigma=0.3, triple_sigma=0.2, **KURAMOTO, **keywords).results[0].lambda_max


WRITERS = {
    "hif": (xgi.write_hif, xgi.read_hif, {}),
    "json": (
        lambda hypergraph, path: Path(path).write_text(json.dumps(xgi.to_hypergraph_dict(hypergraph))),
        lambda path: xgi.from_hypergraph_dict(json.loads(Path(path).read_text())),
        {},
    ),
    "list": (xgi.write_edgelist, xgi.read_edgelist, {"format": "hyperedges"}),
    "commas": (
        lambda hypergraph, path: xgi.write_edgelist(hypergraph, path, delimiter=","),
        lambda path: xgi.read_edgelist(path, delimiter=","),
        {"format": "hyperedges"},
    ),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")
@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(("seed", "labels"), [(1, range(9)), (2, range(5, 17)), (3, "abcdéfg")])
def test_files_of_xgi_are_read_as_xgi_reads_them(writer, seed, labels):
    write, read, keywords = WRITERS[writer]
    write(random_hypergraph(seed, labels), "saved")
    theirs = read("saved")
    ours = ss.inspect("saved", **keywords).networks[0]
    distinct = {frozenset(members) for members in theirs.edges.members()}
    assert (ours.nodes, ours.edges + ours.triangles) == (theirs.num_nodes, len(distinct))
    assert exponent("saved", **keywords) == pytest.approx(exact_exponent(theirs, 0.3, 0.2), abs=1e-3)


def test_a_hypergraph_in_memory_keeps_its_weights_and_its_isolated_nodes():
    hypergraph = random_hypergraph(4)
    assert exponent(hypergraph) == pytest.approx(exact_exponent(hypergraph, 0.3, 0.2), abs=1e-3)
    hypergraph.add_node("alone")
    assert ss.inspect(hypergraph).networks[0].nodes == 10


def test_a_simplicial_complex_has_the_sides_of_its_triangles():
    simplices = xgi.SimplicialComplex([[0, 1, 2], [2, 3]])
    xgi.write_hif(simplices, "complex.json")
    for network in (simplices, "complex.json"):
        found = ss.inspect(network).networks[0]
        assert (found.edges, found.triangles) == (4, 1)


def test_the_simulation_follows_that_of_xgi():
    """Its triangles act as in Skardal and Arenas (2020)."""
    model = {"periodic": ["theta"], "parameters": {"omega": 1}, "equations": {"theta": "omega"}}
    model |= {"pair": {"theta": "sin(theta_j - theta_i)"}, "triple": {"theta": "sin(2*theta_j - theta_k - theta_i)"}}
    model["initial"] = {"theta": (0, 6)}
    hypergraph = xgi.Hypergraph([*HYPEREDGES, (3, 4), (0, 3, 4)])
    omega, start = np.linspace(-1, 1, 5), np.array([0.1, 2.0, 4.0, 1.0, 5.5])
    keywords = {"omega": omega, "theta": start.copy(), "timesteps": 20_000, "dt": 2e-4}
    theirs = xgi.simulate_kuramoto(hypergraph, k2=0.4, k3=0.3, **keywords)[0][-1]
    ours = ss.simulate(
        hypergraph,
        0.4,
        triple_sigma=0.3,
        model=model,
        node_param={"omega": omega},
        initial=start,
        time=4,
        trajectories=[0],
    )
    assert np.abs(np.sin((ours.results[0].trajectories[0].states[-1] - theirs) / 2)).max() < 1e-3


@pytest.mark.parametrize("backend", ["cpu", "gpu", "reference"])
def test_unlike_phases_on_a_weighted_hypergraph_follow_scipy(backend):
    hypergraph, generator = random_hypergraph(5), np.random.default_rng(5)
    omega, start = generator.normal(size=9), generator.uniform(0, 6, size=9)

    def slopes(_, theta):
        total = omega.copy()
        for edge, members in hypergraph.edges.members(dtype=dict).items():
            for i, *others in itertools.permutations(members):
                pull = np.sin(theta[others].sum() - len(others) * theta[i] - 0.3)
                total[i] += (0.2 if len(others) == 1 else 0.15) * hypergraph.edges[edge]["weight"] * pull
        return total

    theirs = solve_ivp(slopes, (0, 3), start, rtol=1e-10, atol=1e-10).y[:, -1]
    keywords = {"model": "kuramoto", "param": {"alpha": 0.3}, "node_param": {"omega": omega}, "initial": start}
    # Each step rounds a phase by about 1e-7, so shorter ones would only add to the error.
    ours = ss.simulate(
        hypergraph, 0.2, triple_sigma=0.15, time=3, dt=0.008, samples=1, trajectories=[0], backend=backend, **keywords
    )
    assert np.abs(np.sin((ours.results[0].trajectories[0].states[-1] - theirs) / 2)).max() < 1e-4


def test_tuples_are_triangles_only_when_the_format_says_so():
    expected = exact_exponent(xgi.Hypergraph(HYPEREDGES), 0.3, 0.2)
    assert exponent(HYPEREDGES, format="hyperedges") == pytest.approx(expected, abs=1e-3)
    assert exponent([set(edge) for edge in HYPEREDGES]) == pytest.approx(expected, abs=1e-3)
    assert len(ss.inspect([HYPEREDGES, HYPEREDGES[1:]], format="hyperedges").networks) == 2
    with pytest.warns(ss.ResultWarning, match='format="hyperedges"') as heard:
        assert ss.inspect([(0, 1), (1, 2), (2, 3, 1)]).networks[0].triangles == 0
    assert heard[0].filename == __file__


def test_what_is_no_pair_or_triangle_is_refused_with_its_keyword():
    with pytest.raises(ss.InputError, match=r"networks\[0\].*large_edges"):
        ss.inspect([{0, 1, 2, 3}])
    assert ss.inspect([{0, 1, 2, 3}], large_edges="split").networks[0].triangles == 4
    with pytest.raises(ss.InputError, match="no direction"):
        ss.inspect(xgi.DiHypergraph([([0, 1], [2])]))
