"""One function for each command."""

from collections.abc import Iterable
from typing import Any, Unpack

from ._call import as_path, call
from ._errors import InputError
from ._keywords import (
    ClusterKeywords,
    Detail,
    InspectKeywords,
    LyapunovKeywords,
    MsfKeywords,
    Network,
    Path,
    PathKeywords,
    RunKeywords,
    SimulateKeywords,
    SpectrumKeywords,
    ThresholdKeywords,
    Values,
    spelled_out,
)
from ._outcome import Answer, Clustering, Outcome
from ._records import Exponent, MsfPoint, Record, Spectrum, Synchrony, Threshold


@spelled_out
def lyapunov(networks: Network, sigma: Values = 1.0, **keywords: Unpack[LyapunovKeywords]) -> Outcome[Exponent]:
    """The largest transverse Lyapunov exponent at each grid point. Below zero, synchrony is stable.

    `networks` is one network, which is static, or a list that is visited in a cycle. Each is a networkx or
    igraph graph, a dense or sparse matrix, a T × N × N stack, a data frame of edges or contacts, a path, or a
    generator. `sigma`, `hold`, `switch` and the entries of `param` take a number, several, or a range such as
    "log:0.01:10:31", and make a grid. `model` is a built-in name, a file, or a dict with a model file's keys.
    `tolerance` is the uncertainty to reach. With `out`, the study is saved there, and the same call resumes it.
    All keywords are the keys of a study file, and `switchsync lyapunov --help` describes them.

    >>> result = lyapunov(["ring:n=8,k=4", "star:n=8"], sigma=1, hold=0.1, members=64).results[0]
    >>> result.verdict, result.uncertainty < 0.01
    ('stable', True)
    """
    return Outcome(call(lyapunov, "run", keywords, networks=networks, sigma=sigma))


@spelled_out
def simulate(networks: Network, sigma: Values = 1.0, **keywords: Unpack[SimulateKeywords]) -> Outcome[Synchrony]:
    """The full nonlinear network: χ(t), the share of members that synchronize, and observables.

    It takes what `lyapunov` takes. `perturbation` starts at that χ, and `trajectories` names members to keep.
    `node_param` gives each node its own value of a parameter, and `initial` its start: as an array, a dict by node,
    the name of a node attribute, a file, or a distribution or a box. `observe` adds observables by their formulas.

    >>> pair = simulate([(0, 1)], sigma=0.5, model="kuramoto", node_param={"omega": [1.3, 0.7]}, members=16, time=40)
    >>> round(pair.results[0].observables.order_parameter.mean, 3)
    0.949
    >>> simulate("complete:n=4", sigma=0.4, members=16, time=100).results[0].synchronized_fraction
    1.0
    """
    return Outcome(call(simulate, "run", keywords, command="simulate", networks=networks, sigma=sigma))


@spelled_out
def threshold(networks: Network, sigma: Values = 1.0, **keywords: Unpack[ThresholdKeywords]) -> Outcome[Threshold]:
    """The couplings at which the exponent changes sign. `sigma` is the two ends of a range, or the points to scan.

    `along` names another axis to search, whose keyword then has the two ends. `best` is where the exponent is least.

    >>> crossing = threshold("complete:n=4", sigma=(0.01, 0.2), members=64).results[0].crossings[0]
    >>> crossing.becomes, 0.043 < crossing.sigma < 0.047
    ('stable', True)
    """
    return Outcome(call(threshold, "run", keywords, command="threshold", networks=networks, sigma=sigma))


@spelled_out
def msf(nu: Values, networks: Network | None = None, **keywords: Unpack[MsfKeywords]) -> Outcome[MsfPoint]:
    """The master stability function Ψ(ν), with its zeros as `crossings`.

    `nu_imag` makes ν complex. The σλ of any `networks` are given as `modes`, and marked in the plot.

    >>> round(msf(nu=5, model="stuart-landau", members=4).results[0].lambda_max, 2)
    -6.0
    """
    return Outcome(call(msf, "run", keywords, command="msf", nu=nu, networks=networks))


