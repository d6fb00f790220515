import networkx as nx
import numpy as np
import pandas as pd
import pytest

import switchsync as ss

OMEGA = {"c": 3.0, "a": 1.0, "b": 2.0}
BRIEF = {"model": "kuramoto", "members": 2, "time": 1, "backend": "cpu"}

pytestmark = pytest.mark.filterwarnings("ignore::switchsync.ResultWarning")


def graph():
    path = nx.path_graph(OMEGA)
    nx.set_node_attributes(path, OMEGA, "frequency")
    return path


@pytest.mark.parametrize(
    "values",
    [OMEGA, [3, 1, 2], np.array([3.0, 1.0, 2.0]), pd.Series(OMEGA), pd.DataFrame({"omega": OMEGA}), "frequency"],
)
def test_each_node_gets_its_own_value_and_an_array_follows_the_graph(values):
    result = ss.simulate(graph(), node_param={"omega": values}, **BRIEF).results[0]
    assert result.node_param["omega"] == [1, 2, 3]


def test_an_array_follows_the_rows_of_a_matrix():
    values = np.arange(12.0)
    result = ss.simulate(np.ones((12, 12)) - np.eye(12), node_param={"omega": values}, **BRIEF).results[0]
    assert result.node_param["omega"] == list(values)


def test_starts_come_by_node_or_as_an_array_of_members():
    def first_states(initial, member=0):
        result = ss.simulate(graph(), initial=initial, time=0.1, trajectories=[member], backend="cpu").results[0]
        return result.trajectories[0].states[0]

    rows = np.arange(9.0).reshape(3, 3)
    in_order = [3, 4, 5, 6, 7, 8, 0, 1, 2]
    assert first_states(rows) == in_order
    assert first_states(np.stack([0 * rows, rows]), member=1) == in_order
    assert first_states(dict(zip(OMEGA, rows, strict=True))) == in_order
    assert first_states(pd.DataFrame(rows[:, ::-1], index=list(OMEGA), columns=["z", "y", "x"])) == in_order


@pytest.mark.parametrize(
    ("keywords", "pieces"),
    [
        ({"node_param": {"omega": [1, 2]}}, ["node_param omega", "2 rows for 3 nodes"]),
        ({"node_param": {"omega": {"a": 1, "b": 2}}}, ["node_param omega", "lacks the node `c`"]),
        ({"node_param": {"omega": [1, np.nan, 2]}}, ["node_param omega", "finite"]),
        ({"node_param": {"omega": "speed"}}, ["node_param omega", "speed"]),
        ({"node_param": {"gamma": [1, 2, 3]}}, ["node_param", "omega, alpha"]),
        ({"node_param": [1, 2, 3]}, ["node_param", "dict"]),
        ({"initial": np.zeros((3, 1, 1, 1))}, ["initial", "shape"]),
        ({"observe": {"p": "theta"}}, ["observe", "mean"]),
        ({"normalize": "all"}, ["normalize", "degree"]),
    ],
)
def test_bad_values_name_their_keyword(keywords, pieces):
    with pytest.raises(ValueError) as caught:
        ss.simulate(graph(), **BRIEF | keywords)
    assert all(piece in str(caught.value) for piece in pieces) and "--" not in str(caught.value), caught.value


def test_observables_reach_frames_and_plots():
    study = BRIEF | {"node_param": {"omega": "normal:0:0.1"}, "observe": {"c": "mean(cos(theta))"}, "time": 20}
    outcome = ss.simulate("complete:n=6", sigma=[0.01, 1], **study)
    means = [result.observables.order_parameter.mean for result in outcome.results]
    assert list(outcome.to_frame()["order_parameter"]) == pytest.approx(means)
    ax = outcome.plot()
    assert ax.get_ylabel() == "order parameter r" and list(ax.lines[0].get_ydata()) == pytest.approx(means)
    assert outcome.plot(observable="c").get_ylabel() == "c"
    assert ss.simulate("complete:n=6", **study).plot().get_xlabel() == "time"
    with pytest.raises(ss.InputError, match="order_parameter"):
        outcome.plot(observable="r")


def test_a_model_with_a_pair_may_be_a_dict():
    model = {"equations": {"x": "1 - x"}, "pair": {"x": "0.5*x_j - 1.5*x_i"}, "initial": {"x": [0, 1]}}
    outcome = ss.lyapunov("complete:n=3", sigma=0.2, model=model, members=2, time=20)
    assert outcome.results[0].lambda_max == pytest.approx(-1.7, abs=1e-3)
