"""Networks as Python holds them, in the binary files that the library reads."""

import io
import numbers
import os
import sys
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError
from ._keywords import Network

Source: TypeAlias = tuple[str, bytes | None]
"""A path or a generator; or a name with the content."""
Arrays: TypeAlias = dict[str, Any]

KINDS = "a networkx or igraph graph, a matrix, a data frame, a path, or a generator such as 'er:n=20,p=0.3'"
LARGEST_ARRAY = 128 << 20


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


def listed(networks: Network) -> list[Network]:
    """One network, or several."""
    is_several = isinstance(networks, list | tuple) and not (networks and all(map(is_row, networks)))
    is_several = is_several and not is_edge_list(networks)
    return list(networks) if is_several or hasattr(networks, "__next__") else [networks]


def source(network: Network, name: str, read: Mapping[str, Any]) -> Source:
    """`read` holds the keywords for reading, and `directed`."""
    if isinstance(network, str | os.PathLike):
        return os.fspath(network), None
    try:
        if is_of(network, "networkx", "Graph"):
            edges = list(network.edges(data=True))
            arrays = of_graph(list(network), edges, network.is_directed(), read)
        elif is_of(network, "igraph", "Graph"):
            nodes = network.vs["name"] if "name" in network.vs.attributes() else range(network.vcount())
            edges = [(nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in network.es]
            arrays = of_graph(nodes, edges, network.is_directed(), read)
        elif is_edge_list(network):
            rests = [(a, b, rest[0] if rest else None) for a, b, *rest in network]
            edges = [(a, b, rest if isinstance(rest, Mapping) else {"weight": rest}) for a, b, rest in rests]
            nodes = list(dict.fromkeys(node for edge in edges for node in edge[:2]))
            arrays = of_graph(nodes, edges, read.get("directed", False), read)
        elif is_of(network, "pandas", "DataFrame"):
            arrays = of_frame(network)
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


def texts(values: Iterable[object]) -> Any:
    return np.frombuffer("".join(f"{value}".replace("\0", " ") + "\0" for value in values).encode(), np.uint8)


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
        return of_columns(["source", "target", *names], [np.fromiter(column, object) for column in columns])
    if "weight_column" in read and attribute != "none" and not any(attribute in data for *_, data in edges):
        raise ValueError(f"no edge has the attribute {attribute!r} that weight_column names. Name one that they have")
    places = {node: place for place, node in enumerate(nodes)}
    weights = [1.0 if data.get(attribute) is None else data[attribute] for *_, data in edges]
    ends = ([places[edge[end]] for edge in edges] for end in (0, 1))
    return labelled(nodes, next(ends), next(ends), weights, directed)


def labelled(nodes: Iterable[object], sources: Any, targets: Any, weights: Any, directed: bool) -> Arrays:
    ends = {"source": np.asarray(sources, np.uint32), "target": np.asarray(targets, np.uint32)}
    return {"switchsync_graph": texts(nodes), **ends, "weight": real(weights), "directed": [directed]}


def of_frame(frame: Any) -> Arrays:
    if len(frame) > 1 and len(frame) == frame.shape[1] and set(map(str, frame.index)) == set(map(str, frame.columns)):
        places = {str(label): place for place, label in enumerate(frame.columns)}
        matrix = real(frame.to_numpy()[:, [places[str(label)] for label in frame.index]])
        rows, columns = np.nonzero(matrix)
        return labelled(frame.index, rows, columns, matrix[rows, columns], directed=True)
    if any(name is not None for name in frame.index.names) or frame.index.nlevels > 1:
        frame = frame.reset_index()
    return of_columns(frame.columns, [frame.iloc[:, place] for place in range(frame.shape[1])])


def of_columns(header: Iterable[object], columns: Sequence[Any]) -> Arrays:
    arrays: Arrays = {"switchsync_table": texts(header)}
    for place, column in enumerate(columns):
        values = np.asarray(column)
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "s")
        # Larger whole numbers would be rounded on the way.
        if values.dtype.kind in "bf" or (values.dtype.kind in "iu" and np.abs(values).max(initial=0) < 2**53):
            arrays[f"column_{place}"] = values
        else:
            arrays[f"column_{place}"], arrays[f"texts_{place}"] = coded(column)
    return arrays


def coded(column: Any) -> tuple[Any, Any]:
    if hasattr(column, "factorize"):
        codes, kinds = column.factorize()
    else:
        kinds = {}
        codes = [-1 if value is None else kinds.setdefault(value, len(kinds)) for value in column]
    return np.asarray(codes, np.int32), texts(kinds)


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