@spelled_out
def spectrum(**keywords: Unpack[SpectrumKeywords]) -> Outcome[Spectrum]:
    """All Lyapunov exponents of the lone oscillator, and its Kaplan–Yorke dimension.

    >>> henon = {"kind": "map", "coupling": "x", "equations": {"x": "1 - 1.4*x^2 + y", "y": "0.3*x"}}
    >>> henon["initial"] = {"x": (0, 0.1), "y": (0, 0.1)}
    >>> round(spectrum(model=henon).results[0].kaplan_yorke, 2)
    1.26
    """
    return Outcome(call(spectrum, "run", keywords, command="spectrum"))


@spelled_out
def clusters(networks: Network, **keywords: Unpack[ClusterKeywords]) -> Clustering:
    """The coarsest clusters of nodes that can be equal to each other in all the networks.

    The keyword `clusters` of the other functions takes what this returns, "auto", a list of clusters, a dict or an
    array with the cluster of each node, the name of a node attribute, or a file. Given here, those are refined.

    >>> [own.nodes for own in clusters("star:n=4").clusters]
    [['0'], ['1', '2', '3']]
    """
    return Clustering(call(clusters, "clusters", keywords, networks=networks))


@spelled_out
def path(networks: Network, at: Values = (0, 0.5, 1), **keywords: Unpack[PathKeywords]) -> Answer:
    """The way between two networks: `r`, `b0`, the `angles`, and `samples` of the Laplacian at these values of s.

    >>> path(["ring:n=6,k=2", "complete:n=6"], at=0.5).angles
    []
    """
    return Answer(call(path, "path", keywords, networks=networks, at=at))


@spelled_out
def inspect(networks: Network, **keywords: Unpack[InspectKeywords]) -> Answer:
    """How each network was understood, and its spectrum.

    >>> star = inspect("star:n=5").networks[0]
    >>> star.edges, round(star.lambda_n)
    (4, 5)
    """
    return Answer(call(inspect, "inspect", keywords, networks=networks))


@spelled_out
def export(networks: Network, out: Path, **keywords: Unpack[InspectKeywords]) -> list[str]:
    """Writes the networks of the draw `first_draw`, and returns their paths. `networks` may be a study's output folder.

    >>> _ = lyapunov("er:n=8,k=4", draws=3, members=2, time=20, out="drawn")
    >>> len(export("drawn", out="third", first_draw=2))
    1
    """
    return list(call(export, "export", keywords, networks=networks, out=as_path("out", out))["data"])


@spelled_out
def run(study_file: Path, **keywords: Unpack[RunKeywords]) -> Outcome[Any]:
    """Runs a study file, or repeats the study of an output folder.

    >>> first = spectrum(model="logistic", members=8, out="first")
    >>> run("first/study.toml").results == first.results
    True
    """
    return Outcome(call(run, "run", keywords, study_file=study_file))


@spelled_out
def load(folder: Path, **keywords: Unpack[Detail]) -> Outcome[Any]:
    """The results of a finished output folder, made by any version or by the command. It writes nothing.

    >>> saved = spectrum(model="logistic", members=8, out="saved")
    >>> load("saved").results == saved.results
    True
    """
    return Outcome(call(load, "run", keywords, folder=folder))


@spelled_out
def merge(shards: Path | Iterable[Path], out: Path, **keywords: Unpack[Detail]) -> Outcome[Any]:
    """Joins the folders that `shard` wrote, given as a list or a pattern, into the result of the whole study.

    >>> for index in range(2):
    ...     _ = lyapunov("star:n=4", sigma=[0.01, 1], members=8, shard=(index, 2), out=f"parts/{index}")
    >>> len(merge("parts/*", out="whole").results)
    2
    """
    if out is None:
        raise InputError("merge needs out, the folder for the whole study")
    folders = shards if isinstance(shards, Iterable) and not isinstance(shards, str) else [shards]
    return Outcome(call(merge, "run", keywords, shards=folders, out=out))


def models() -> list[Record]:
    """The built-in models, with their variables, parameters and default times.

    >>> models()[0].variables
    ['x', 'y', 'z']
    """
    return [Record(model) for model in call(models, "models", {})["data"]]


def devices(*, check: bool = False) -> list[Record]:
    """The GPUs, best first. With `check`, each is tested against the processor and timed.

    >>> all(device.name for device in devices())
    True
    """
    return [Record(device) for device in call(devices, "check" if check else "devices", {})["data"]]
