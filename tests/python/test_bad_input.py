import networkx as nx
import numpy as np
import pandas as pd
import pytest

import switchsync as ss

RING = nx.cycle_graph(5)
DECAY = {"coupling": "x", "equations": {"x": "-x"}, "initial": {"x": [0, 1]}}


@pytest.mark.parametrize(
    ("keywords", "pieces"),
    [
        ({"members": 0}, ["members must be from 1"]),
        ({"members": 2.5}, ["members", "2.5"]),
        ({"members": -1}, ["members"]),
        ({"members": 10**30}, ["members"]),
        ({"membres": 4}, ["membres", "members?"]),
        ({"sigma": float("nan")}, ["sigma", "finite"]),
        ({"sigma": 1j}, ["sigma", "complex"]),
        ({"sigma": "a lot"}, ["sigma", "a lot"]),
        ({"sigma": []}, ["sigma has no value"]),
        ({"sigma": np.ones((2, 2))}, ["sigma"]),
        ({"layer_sigma": 1}, ["layer_sigma belongs to layer"]),
        ({"path": "hop"}, ["path", "jump"]),
        ({"symmetrize": "both"}, ["symmetrize", "mean"]),
        ({"backend": "tpu"}, ["backend", "cpu"]),
        ({"threads": 0}, ["threads"]),
        ({"shard": (0, 2)}, ["shard", "out"]),
        ({"shard": (2, 2), "out": "x"}, ["shard", "from 0"]),
        ({"out": 3}, ["out", "path"]),
        ({"param": {"q": 1}}, ["param", "a, b, c"]),
        ({"model": "roessler"}, ["model", "rossler"]),
        ({"model": DECAY | {"equations": {"x": "-y"}}}, ["model: equation for `x`", "`y` is not defined"]),
        ({"model": DECAY | {"initial": object()}}, ["model"]),
        ({"networks": [RING, RING], "switch": 0}, ['path="jump"', "switch=0"]),
        ({"networks": [RING, nx.DiGraph([(0, 1)])]}, ["networks[1]", "directed=True", 'symmetrize="mean"']),
        ({"networks": []}, ["no network"]),
        ({"networks": None}, ["no network"]),
        ({"networks": {"a": 1}}, ["networks[0]", "dict"]),
        ({"networks": "missing.csv"}, ["networks: missing.csv"]),
        ({"networks": "er:n=10"}, ["networks: er:n=10", "p="]),
        ({"networks": np.ones((5, 7))}, ["networks[0]", "5×7"]),
        ({"networks": np.ones((3, 3), complex)}, ["networks[0]", "real"]),
        ({"networks": [[0, 1], [1]]}, ["networks[0]"]),
        ({"networks": nx.Graph([(1, "1")])}, ["networks[0]", "one label"]),
        ({"networks": nx.Graph([(0, 1, {"weight": "heavy"})])}, ["networks[0]", "real"]),
        ({"networks": nx.Graph([(0, 1, {"weight": np.nan})])}, ["networks[0]", "finite"]),
        ({"networks": nx.Graph()}, ["networks[0]", "two nodes"]),
        ({"networks": pd.DataFrame({"source": [], "target": []})}, ["networks[0]", "empty"]),
        ({"networks": pd.DataFrame({"source": ["a", None], "target": ["b", "c"]})}, ["networks[0]"]),
        ({"weight_column": "calls"}, ["weight_column", "calls"]),
        ({"layer": 3}, ["layer", "int"]),
    ],
)
def test_a_value_error_names_the_keyword(keywords, pieces):
    with pytest.raises(ValueError) as caught:
        ss.lyapunov(**{"networks": RING} | keywords)
    assert all(piece in str(caught.value) for piece in pieces) and "--" not in str(caught.value), caught.value


def test_a_folder_that_cannot_be_loaded_says_why(tmp_path):
    with pytest.raises(ss.InputError, match=r"folder: .* not an output folder"):
        ss.load(tmp_path)
    ss.lyapunov(RING, members=2, time=4, out="part", shard="0/2")
    assert ss.load("part").results == []
    with pytest.raises(ss.InputError, match="missing: shard 1/2"):
        ss.merge(["part"], out="whole")


def test_doubts_are_warnings_from_the_callers_line():
    with pytest.warns(ss.ResultWarning, match="one member gives no error bar. Raise members") as caught:
        outcome = ss.lyapunov(RING, members=1, time=4)
    assert caught[0].filename == __file__ and str(caught[0].message) in outcome.warnings
