"""Networks as Python holds them, in the binary files that the library reads."""

import io
import logging
import numbers
import os
import sys
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ._columns import Arrays, of_columns, texts
from ._errors import InputError
from ._hypergraphs import is_list_of_hyperedges, of_hyperedges, of_xgi, warn_if_triangles
from ._keywords import Network
from ._times import is_duration, seconds

Source: TypeAlias = tuple[str, bytes | None]
"""A path or a generator; or a name with the content."""

KINDS = "a networkx, igraph or XGI network, a matrix, a data frame, a path, or a generator such as 'er:n=20,p=0.3'"
LARGEST_ARRAY = 128 << 20
WIDEST_LIST = 4
"""Of the lists of edges that a square table of numbers may be."""


def is_of(value: object, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, nothing is of its classes."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_row(value: object) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(entry, numbers.Real) for entry in value)


def is_edge_list(value: object) -> bool:
    """Tuples are edges, where lists would be the rows of a matrix."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(edge, tuple) and len(edge) in (2, 3) for edge in value)
    )


def listed(networks: Network, file_format: object) -> list[Network]:
    """One network, or several."""
    is_several = isinstance(networks, list | tuple) and not (networks and all(map(is_row, networks)))
    is_several = is_several and not is_edge_list(networks) and not is_list_of_hyperedges(networks, file_format)
    return list(networks) if is_several or hasattr(networks, "__next__") else [networks]


def source(network: Network, name: str, read: Mapping[str, Any]) -> Source:
    """`read` holds the keywords for reading, and `directed`."""
    if isinstance(network, str | os.PathLike):
        return os.fspath(network), None
    try:
        if is_of(network, "xgi", "DiHypergraph"):
            raise TypeError(
                "triangles have no direction, so a DiHypergraph is not read. Convert it with xgi.Hypergraph"
            )
        if is_of(network, "xgi", "Hypergraph"):
            return f"{name}.hif", of_xgi(network, read)
        if is_list_of_hyperedges(network, read.get("format")):
            return f"{name}.hif", of_hyperedges(network)
        if is_of(network, "networkx", "Graph"):
            edges = list(network.edges(data=True))
            arrays = of_graph(list(network), edges, network.is_directed(), read)
            if network.is_multigraph() and any(len(keys) > 1 for row in network.adj.values() for keys in row.values()):
                mark_as_multigraph(arrays, read)
        elif is_of(network, "igraph", "Graph"):
            nodes = network.vs["name"] if "name" in network.vs.attributes() else range(network.vcount())
            edges = [(nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in network.es]
            arrays = of_graph(nodes, edges, network.is_directed(), read)
            if network.has_multiple():
                mark_as_multigraph(arrays, read)
        elif is_edge_list(network):
            warn_if_triangles(network)
            rests = [(a, b, rest[0] if rest else None) for a, b, *rest in network]
            edges = [(a, b, rest if isinstance(rest, Mapping) else {"weight": rest}) for a, b, rest in rests]
            nodes = list(dict.fromkeys(node for edge in edges for node in edge[:2]))
            arrays = of_graph(nodes, edges, read.get("directed", False), read)
        elif is_of(network, "pandas", "DataFrame"):
            arrays = of_frame(network, read)
        elif "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(network):
            entries = network.tocoo()
            arrays = {"format": np.bytes_(b"coo"), "shape": entries.shape, "row": entries.row, "col": entries.col}
            arrays["data"] = real(entries.data)
        else:
            return f"{name}.npy", npy(dense(network))
        return f"{name}.npz", npz(arrays)
    except (TypeError, ValueError) as fault:
        raise InputError(f"{name}.npz: {fault}") from None


def dense(network: Network) -> Any:
    if hasattr(network, "columns"):
        raise TypeError("only the data frames of pandas are read. Convert it, as with .to_pandas()")
    if not isinstance(network, list | tuple) and not hasattr(network, "__array__"):
        raise TypeError(f"a {type(network).__name__} is no network. Give {KINDS}")
    array = real(np.ma.filled(network, 0))
    if array.nbytes > LARGEST_ARRAY:
        raise ValueError("the array is over the limit of 128 MiB. Give sparse matrices, or a narrower type")
    return array


def real(values: Any) -> Any:
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"the weights are of type {array.dtype}. Give real numbers")
    return array.astype(np.float64) if array.dtype.kind == "O" or array.dtype.itemsize > 8 else array


def of_graph(
    nodes: Sequence[Any], edges: list[tuple[Any, Any, Any]], directed: bool, read: Mapping[str, Any]
) -> Arrays:
    attribute = read.get("weight_column", "weight")
    if "time_column" in read:
        # Its edges are contacts.
        names = [read[key] for key in ("time_column", "end_column") if key in read]
        names += [attribute] if any(attribute in data for *_, data in edges) else []
        columns = [[edge[0] for edge in edges], [edge[1] for edge in edges]]
        columns += [[data.get(name) for *_, data in edges] for name in names]
        return of_columns(["source", "target", *names], [np.fromiter(column, object) for column in columns], read)
    if "weight_column" in read and attribute != "none" and not any(attribute in data for *_, data in edges):
        raise ValueError(f"no edge has the attribute {attribute!r} that weight_column names. Name one that they have")
    places = {node: place for place, node in enumerate(nodes)}
    weights = [1.0 if data.get(attribute) is None else data[attribute] for *_, data in edges]
    weights = [seconds(weight) if is_duration(weight) else weight for weight in weights]
    ends = ([places[edge[end]] for edge in edges] for end in (0, 1))
    return labelled(nodes, next(ends), next(ends), weights, directed)


def mark_as_multigraph(arrays: Arrays, read: Mapping[str, Any]) -> None:
    """Its parallel edges then add up. Only where that changes something, since the bytes identify a study."""
    if "duplicates" not in read and "time_column" not in read:
        arrays["multigraph"] = [True]


def labelled(nodes: Iterable[object], sources: Any, targets: Any, weights: Any, directed: bool) -> Arrays:
    ends = {"source": np.asarray(sources, np.uint32), "target": np.asarray(targets, np.uint32)}
    return {"switchsync_graph": texts(nodes), **ends, "weight": real(weights), "directed": [directed]}


def of_frame(frame: Any, read: Mapping[str, Any]) -> Arrays:
    if len(frame) > 1 and len(frame) == frame.shape[1] and set(map(str, frame.index)) == set(map(str, frame.columns)):
        if not could_be_edges(frame, read.get("format")):
            return of_matrix(frame, read)
        # The library tells a matrix from a list as it does in a file, so rows must be in the order of the columns.
        frame = frame.iloc[np.argsort([int(label) for label in frame.index])].reset_index(drop=True)
    if any(name is not None for name in frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index()
    return of_columns(frame.columns, [frame.iloc[:, place] for place in range(frame.shape[1])], read)


def could_be_edges(square: Any, file_format: str | None) -> bool:
    """pandas numbers both rows and columns from 0, so labels that agree prove nothing if they are those."""
    if list(square.columns) != list(range(len(square))) or file_format == "matrix":
        return False
    if file_format in ("edgelist", "contacts", "multiplex"):
        return True
    if any(dtype.kind in "mM" for dtype in square.dtypes):
        return True
    try:
        values = real(square.to_numpy()).astype(np.float64)[np.argsort([int(label) for label in square.index])]
    except (TypeError, ValueError):
        return True
    if len(values) > WIDEST_LIST:
        return False
    starts_with_nodes = bool(np.all((values[:, :2] >= 0) & (values[:, :2] % 1 == 0)))
    # With an empty diagonal, such edges would have a weight of 0, a self-loop, or a pair that is given twice.
    is_no_list = len(values) > 2 or 0 in (values[0, 1], values[1, 0]) or values[0, 1] == values[1, 0]
    return starts_with_nodes and not (is_no_list and not values.diagonal().any())


def of_matrix(frame: Any, read: Mapping[str, Any]) -> Arrays:
    places = {str(label): place for place, label in enumerate(frame.columns)}
    matrix = real(frame.to_numpy()[:, [places[str(label)] for label in frame.index]])
    rows, columns = np.nonzero(matrix)
    arrays = labelled(frame.index, rows, columns, matrix[rows, columns], directed=True)
    # Marked only where that changes the network, since the bytes identify a study.
    if read.get("transpose"):
        arrays["matrix"] = [True]
    elif read.get("directed") and not np.array_equal(matrix, matrix.T):
        logging.getLogger("switchsync").info(
            "entry (i, j) of a data frame was read as the edge from i to j, as in networkx. "
            "Papers on synchronization write the transpose: for that reading, add transpose=True"
        )
    return arrays


def npy(array: Any) -> bytes:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def npz(arrays: Arrays) -> bytes:
    """The same bytes at any time and on any system, since they identify the study in `out`."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.create_system = 3
            archive.writestr(entry, npy(array))
    return file.getvalue()
