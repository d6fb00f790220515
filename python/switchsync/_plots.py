"""Results on matplotlib's axes."""

import csv
import io
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colors, pyplot

from ._errors import InputError
from ._records import Record

Place = tuple[float, ...]
"""A value on each axis of the grid."""
PATHS = ("rotation", "linear", "jump")
"""As an axis, a path is its place here."""
MOST_LABELS = 12
MOST_MATRIX_NODES = 5_000
FEWEST_JOINED = 4
"""Nothing is known between fewer points."""
WIDE = 50
"""Values that differ by this factor do not show on one linear axis."""


class Bar(NamedTuple):
    value: float
    low: float
    high: float

    def is_decided(self, level: float) -> bool:
        return self.low > level or self.high < level


def number(cell: str | float | None) -> float:
    return np.nan if cell is None or cell == "" else float(cell)


def coordinate(cell: str | float) -> float:
    return PATHS.index(cell) if cell in PATHS else float(cell)


def around(value: str | float | None, uncertainty: str | float | None) -> Bar:
    middle, reach = number(value), number(uncertainty)
    return Bar(middle, middle - reach, middle + reach)


def bar_of(command: str, row: Mapping[str, str], searched: str) -> Bar:
    if command == "simulate":
        return Bar(*(number(row[f"synchronized_fraction{end}"]) for end in ("", "_low", "_high")))
    column = {"spectrum": "exponent", "threshold": searched}.get(command, "lambda_max")
    return around(row[column], row["uncertainty"])


QUANTITIES = {
    "lyapunov": r"transverse exponent $\Lambda_\mathrm{max}$",
    "msf": "exponent Ψ of a mode",
    "simulate": "share that synchronizes",
    "threshold": "critical σ",
    "spectrum": "exponent",
}


def quantity(command: str, observable: str | None) -> str:
    in_words = {None: QUANTITIES[command], "order_parameter": "order parameter r", "sync_error": "error of synchrony"}
    return in_words.get(observable, str(observable))


def chosen_observable(results: Sequence[Record], asked: str | None) -> str | None:
    """`None` stands for the share that synchronizes."""
    names = [*sorted(results[0].observables, key=lambda name: name != "order_parameter"), "sync_error"]
    if asked is not None and asked not in names:
        raise InputError(f"there is no observable {asked!r}. Use one of {', '.join(names)}")
    return names[0] if asked is None and any(result.synchronized_fraction is None for result in results) else asked


def bar_of_observable(result: Record, name: str) -> Bar:
    if name == "sync_error":
        return around(result.sync_error, result.sync_error_uncertainty)
    return around(result.observables[name].mean, result.observables[name].uncertainty)


