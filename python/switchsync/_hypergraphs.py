"""Hypergraphs as Python holds them, in the Hypergraph Interchange Format."""

import json
import numbers
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import ResultWarning
from ._times import is_duration, seconds

ATTRIBUTES = ("weight", "time", "timestamp", "end")
"""Those of an edge that the library reads unasked."""


def is_label(value: object) -> bool:
    return isinstance(value, str | numbers.Real)


def is_list_of_hyperedges(value: object, file_format: object) -> bool:
    """Sets are always hyperedges. Tuples and lists are only if the format says so, since (1, 2, 3) is also an edge."""
    if not isinstance(value, list | tuple) or not value:
        return False
    if all(isinstance(edge, set | frozenset) for edge in value):
        return True
    are_rows = all(isinstance(edge, tuple | list | set | frozenset) and all(map(is_label, edge)) for edge in value)
    return are_rows and file_format == "hyperedges"


def warn_if_triangles(edges: list[tuple[Any, ...]]) -> None:
    """Of tuples that are read as edges with weights, and look like pairs and triangles."""
    nodes = {node for edge in edges for node in edge[:2]}
    thirds = [edge[2] for edge in edges if len(edge) == 3]
    if 0 < len(thirds) < len(edges) and all(isinstance(third, numbers.Integral) and third in nodes for third in thirds):
        text = 'tuples of three were read as edges with a weight. If they are triangles, add format="hyperedges"'
        warnings.warn(text, ResultWarning, stacklevel=7)


def as_json(value: Any) -> Any:
    if is_duration(value):
        return seconds(value)
    return float(value) if isinstance(value, numbers.Real) else str(value)


def hif(nodes: Iterable[Any], edges: Iterable[tuple[Iterable[Any], Mapping[str, Any]]]) -> bytes:
    """The same bytes in any process, since they identify the study in `out`."""
    records, incidences = [], []
    for number, (members, attributes) in enumerate(edges):
        records.append({"edge": number, "attrs": attributes})
        incidences += [{"edge": number, "node": label} for label in sorted(map(str, members))]
    listed = [{"node": label} for label in sorted(map(str, nodes))]
    document = {"network-type": "undirected", "nodes": listed, "edges": records, "incidences": incidences}
    return json.dumps(document, allow_nan=False).encode()


def of_hyperedges(edges: Iterable[Iterable[Any]]) -> bytes:
    return hif([], ((edge, {}) for edge in edges))


def of_xgi(hypergraph: Any, read: Mapping[str, Any]) -> bytes:
    """A simplicial complex lists all its faces itself."""
    wanted = {*ATTRIBUTES, *(value for name, value in read.items() if name.endswith("_column"))}
    edges = []
    for edge, members in hypergraph.edges.members(dtype=dict).items():
        own = hypergraph.edges[edge]
        edges.append((members, {name: as_json(own[name]) for name in sorted(wanted) if own.get(name) is not None}))
    return hif(hypergraph.nodes, edges)
