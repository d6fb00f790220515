"""Clusters as Python holds them, in the file that the library reads."""

import csv
import io
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ._errors import InputError
from ._keywords import Network
from ._networks import Source, is_of
from ._nodes import attribute, own_order


def is_a_cluster(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def rows_of(clusters: Any, networks: Sequence[Network]) -> list[tuple[Any, ...]]:
    """Each is a node and its cluster, or the cluster alone where the nodes are in the order of their labels."""
    if isinstance(clusters, Mapping) and isinstance(clusters.get("clusters"), list):
        clusters = [own["nodes"] for own in clusters["clusters"]]
    if is_of(clusters, "pandas", "DataFrame"):
        clusters = (clusters.set_index("node") if "node" in clusters.columns else clusters).get("cluster")
        if clusters is None:
            raise ValueError("the data frame has no column `cluster`. Give it the columns node and cluster")
    if isinstance(clusters, Mapping) or is_of(clusters, "pandas", "Series"):
        if any(is_a_cluster(own) for _, own in clusters.items()):
            return [(node, name) for name, own in clusters.items() for node in own]
        return list(clusters.items())
    entries = list(clusters)
    if all(map(is_a_cluster, entries)):
        return [(node, number) for number, own in enumerate(entries) for node in own]
    order = own_order(networks)
    if order is not None and len(order) != len(entries):
        raise ValueError(f"has {len(entries)} entries for {len(order)} nodes. Give one for each node")
    return [(name,) for name in entries] if order is None else list(zip(order, entries, strict=True))


def source(clusters: Any, networks: Sequence[Network]) -> Source:
    """A string is "auto", or names an attribute of the nodes if a graph has that, and else a file."""
    try:
        if isinstance(clusters, str) and clusters != "auto":
            clusters = attribute(networks, clusters) or clusters
        if isinstance(clusters, str | os.PathLike):
            return os.fspath(clusters), None
        rows = [["NA" if cell is None else str(cell) for cell in row] for row in rows_of(clusters, networks)]
    except (TypeError, ValueError) as fault:
        raise InputError(f"clusters: {fault}") from None
    if not rows:
        raise InputError("clusters is empty. Give a list of clusters, or a dict with the cluster of each node")
    text, has_labels = io.StringIO(), len(rows[0]) == 2
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    # Sorted, since a set has another order in each process, and the bytes identify the study in `out`.
    writer.writerows([["node", "cluster"], *sorted(rows)] if has_labels else [["cluster"], *rows])
    return "clusters.csv", text.getvalue().encode()
