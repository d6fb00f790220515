"""Results on matplotlib's axes."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colors, pyplot

from ._records import Record

Place = tuple[float, ...]
"""A value on each axis of the grid."""
MOST_LABELS = 12


class Bar(NamedTuple):
    value: float
    low: float
    high: float


def number(cell: str | float | None) -> float:
    return np.nan if cell is None or cell == "" else float(cell)


def around(value: str | float | None, uncertainty: str | float | None) -> Bar:
    middle, reach = number(value), number(uncertainty)
    return Bar(middle, middle - reach, middle + reach)


def bar_of(command: str, row: Mapping[str, str]) -> Bar:
    if command == "simulate":
        return Bar(*(number(row[f"synchronized_fraction{end}"]) for end in ("", "_low", "_high")))
    if command == "threshold":
        return around(row["sigma"] if row["becomes"] == "stable" else None, row["uncertainty"])
    return around(row["exponent" if command == "spectrum" else "lambda_max"], row["uncertainty"])


QUANTITIES = {
    "lyapunov": r"$\Lambda_\mathrm{max}$",
    "msf": "Ψ",
    "simulate": "share that synchronizes",
    "threshold": "critical σ",
    "spectrum": "exponent",
}


def scale(values: Sequence[float]) -> str:
    ordered = sorted(set(values))
    is_geometric = len(ordered) > 2 and ordered[0] > 0 and ordered[-1] >= 8 * ordered[0]
    return "log" if is_geometric and np.median(ordered) < 0.75 * ordered[0] + 0.25 * ordered[-1] else "linear"


def curve(ax: Any, points: Mapping[float, Bar], label: str | None = None) -> None:
    along = sorted(points)
    value, low, high = np.array([points[x] for x in along]).reshape(-1, 3).T
    if len(along) < 4:
        # Nothing is known between so few.
        ax.errorbar(along, value, np.abs([value - low, high - value]), fmt="o", capsize=3, label=label)
    else:
        (line,) = ax.plot(along, value, marker="." if len(along) <= 45 else None, label=label)
        ax.fill_between(along, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.set_xscale(scale(along))


def curves(ax: Any, bars: Mapping[Place, Bar], names: Sequence[str]) -> None:
    """Along the first axis, for each place on the others."""
    slices: dict[Place, dict[float, Bar]] = {}
    for place, bar in bars.items():
        slices.setdefault(place[1:], {})[place[0]] = bar
    for rest, points in slices.items():
        curve(ax, points, ", ".join(f"{name} = {value:g}" for name, value in zip(names[1:], rest, strict=True)))
    if 1 < len(slices) <= MOST_LABELS:
        ax.legend()


def cell_edges(values: Sequence[float]) -> Any:
    is_log = scale(values) == "log"
    warped = np.log(values) if is_log else np.array(values)
    padded = np.concatenate([[2 * warped[0] - warped[1]], warped, [2 * warped[-1] - warped[-2]]])
    middles = (padded[1:] + padded[:-1]) / 2
    return np.exp(middles) if is_log else middles


def phase_map(ax: Any, bars: Mapping[Place, Bar], quantity: str, is_signed: bool) -> None:
    xs, ys = (sorted({place[axis] for place in bars}) for axis in (0, 1))
    values = np.ma.masked_invalid([[bars[x, y].value for x in xs] for y in ys])
    low, high = (float(values.min()), float(values.max())) if values.count() else (0.0, 0.0)
    style: dict[str, Any] = {}
    if is_signed:
        reach = max(-low, high) or 1.0
        style = {
            "cmap": "RdBu_r",
            "norm": colors.TwoSlopeNorm(0, low if low < 0 else -reach, high if high > 0 else reach),
        }
    bar = ax.figure.colorbar(ax.pcolormesh(cell_edges(xs), cell_edges(ys), values, **style), ax=ax, label=quantity)
    if is_signed and low < 0 < high:
        ax.contour(xs, ys, values, levels=[0], colors="black")
        bar.set_ticks(
            [low, low / 2, 0, high / 2, high], labels=[f"{tick:.2g}" for tick in (low, low / 2, 0, high / 2, high)]
        )
    ax.set(xscale=scale(xs), yscale=scale(ys))


def one_result(ax: Any, command: str, result: Record) -> None:
    if command == "simulate":
        curve(ax, {band.time: Bar(band.median, band.q05, band.q95) for band in result.chi if band.time > 0})
        ax.set(xlabel="time", ylabel="χ, median and 90% of members", yscale="log")
    else:
        curve(ax, {point.sigma: around(point.lambda_max, point.uncertainty) for point in result.curve})
        ax.set(xlabel="coupling σ", ylabel=QUANTITIES["lyapunov"])
        ax.axhline(0, color="grey", linestyle="--")
        for crossing in result.crossings:
            ax.axvline(crossing.sigma, color="grey", linestyle=":")


def plot(
    command: str, results: Sequence[Record], table: str, labels: dict[str, str], modes: list[Record], ax: Any
) -> Any:
    ax = pyplot.subplots()[1] if ax is None else ax
    if len(results) == 1 and command in ("simulate", "threshold"):
        one_result(ax, command, results[0])
        return ax
    rows = list(csv.DictReader(io.StringIO(table)))
    counts = {name: len({row[name] for row in rows}) for name in labels}
    # An axis of two or three values reads better as separate curves.
    names = sorted((name for name in labels if counts[name] > 1), key=lambda name: counts[name] < 4)
    is_map = len(names) == 2 and counts[names[1]] >= 4
    if command == "spectrum" and not is_map:
        names.append("rank")
    names = names or list(labels)[:1]
    bars: dict[Place, Bar] = {}
    for row in rows:
        place = tuple(float(row[name]) for name in names)
        if place not in bars or np.isnan(bars[place].value):
            bars[place] = bar_of(command, row)
    is_signed = command not in ("simulate", "threshold")
    if is_map:
        phase_map(ax, bars, QUANTITIES[command], is_signed)
    else:
        curves(ax, bars, [name.removeprefix("param_") for name in names])
        if is_signed:
            ax.axhline(0, color="grey", linestyle="--")
    ax.set(xlabel=labels.get(names[0], names[0]), ylabel=labels[names[1]] if is_map else QUANTITIES[command])
    if modes and (names == ["nu", "nu_imag"] if is_map else names[0] == "nu" and "nu_imag" not in labels):
        is_upper = is_map and min(place[1] for place in bars) >= 0
        for network in modes:
            real, imaginary = np.array(network.nu).T
            ax.scatter(
                real, np.abs(imaginary) if is_upper else imaginary * is_map, label=f"σλ of {network.name}", zorder=3
            )
        ax.legend()
    return ax
