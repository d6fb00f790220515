"""The objects of the JSON, with its fields as attributes. `docs/commands.md` describes each."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, Literal, TypeAlias

from ._wording import in_keywords

Verdict: TypeAlias = Literal["stable", "unstable", "undecided", "mixed"]


def wrapped(name: str, value: Any) -> Any:
    if name in ("notes", "warnings"):
        return [in_keywords(text) for text in value]
    if isinstance(value, dict):
        return Record(value)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [Record(entry) for entry in value]
    return value


class Record(Mapping[str, Any]):
    """Fields by attribute or by key. It is read-only."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        self._wrapped: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._wrapped:
            self._wrapped[name] = wrapped(name, self._fields[name])
        return self._wrapped[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._fields:
            raise AttributeError(f"there is no field {name} here, only {', '.join(self._fields)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        def brief(value: object) -> str:
            return f"<{len(value)} entries>" if isinstance(value, list) and len(value) > 12 else repr(value)

        return f"{type(self).__name__}({', '.join(f'{name}={brief(value)}' for name, value in self.items())})"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return copy.deepcopy(self._fields)


class Point(Record):
    """What all results have. A swept parameter is in `param`, and any other axis a field of its own."""

    param: Mapping[str, float]
    warnings: list[str]


class Ensemble(Point):
    members: int
    diverged: int
    dt: float


class Estimate(Ensemble):
    lambda_max: float | None
    stderr: float | None
    uncertainty: float | None
    verdict: Verdict
    fixed_point: int
    finite_time: Record | None
    bubbling: bool


class Exponent(Estimate):
    """A result of `lyapunov`."""

    sigma: float
    hold: float
    switch: float
    time: float
    running: list[list[float]]
    estimator: Literal["plain", "control"]
    control: Record
    clusters: list[Record]
    explanation: Record
    null_model: Record
    nodes: list[Record]
    sensitivity: list[Record]


class MsfPoint(Estimate):
    """A result of `msf`."""

    nu: float
    nu_imag: float
    edge_exponent: float
    edge_exponent_uncertainty: float


class Synchrony(Ensemble):
    """A result of `simulate`."""

    sigma: float
    synchronized_fraction: float
    """None if there is no synchronous solution, and neither `sync_threshold` nor `sync_when`."""
    synchronized_fraction_interval: list[float]
    sync_error: float | None
    sync_error_uncertainty: float | None
    observables: Record
    clusters: list[Record]
    node_param: Record
    median_sync_time: float | None
    median_final_chi: float | None
    chi: list[Record]
    trajectories: list[Record]
    snapshot: Record


class Threshold(Point):
    """A result of `threshold`."""

    along: str
    best: Record
    crossings: list[Record]
    curve: list[Record]
    clusters: list[Record]


class Spectrum(Ensemble):
    """A result of `spectrum`."""

    exponents: list[float | None]
    uncertainties: list[float | None]
    kaplan_yorke: float | None


RESULTS: dict[str, type[Point]] = {
    "lyapunov": Exponent,
    "simulate": Synchrony,
    "threshold": Threshold,
    "msf": MsfPoint,
    "spectrum": Spectrum,
}
