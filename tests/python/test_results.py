import doctest
import inspect
import pickle
import shutil
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from matplotlib import pyplot

import switchsync as ss

PAIR = [nx.cycle_graph(6), nx.star_graph(5)]
BRIEF = {"members": 8, "time": 40, "backend": "cpu"}
FOUR = np.geomspace(0.05, 2, 4)
STUDIES = [
    (ss.lyapunov, {"networks": PAIR}),
    (ss.lyapunov, {"networks": PAIR, "sigma": FOUR, "hold": [0.1, 1]}),
    (ss.lyapunov, {"networks": PAIR, "sigma": FOUR, "param": {"c": "6:12:4"}}),
    (ss.simulate, {"networks": PAIR}),
    (ss.simulate, {"networks": PAIR, "sigma": FOUR}),
    (ss.threshold, {"networks": PAIR, "sigma": (0.02, 2)}),
    (ss.threshold, {"networks": PAIR, "sigma": "0.02:2", "hold": [0.1, 1]}),
    (ss.msf, {"nu": range(4), "networks": PAIR}),
    (ss.msf, {"nu": range(4), "nu_imag": range(4), "networks": nx.cycle_graph(3, nx.DiGraph), "directed": True}),
    (ss.spectrum, {}),
    (ss.spectrum, {"model": "logistic", "param": {"r": [3.2, 3.5, 3.9, 4]}}),
]


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(("function", "keywords"), STUDIES)
def test_an_outcome_makes_a_frame_a_plot_and_a_pickle_and_loads_again(function, keywords):
    outcome = function(**keywords, **BRIEF, out="saved")
    pd.testing.assert_frame_equal(outcome.to_frame(), pd.read_csv("saved/results.csv"), rtol=1e-12)
    before = files("saved")
    for other in (pickle.loads(pickle.dumps(outcome)), ss.load("saved"), function(**keywords, **BRIEF, out="saved")):
        assert other.results == outcome.results and other.to_frame().equals(outcome.to_frame())
    assert files("saved") == before
    ax = pyplot.subplots()[1]
    assert outcome.plot(ax) is ax and ax.get_xlabel() and ax.get_ylabel() and (ax.lines or ax.collections)
    ax.figure.canvas.draw()
    pyplot.close("all")
    assert "<table>" in outcome._repr_html_() and "--" not in repr(outcome)


def test_a_plot_shows_the_results():
    outcome = ss.lyapunov(PAIR, sigma=FOUR, **BRIEF)
    ax = outcome.plot()
    assert ax.lines[0].get_xydata().tolist() == [[result.sigma, result.lambda_max] for result in outcome.results]
    assert ax.get_xscale() == "log"
    assert list(outcome.to_frame().lambda_max) == [result.lambda_max for result in outcome.results]


def test_folders_of_the_first_release_load_as_they_are(root):
    folders = [path.parent for path in (root / "tests/format-1").rglob("results.csv")]
    assert len(folders) >= 4
    for number, folder in enumerate(folders):
        copy = shutil.copytree(folder, f"copy-{number}")
        before = files(copy)
        pd.testing.assert_frame_equal(ss.load(copy).to_frame(), pd.read_csv(f"{copy}/results.csv"), rtol=1e-9)
        assert files(copy) == before


def test_the_command_repeats_a_folder_that_python_made(command):
    frame = nx.to_pandas_edgelist(PAIR[1])
    model = {"coupling": "x", "equations": {"x": "-x"}, "initial": {"x": [0, 1]}}
    outcome = ss.lyapunov([PAIR[0], frame], model=model, **BRIEF, out="saved")
    assert command("run saved/study.toml")["results"] == outcome.to_dict()["results"]


def test_a_model_may_be_a_file_or_a_dict_of_strings_or_of_sympy(root):
    file = root / "examples/models/pendulum.toml"
    strings = tomllib.loads(file.read_text(encoding="utf-8"))
    by_file = ss.spectrum(model=file, **BRIEF).results[0].exponents
    assert ss.spectrum(model=strings, **BRIEF).results[0].exponents == by_file
    x, y, rate = sympy.symbols("x y rate")
    decay = -rate * x * sympy.Max(1, sympy.Abs(y), y**2) * sympy.E
    symbolic = {"parameters": {rate: sympy.Rational(1, 2)}, "equations": {x: decay, y: -y / 4}, "output": {x: x}}
    symbolic["initial"] = {x: (0, sympy.pi), y: np.array([0, 1])}
    found = ss.spectrum(model=symbolic, param={rate: 2}, **BRIEF).results[0].exponents
    assert found == pytest.approx([-0.25, -2 * np.e], abs=1e-3)


def test_every_flag_is_a_keyword(script):
    for name in ("lyapunov", "simulate", "threshold", "msf", "spectrum", "path", "inspect", "run"):
        usage = script(f"import sys; sys.argv[1:] = ['{name}', '-h']; import switchsync.__main__ as m; m.main()").stdout
        flags = {line.split()[0][2:].replace("-", "_") for line in usage.splitlines() if line.startswith("      --")}
        keywords = {*inspect.signature(getattr(ss, name)).parameters, "json", "no_explain", "draw"}
        assert len(flags) > 5 and flags <= keywords, name


def test_the_examples_in_the_docstrings_hold():
    runner = doctest.DocTestRunner()
    for name in ss.__all__:
        thing = getattr(ss, name)
        assert ">>>" in thing.__doc__ or not inspect.isfunction(thing)
        for test in doctest.DocTestFinder(recurse=False).find(thing, name, globs=vars(ss)):
            runner.run(test)
    assert runner.tries > 15 and runner.failures == 0
