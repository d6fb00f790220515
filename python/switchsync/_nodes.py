"""The parameters and starts of nodes as Python holds them, in the files that the library reads."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._keywords import Network
from ._networks import Source, is_of


def own_order(networks: Sequence[Network]) -> list[Any] | None:
    """The nodes of the first network that has an order of its own. An array follows that, as networkx's matrices do."""
    for network in networks:
        if is_of(network, "networkx", "Graph") or is_of(network, "xgi", "Hypergraph"):
            return list(network)
        if is_of(network, "igraph", "Graph"):
            return list(network.vs["name"]) if "name" in network.vs.attributes() else None
        if is_of(network, "pandas", "DataFrame") and set(map(str, network.index)) == set(map(str, network.columns)):
            return list(network.index)
    return None


def attribute(networks: Sequence[Network], name: str) -> dict[Any, Any]:
    """By node, from all graphs that have it."""
    found: dict[Any, Any] = {}
    for network in networks:
        own = {}
        if is_of(network, "networkx", "Graph"):
            own = {node: data[name] for node, data in network.nodes(data=True) if name in data}
        elif is_of(network, "xgi", "Hypergraph"):
            own = {node: network.nodes[node][name] for node in network.nodes if name in network.nodes[node]}
        elif is_of(network, "igraph", "Graph") and name in network.vs.attributes():
            own = dict(zip(own_order([network]) or range(network.vcount()), network.vs[name], strict=True))
        for node, value in own.items():
            if not np.array_equal(found.setdefault(node, value), value):
                raise ValueError(f"the graphs give node {node!r} different values of {name!r}. Keep it in one of them")
    return found


def numbers(values: Any) -> Any:
    array = np.ma.filled(np.ma.asarray(values), np.nan) if np.ma.is_masked(values) else np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"the values are of type {array.dtype}. Give real numbers")
    return array.astype(np.float64)


def table(header: Sequence[str], keys: Iterable[Sequence[Any]], rows: Any) -> bytes:
    """`keys` are the cells of each row that come before its numbers."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(header)
    for own, row in zip(keys, rows, strict=True):
        if not np.isfinite(row).all():
            place = f"the row {[str(key) for key in own]}" if own else "a row"
            raise ValueError(f"{place} has a value that is not a finite number. Give one")
        writer.writerow([*map(str, own), *row.tolist()])
    return text.getvalue().encode()


def of_array(array: Any, order: Sequence[Any] | None, names: Sequence[str]) -> bytes:
    """It is members × nodes × numbers. The library knows a variable by its number, too."""
    members, nodes, width = array.shape
    if order is not None and len(order) != nodes:
        raise ValueError(f"has {nodes} rows for {len(order)} nodes. Give one for each node")
    header = ["member"] * (members > 1) + ["node"] * (order is not None)
    keys = (
        [member] * (members > 1) + ([] if order is None else [order[node]])
        for member in range(members)
        for node in range(nodes)
    )
    names = names or [f"variable {place + 1}" for place in range(width)]
    return table([*header, *names], keys, array.reshape(-1, width))


def of_frame(frame: Any) -> bytes:
    """Its index holds the nodes, unless a column does."""
    if "node" not in frame.columns:
        frame = frame.reset_index() if "node" in frame.index.names else frame.rename_axis("node").reset_index()
    keys = [name for name in ("member", "node") if name in frame.columns]
    values = frame.drop(columns=keys).select_dtypes(["number", "bool"])
    names = [f"variable {name + 1}" if isinstance(name, int) else str(name) for name in values.columns]
    return table([*keys, *names], frame[keys].itertuples(index=False), numbers(values.to_numpy()))


def content(values: Any, networks: Sequence[Network], names: Sequence[str]) -> bytes:
    """`names` holds that of a parameter, and is empty for starts."""
    if is_of(values, "pandas", "DataFrame"):
        return of_frame(values)
    order, rows = own_order(networks), values
    if isinstance(values, Mapping) or is_of(values, "pandas", "Series"):
        order, rows = [node for node, _ in values.items()], [own for _, own in values.items()]
        if not names and rows and isinstance(rows[0], Mapping):
            names = [str(name) for name in rows[0]]
            rows = [[own.get(name) for name in rows[0]] for own in rows]
    array = numbers(rows)
    array = array[..., np.newaxis] if array.ndim == 1 else array
    array = array[np.newaxis] if array.ndim == 2 else array
    if array.ndim != 3 or array.size == 0 or (names and array.shape[::2] != (1, len(names))):
        wanted = "one number for each node" if len(names) == 1 else "nodes × variables, or members × nodes × variables"
        raise ValueError(f"has the shape {np.shape(rows)}. Give {wanted}")
    return of_array(array, order, names)


def source(values: Any, keyword: str, networks: Sequence[Network], parameter: str | None = None) -> Source:
    """A string names an attribute of the nodes if a graph has that, and else a file, a distribution or a box."""
    try:
        if isinstance(values, str):
            values = attribute(networks, values) or values
        if isinstance(values, str | os.PathLike):
            return os.fspath(values), None
        return f"{parameter or keyword}.csv", content(values, networks, [parameter] if parameter else [])
    except (TypeError, ValueError) as fault:
        raise InputError(f"{keyword}{f' {parameter}' if parameter else ''}: {fault}") from None
