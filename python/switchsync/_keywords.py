"""The keywords of each function. They are the keys of a study file, and `None` stands for the default."""

import datetime
import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar

from ._errors import KeywordError

Path: TypeAlias = str | PathLike[str]
Values: TypeAlias = float | Iterable[float] | str
"""A number, several, or a range such as "0:2:41" or "log:0.01:10:31"."""
Length: TypeAlias = float | str | datetime.timedelta
PathKind: TypeAlias = Literal["rotation", "linear", "jump"]
Network: TypeAlias = Any
"""A networkx, igraph or XGI network, one or many matrices, a data frame, a list of edges, a path or a generator."""
NodeValues: TypeAlias = Any
"""An array in the nodes' order, a dict or a pandas object by node, a node attribute, or what the flag takes."""
Clusters: TypeAlias = Any
"""The word "auto", a path, a list of clusters, a dict or an array of each node's cluster, or a node attribute."""


class Reading(TypedDict, total=False):
    """The `[read]` table of a study file."""

    format: str | None
    entry: str | None
    symmetrize: Literal["mean", "max"] | None
    duplicates: Literal["sum", "mean", "max"] | None
    source_column: str | int | None
    target_column: str | int | None
    weight_column: str | int | None
    time_column: str | int | None
    end_column: str | int | None
    window: Length | Iterable[Length] | None
    empty_windows: Literal["keep", "drop"] | None
    aggregate: bool | None
    transpose: bool | None
    large_edges: Literal["drop", "split"] | None


class Seeded(TypedDict, total=False):
    seed: int | None


class InspectKeywords(Reading, Seeded, total=False):
    read: Reading | None
    directed: bool | None
    repeat: int | None
    connected: bool | None
    fill_triangles: bool | None
    first_draw: int | None


class PathKeywords(InspectKeywords, total=False):
    path: PathKind | Iterable[PathKind] | None
    orientation: Literal["flip", "swap"] | None
    frames: Literal["canonical", "random"] | None


class Detail(TypedDict, total=False):
    per_draw: bool | None
    per_member: bool | None
    threads: int | None
    progress: bool | Callable[[str, float], object] | None


class RunKeywords(Detail, total=False):
    backend: Literal["auto", "gpu", "cpu", "reference"] | None
    device: str | int | None
    out: Path | None
    shard: str | tuple[int, int] | None


class Ensemble(RunKeywords, Seeded, total=False):
    model: Path | Mapping[str, Any] | None
    param: Mapping[Any, Values] | None
    coupling: str | None
    members: int | None
    time: float | None
    transient: float | None
    dt: float | None
    noise: Values | None
    common_noise: Values | None
    noise_in: str | None
    calculus: Literal["ito", "stratonovich"] | None
    delay: Values | None
    self_delay: bool | None


class Measured(Ensemble, total=False):
    tolerance: float | None


class SpectrumKeywords(Measured, total=False):
    exponents: int | None


class MsfKeywords(Measured, InspectKeywords, total=False):
    nu_imag: Values | None
    degree: float | None
    finite_time: float | None
    sigma: float | None


class Structure(InspectKeywords, total=False):
    """All that decides which nodes can be equal."""

    draws: int | None
    edges: str | None
    time_scale: Values | None
    layer: Network | None
    layer_edges: str | None
    normalize: Literal["none", "nodes", "degree", "mean-degree"] | None
    node_param: Mapping[Any, NodeValues] | None
    clusters: Clusters | None


class ClusterKeywords(Structure, total=False):
    out: Path | None


class Switching(Structure, PathKeywords, Ensemble, total=False):
    hold: Values | None
    switch: Values | None
    order: Literal["cycle", "random"] | None
    dwell: Iterable[float] | None
    dwell_law: Literal["fixed", "exponential"] | None
    duty: Values | None
    layer_sigma: Values | None
    layer_coupling: str | None
    layer_hold: Values | None
    triple_sigma: Values | None


class ThresholdKeywords(Switching, total=False):
    tolerance: float | None
    along: str | None


class LyapunovKeywords(Switching, total=False):
    tolerance: float | None
    explain: bool | None
    null_model: Literal["reverse", "windows", "times", "edges"] | None
    null_draws: int | None
    per_node: bool | None
    sensitivity: bool | None
    finite_time: float | None


class SimulateKeywords(Switching, total=False):
    perturbation: float | None
    sync_threshold: float | None
    sync_when: str | None
    initial: NodeValues | None
    observe: Mapping[str, str] | None
    snapshot: bool | None
    trajectories: Sequence[int] | None
    samples: int | None


ALL = {"sigma", "nu", "at"}.union(
    *(
        own.__annotations__
        for own in (LyapunovKeywords, ThresholdKeywords, SimulateKeywords, MsfKeywords, SpectrumKeywords)
    )
)

Function = TypeVar("Function", bound=Callable[..., Any])


def spelled_out(function: Function) -> Function:
    """Lists each keyword of an `Unpack` in the signature, for `help` and for completion."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    hints = rest.annotation.__args__[0].__annotations__
    listed = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=None, annotation=hints[name]) for name in sorted(hints)
    ]
    vars(function)["__signature__"] = signature.replace(parameters=named + listed)
    return function


def check(function: Callable[..., Any], keywords: Iterable[str]) -> None:
    known = inspect.signature(function).parameters
    for name in keywords:
        if name not in known:
            near = difflib.get_close_matches(name, known, n=1)
            remedy = f"Did you mean {near[0]}?" if near else f"See help(switchsync.{function.__name__})"
            raise KeywordError(f"{function.__name__} has no keyword {name}. {remedy}")