def scale(values: Sequence[float]) -> dict[str, Any]:
    """The arguments of `set_xscale` that spread these values best."""
    sizes = sorted({abs(value) for value in values} - {0.0})
    is_positive = min(values, default=0) > 0
    if len(sizes) < 2 or sizes[-1] < (8 if is_positive else WIDE) * sizes[0]:
        return {"value": "linear"}
    places = np.unique(values)
    warped = np.log(places) if is_positive else np.arcsinh(2 * places / sizes[0])
    linear_gap, warped_gap = (np.diff(along).min() / np.ptp(along) for along in (places, warped))
    are_mostly_small = sizes[(len(sizes) - 1) // 2] < 0.75 * sizes[0] + 0.25 * sizes[-1]
    two_would_touch = linear_gap < 0.02 and warped_gap > 3 * linear_gap
    if not (are_mostly_small or two_would_touch):
        return {"value": "linear"}
    return {"value": "log"} if is_positive else log_beyond(sizes[0])


def log_beyond(size: float) -> dict[str, Any]:
    return {"value": "symlog", "linthresh": 10 ** np.floor(np.log10(size) + 0.3)}


def show_signs(ax: Any, bars: Iterable[Bar]) -> None:
    """On a linear axis, large values would flatten those of the other sign onto zero."""
    decided = [0.0, *(bar.value for bar in bars if bar.is_decided(0))]
    smaller, larger = sorted([-min(decided), max(decided)])
    if smaller > 0 and larger >= WIDE * smaller:
        ax.set_yscale(**log_beyond(smaller))
    ax.axhline(0, color="grey", linestyle="--")


def mark_missing(ax: Any, along: Sequence[float], colour: Any) -> None:
    """Crosses at the foot, where there is no result."""
    if len(along):
        ax.plot(along, [0.02] * len(along), "x", color=colour, transform=ax.get_xaxis_transform())


def curve(ax: Any, points: Mapping[float, Bar], label: str | None = None) -> None:
    along = np.array(sorted(points))
    value, low, high = np.array([points[x] for x in along]).reshape(-1, 3).T
    has_bar = np.isfinite(low)
    with_bars = np.where(has_bar, value, np.nan)
    if len(along) < FEWEST_JOINED:
        line = ax.errorbar(along, with_bars, np.abs([value - low, high - value]), fmt="o", capsize=3, label=label)[0]
    else:
        (line,) = ax.plot(along, with_bars, marker="." if len(along) <= 45 or not has_bar.all() else None, label=label)
        ax.fill_between(along, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    is_bare = np.isfinite(value) & ~has_bar
    if is_bare.any():
        ax.plot(along[is_bare], value[is_bare], "o", color=line.get_color(), markerfacecolor="none")
    mark_missing(ax, list(along[np.isnan(value)]), line.get_color())
    ax.set_xscale(**scale(list(along)))


def label_of(names: Sequence[str], place: Place) -> str:
    values = (PATHS[int(value)] if name == "path" else f"{value:.9g}" for name, value in zip(names, place, strict=True))
    return ", ".join(f"{name.removeprefix('param_')} = {value}" for name, value in zip(names, values, strict=True))


def curves(ax: Any, bars: Mapping[Place, Bar], names: Sequence[str]) -> None:
    """Along the first axis, for each place on the others."""
    slices: dict[Place, dict[float, Bar]] = {}
    for place, bar in bars.items():
        slices.setdefault(place[1:], {})[place[0]] = bar
    for rest, points in slices.items():
        curve(ax, points, label_of(names[1:], rest))
    if 1 < len(slices) <= MOST_LABELS:
        ax.legend()


def boundary(ax: Any, results: Mapping[Place, Record], names: Sequence[str], axis: str) -> None:
    """The stable ranges of the searched `axis` along the first axis, with every crossing."""
    slices: dict[Place, dict[float, Record]] = {}
    for place in sorted(results):
        slices.setdefault(place[1:], {})[place[0]] = results[place]
    for index, (rest, columns) in enumerate(slices.items()):
        colour = f"C{index}"
        crossings = [(x, one[axis], one.uncertainty) for x, result in columns.items() for one in result.crossings]
        along, sigmas, reaches = np.array(crossings).reshape(-1, 3).T
        ax.errorbar(along, sigmas, reaches, fmt="o", markersize=4, color=colour, label=label_of(names[1:], rest))
        for x, result in columns.items():
            for ends in result.stable_ranges:
                ax.plot([x, x], ends, color=colour, alpha=0.3, linewidth=5, solid_capstyle="butt")
        for (x0, left), (x1, right) in itertools.pairwise(columns.items() if len(columns) >= FEWEST_JOINED else []):
            if len(left.stable_ranges) == len(right.stable_ranges):
                for a, b in zip(left.stable_ranges, right.stable_ranges, strict=True):
                    ax.fill_between([x0, x1], [a[0], b[0]], [a[1], b[1]], color=colour, alpha=0.15, linewidth=0)
    xs = [place[0] for place in results]
    ax.set_xscale(**scale(xs))
    ax.set_yscale(**scale([end for result in results.values() for ends in result.stable_ranges for end in ends]))
    ax.update_datalim([(x, 1) for x in xs], updatey=False)
    ax.autoscale_view()
    if 1 < len(slices) <= MOST_LABELS:
        ax.legend()


def cell_edges(axis: Any, values: Sequence[float]) -> Any:
    warped = axis.get_transform().transform(np.array(values))
    padded = np.concatenate([[2 * warped[0] - warped[1]], warped, [2 * warped[-1] - warped[-2]]])
    return axis.get_transform().inverted().transform((padded[1:] + padded[:-1]) / 2)


def signed_colours(bars: Iterable[Bar]) -> colors.TwoSlopeNorm:
    """Each side reaches to its own end, unless it has only undecided values, which are noise."""
    known = [bar for bar in bars if np.isfinite(bar.value)]
    decided = [0.0, *(bar.value for bar in known if bar.is_decided(0))]
    widest = float(np.nanmax([0, *np.abs(known).ravel()])) or 1.0
    return colors.TwoSlopeNorm(0, min(decided) or -widest, max(decided) or widest)


def phase_map(ax: Any, bars: Mapping[Place, Bar], command: str, observable: str | None) -> None:
    xs, ys = (sorted({place[axis] for place in bars}) for axis in (0, 1))
    ax.set_xscale(**scale(xs))
    ax.set_yscale(**scale(ys))
    values = np.ma.masked_invalid([[bars[x, y].value for x in xs] for y in ys])
    edges = cell_edges(ax.xaxis, xs), cell_edges(ax.yaxis, ys)
    if command == "threshold" or observable:
        ax.figure.colorbar(ax.pcolormesh(*edges, values), ax=ax, label=quantity(command, observable))
        return
    level = 0.5 if command == "simulate" else 0.0
    norm = colors.TwoSlopeNorm(level, 0, 1) if command == "simulate" else signed_colours(bars.values())
    shades = pyplot.get_cmap("RdBu" if command == "simulate" else "RdBu_r").with_extremes(bad="grey")
    mesh = ax.pcolormesh(*edges, values, cmap=shades, norm=norm)
    ticks = [norm.inverse(share) for share in (0, 0.25, 0.5, 0.75, 1)]
    ax.figure.colorbar(mesh, ax=ax, label=QUANTITIES[command]).set_ticks(ticks, labels=[f"{at:.2g}" for at in ticks])
    if len({bar.value > level for bar in bars.values() if bar.is_decided(level)}) == 2:
        ax.contour(xs, ys, values, levels=[level], colors="black")
    undecided = [place for place, bar in bars.items() if np.isfinite(bar.value) and not bar.is_decided(level)]
    if undecided:
        ax.plot(*zip(*undecided, strict=True), "s", color="dimgrey", markersize=2)


def edge_matrix(ax: Any, snapshot: Record, names: Sequence[str]) -> None:
    """Of the first edge variable."""
    ranks, (senders, receivers) = np.argsort(snapshot.order), np.transpose(snapshot.edges)
    matrix = np.full((len(ranks), len(ranks)), np.nan)
    matrix[ranks[receivers], ranks[senders]] = np.array(snapshot.edge_states[:: len(names)], dtype=float)
    image = ax.imshow(matrix, cmap="RdBu_r", norm=colors.CenteredNorm(), origin="lower")
    ax.figure.colorbar(image, ax=ax, label=names[0])
    ax.set(xlabel="sender, in sorted order", ylabel="receiver, in sorted order")


def plot_snapshot(result: Record, names: Sequence[str], ax: Any) -> Any:
    if not result.get("snapshot", {}).get("edges"):
        raise InputError("this result has no edges to draw. Simulate a model with [edge], with snapshot=True")
    if len(result.snapshot.nodes) > MOST_MATRIX_NODES:
        raise InputError(
            f"the matrix is drawn for up to {MOST_MATRIX_NODES} nodes. Use the figure in the output folder"
        )
    ax = pyplot.subplots()[1] if ax is None else ax
    edge_matrix(ax, result.snapshot, names)
    return ax


def one_result(ax: Any, command: str, result: Record, observable: str | None, searched: Sequence[str]) -> None:
    axis, label = searched
    if observable is not None and observable != "sync_error":
        curve(ax, {band.time: Bar(band.median, band.q05, band.q95) for band in result.observables[observable].series})
        ax.set(xlabel="time", ylabel=f"{quantity(command, observable)}, median and 90% of members")
    elif command == "simulate":
        curve(ax, {band.time: Bar(band.median, band.q05, band.q95) for band in result.chi if band.time > 0})
        ax.set(xlabel="time", ylabel="χ, median and 90% of members", yscale="log")
    elif has_the_same_clusters([result]):
        cluster_curves(ax, {point[axis]: point for point in result.curve}, result.clusters)
        ax.set_xlabel(label)
    else:
        bars = {point[axis]: around(point.lambda_max, point.uncertainty) for point in result.curve}
        curve(ax, bars)
        show_signs(ax, bars.values())
        # The curve is the first draw's.
        first = result.get("per_draw", [result])[0]
        ax.set(xlabel=label, ylabel=QUANTITIES["lyapunov"] + ("" if first is result else " of the first draw"))
        for crossing in first.crossings:
            ax.axvline(crossing[axis], color="grey", linestyle=":")


def cluster_curves(ax: Any, points: Mapping[float, Record], clusters: Sequence[Record]) -> None:
    """`points` are results or a search's curve, and `clusters` have the nodes."""
    all_bars: list[Bar] = []
    shown = [place for place, own in enumerate(clusters) if len(own.nodes) > 1][:MOST_LABELS]
    for place in shown:
        bars = {}
        for x, point in points.items():
            own = point.clusters[place]
            is_share = "synchronized_fraction" in own
            ends = own.get("synchronized_fraction_interval")
            bars[x] = Bar(own.synchronized_fraction, *ends) if is_share else around(own.lambda_max, own.uncertainty)
        curve(ax, bars, f"cluster {place + 1}")
        all_bars += [] if is_share else bars.values()
    if all_bars:
        show_signs(ax, all_bars)
    ax.set_ylabel("exponent" if all_bars else "share that holds together")
    ax.legend()


def has_the_same_clusters(results: Sequence[Record]) -> bool:
    partitions = [[own.nodes for own in result.get("clusters", [])] for result in results]
    return len(partitions[0]) > 1 and all(partition == partitions[0] for partition in partitions)


def place_of(result: Record, names: Sequence[str]) -> Place:
    return tuple(
        coordinate(result[name] if name in result else result.param[name.removeprefix("param_")]) for name in names
    )


def name_paths(ax: Any, names: Sequence[str], results: Sequence[Record]) -> None:
    if names[0] == "path":
        places = sorted({PATHS.index(result["path"]) for result in results})
        ax.set_xticks(places, [PATHS[place] for place in places])


def plot(
    command: str,
    results: Sequence[Record],
    table: str,
    labels: dict[str, str],
    modes: list[Record],
    ax: Any,
    observable: str | None,
    searched: Sequence[str],
) -> Any:
    """`searched` has the name and the label of the axis of a `threshold`."""
    if command == "simulate":
        observable = chosen_observable(results, observable)
    ax = pyplot.subplots()[1] if ax is None else ax
    if len(results) == 1 and command in ("simulate", "threshold"):
        one_result(ax, command, results[0], observable, searched)
        return ax
    rows = list(csv.DictReader(io.StringIO(table)))
    counts = {name: len({row[name] for row in rows}) for name in labels}
    # An axis of two or three values reads better as separate curves.
    names = sorted((name for name in labels if counts[name] > 1), key=lambda name: counts[name] < FEWEST_JOINED)
    is_map = len(names) == 2 and counts[names[1]] >= FEWEST_JOINED
    # A map of the critical coupling would hide where stability ends again.
    if command == "threshold" and (not is_map or any(row["becomes"] == "unstable" for row in rows)):
        names = names or list(labels)[:1]
        boundary(ax, {place_of(result, names): result for result in results}, names, searched[0])
        ax.set(xlabel=labels[names[0]], ylabel=f"{searched[1]} (shaded: stable)")
        name_paths(ax, names, results)
        return ax
    if command == "spectrum" and not is_map:
        names.append("rank")
    names = names or list(labels)[:1]
    if len(names) == 1 and observable is None and has_the_same_clusters(results):
        cluster_curves(ax, {place_of(result, names)[0]: result for result in results}, results[0].clusters)
        ax.set_xlabel(labels[names[0]])
        return ax
    bars: dict[Place, Bar] = {}
    for row in rows:
        # On a map of a spectrum, that is the largest exponent.
        bars.setdefault(tuple(coordinate(row[name]) for name in names), bar_of(command, row, searched[0]))
    if observable is not None:
        bars = {place_of(result, names): bar_of_observable(result, observable) for result in results}
    if is_map:
        phase_map(ax, bars, command, f"critical {searched[1]}" if searched[0] != "sigma" else observable)
    else:
        curves(ax, bars, names)
        if command != "simulate":
            show_signs(ax, bars.values())
        sizes = [bar.value for bar in bars.values() if np.isfinite(bar.value)]
        if observable is not None and sizes and 0 < WIDE * min(sizes) <= max(sizes):
            ax.set_yscale("log")
    ax.set(xlabel=labels.get(names[0], names[0]), ylabel=labels[names[1]] if is_map else quantity(command, observable))
    name_paths(ax, names, results)
    if modes and (names == ["nu", "nu_imag"] if is_map else names[0] == "nu" and "nu_imag" not in labels):
        is_upper = is_map and min(place[1] for place in bars) >= 0
        if ax.get_xscale() == "log" and any(real <= 0 for network in modes for real, _ in network.nu):
            ax.set_xscale(**log_beyond(min(place[0] for place in bars)))
        for network in modes:
            real, imaginary = np.array(network.nu).T
            ax.scatter(
                real, np.abs(imaginary) if is_upper else imaginary * is_map, label=f"σλ of {network.name}", zorder=3
            )
        ax.legend()
    return ax
