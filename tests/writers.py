"""Writes networks with the libraries of the field, saves them again in other ways, and checks each reading."""

import bz2
import gzip
import json
import random
import re
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

NAMES = ["alder", "ash", "cèdre", "elm", "fir", "hazel", "larch", "lime", "oak", "pine", "rowan", "Öhl", "box", "yew"]


def dump(data):
    return lambda path: path.write_text(json.dumps(data))


def by_networkx(graph):
    """Yields a file name, its writer, and whether the file keeps the weights."""
    yield "default.edgelist", lambda path: nx.write_edgelist(graph, path), True
    yield "packed.edgelist.gz", lambda path: nx.write_edgelist(graph, path), True
    yield "packed.edgelist.bz2", lambda path: nx.write_edgelist(graph, path), True
    for index, mark in enumerate(" ,\t;"):
        yield f"dict{index}.edgelist", lambda path, mark=mark: nx.write_edgelist(graph, path, delimiter=mark), True
        yield f"bare{index}.txt", lambda path, m=mark: nx.write_edgelist(graph, path, delimiter=m, data=False), False
        yield f"weighted{index}.txt", lambda path, m=mark: nx.write_weighted_edgelist(graph, path, delimiter=m), True
        yield f"list{index}.adjlist", lambda path, mark=mark: nx.write_adjlist(graph, path, delimiter=mark), False
    yield "generated.adjlist", lambda path: path.write_text("\n".join(nx.generate_adjlist(graph))), False
    yield "multiline.adjlist", lambda path: nx.write_multiline_adjlist(graph, path), True
    yield "default.gml", lambda path: nx.write_gml(graph, path), True
    yield "multi.gml", lambda path: nx.write_gml(nx.MultiGraph(graph), path), True
    yield "default.graphml", lambda path: nx.write_graphml(graph, path), True
    yield "named.graphml", lambda path: nx.write_graphml_xml(graph, path, named_key_ids=True, prettyprint=False), True
    yield "arcs.graphml", lambda path: nx.write_graphml(graph.to_directed(), path), True
    for version in ["1.1draft", "1.2draft", "1.3"]:
        yield f"v{version}.gexf", lambda path, version=version: nx.write_gexf(graph, path, version=version), True
    yield "multi.gexf", lambda path: nx.write_gexf(nx.MultiGraph(graph), path), True
    yield "default.net", lambda path: nx.write_pajek(graph, path), True
    yield "default.dot", lambda path: nx.nx_pydot.write_dot(graph, path), True
    yield "default.g6", lambda path: nx.write_graph6(graph, path), False
    yield "default.s6", lambda path: nx.write_sparse6(graph, path), False
    yield "bare.s6", lambda path: nx.write_sparse6(graph, path, header=False), False
    for key in ["edges", "links"]:
        yield f"{key}.json", dump(nx.node_link_data(graph, edges=key)), True
    yield "multi.json", dump(nx.node_link_data(nx.MultiGraph(graph))), True
    yield "adjacency.json", dump(nx.adjacency_data(graph)), True
    yield "cytoscape.json", dump(nx.cytoscape_data(graph)), True
    yield "dicts.json", dump(nx.to_dict_of_dicts(graph)), True
    yield "lists.json", dump(nx.to_dict_of_lists(graph)), False
    yield "pairs.json", dump(list(graph.edges)), False


def by_igraph(graph):
    converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    converted.vs["name"] = [str(name).encode("ascii", "replace").decode() for name in converted.vs["name"]]
    for kind in ["ncol", "lgl", "graphml", "graphmlz", "gml", "pajek", "dot", "leda", "edgelist"]:
        yield f"default.{kind}", lambda path, kind=kind: converted.write(str(path), format=kind), kind != "edgelist"
    yield "bare.ncol", lambda path: converted.write_ncol(str(path), names=None, weights=None), False
    yield "bare.lgl", lambda path: converted.write_lgl(str(path), names=None, weights=None), False
    yield "flow.dimacs", lambda path: converted.write_dimacs(str(path), 0, 1, capacity="weight"), True
    yield "default.adjacency", lambda path: converted.write_adjacency(str(path)), False
    yield "weights.adjacency", lambda path: converted.write_adjacency(str(path), sep=",", attribute="weight"), True
    yield "frame.csv", lambda path: converted.get_edge_dataframe().to_csv(path), True


def by_pandas(graph):
    edges, matrix = nx.to_pandas_edgelist(graph), nx.to_pandas_adjacency(graph)
    own = edges.rename(columns={"source": "gene", "target": "partner", "weight": "score"})
    for name, frame in [("edges", edges), ("own", own), ("filtered", edges.set_axis(edges.index * 3 + 100))]:
        for index in [True, False]:
            options = {"index": index}
            for number, more in enumerate(
                [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"sep": " "}, {"quoting": 1}, {"header": False}]
            ):
                yield f"{name}{index}{number}.csv", lambda path, f=frame, o=options | more: f.to_csv(path, **o), True
            yield f"{name}{index}.xlsx", lambda path, f=frame, o=options: f.to_excel(path, **o), True
            yield f"{name}{index}.txt", lambda path, f=frame, o=options: f.to_string(path, **o), True
            yield f"{name}{index}.md", lambda path, f=frame, o=options: f.to_markdown(path, **o), True
        for orient in ["columns", "records", "split", "index", "values", "table"]:
            yield f"{name}-{orient}.json", lambda path, f=frame, o=orient: f.to_json(path, orient=o), True
    yield "lines.json", lambda path: edges.to_json(path, orient="records", lines=True), True
    for ending in ["gz", "bz2", "zip"]:
        yield f"edges.csv.{ending}", edges.to_csv, True
    for number, options in enumerate([{}, {"sep": "\t"}, {"index": False}, {"index": False, "header": False}]):
        yield f"matrix{number}.csv", lambda path, options=options: matrix.to_csv(path, **options), True
    yield "matrix.xlsx", matrix.to_excel, True
    yield "shifted.xlsx", lambda path: matrix.to_excel(path, startrow=2, startcol=1), True
    yield "matrix.json", matrix.to_json, True
    yield "matrix.txt", matrix.to_string, True
    yield "pivot.csv", matrix.where(matrix != 0).to_csv, True
    yield "upper.csv", matrix.where(np.triu(np.ones(matrix.shape, bool), 1)).to_csv, True
    yield "lower.csv", matrix.where(np.tril(np.ones(matrix.shape, bool))).to_csv, True
    yield "long.csv", matrix.stack().to_csv, True


def by_numpy(graph):
    matrix = nx.to_numpy_array(graph)
    edges = np.array(list(nx.convert_node_labels_to_integers(graph).edges(data="weight")), float)
    for kind in ["<f8", ">f8", "<f4", "<f2"]:
        yield f"{kind[1:]}{ord(kind[0])}.npy", lambda path, kind=kind: np.save(path, matrix.astype(kind)), True
    for kind in ["bool", "int8", "uint16", "int64"]:
        yield f"{kind}.npy", lambda path, kind=kind: np.save(path, (matrix > 0).astype(kind)), False
    yield "fortran.npy", lambda path: np.save(path, np.asfortranarray(matrix)), True
    yield "diagonal.npy", lambda path: np.save(path, matrix + np.diag([np.nan] * len(matrix))), True
    yield "edges.npy", lambda path: np.save(path, edges), True
    yield "index.npy", lambda path: np.save(path, edges[:, :2].T.astype(int)), False
    yield "default.npz", lambda path: np.savez(path, matrix), True
    labels = np.array([str(node) for node in graph])
    yield "named.npz", lambda path: np.savez_compressed(path, w=matrix, labels=labels, xy=matrix[:, :2]), True
    for number, options in enumerate([{}, {"delimiter": ","}, {"fmt": "%g"}, {"fmt": "%8.3f", "header": "weights"}]):
        yield f"matrix{number}.txt", lambda path, options=options: np.savetxt(path, matrix, **options), True
        yield f"edges{number}.txt", lambda path, options=options: np.savetxt(path, edges, **options), True


def by_scipy(graph):
    sparse = nx.to_scipy_sparse_array(graph).astype(float)
    for kind in ["csr", "csc", "coo", "bsr", "dia"]:
        yield f"{kind}.npz", lambda path, kind=kind: scipy.sparse.save_npz(path, sparse.asformat(kind)), True
    yield "plain.npz", lambda path: scipy.sparse.save_npz(path, scipy.sparse.csr_matrix(sparse), False), True
    yield "laplacian.npz", lambda path: scipy.sparse.save_npz(path, nx.laplacian_matrix(graph)), True
    for name, value in [("dense", sparse.toarray()), ("sparse", sparse), ("struct", {"A": sparse, "name": "x"})]:
        for packed in [False, True]:
            content = {"W": value, "n": len(graph), "title": "a test"}
            yield f"{name}{packed}.mat", lambda p, c=content, z=packed: scipy.io.savemat(p, c, do_compression=z), True
    yield "logical.mat", lambda path: scipy.io.savemat(path, {"A": sparse > 0}), False
    for symmetry in ["general", "symmetric"]:
        yield f"{symmetry}.mtx", lambda path, s=symmetry: scipy.io.mmwrite(path, sparse, symmetry=s), True
    yield "dense.mtx", lambda path: scipy.io.mmwrite(path, sparse.toarray()), True
    yield "pattern.mtx", lambda path: scipy.io.mmwrite(path, sparse, field="pattern"), False


def by_openpyxl(graph):
    def save(path, above, other=None):
        book = openpyxl.Workbook()
        if other:
            book.active.title = other
            book.active.append(["id", "age"])
            book.create_sheet("Edges")
        for row in [*above, *graph.edges(data="weight")]:
            book.worksheets[-1].append(row)
        book.save(path)

    header = ["Source", "Target", "Weight"]
    yield "bare.xlsx", lambda path: save(path, []), True
    yield "headed.xlsx", lambda path: save(path, [header]), True
    yield "titled.xlsx", lambda path: save(path, [["Field season 2"], [], header]), True
    yield "sheets.xlsx", lambda path: save(path, [header], "Nodes"), True


def copies(path):
    """The same file as editors, spreadsheets and archivers save it."""
    data = path.read_bytes()
    yield "gzip", gzip.compress(data)
    yield "bzip2", bz2.compress(data)
    with zipfile.ZipFile(archive := path.with_name(path.name + ".archive"), "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("README.txt", "From the field.")
        packed.writestr("data/network", data)
    yield "zip", archive.read_bytes()
    if b"\0" in data or path.suffix in (".gz", ".bz2"):
        return
    text = data.decode()
    for encoding in ["utf-8-sig", "utf-16", "cp1252"]:
        yield encoding, text.encode(encoding)
    yield "crlf", text.replace("\n", "\r\n").encode()
    yield "cr", text.replace("\n", "\r").encode()
    if path.suffix in (".csv", ".txt", ".net", ".gml", ".mtx", ".dot", ".ncol"):
        yield "upper", text.upper().encode()
        yield "lower", text.lower().encode()
    if path.suffix in (".csv", ".txt") and "," in text and not re.search("[;\t]", text):
        for name, mark in [("semicolons", ";"), ("tabs", "\t"), ("bars", "|"), ("spaced", ", ")]:
            yield name, text.replace(",", mark).encode()


def graphs():
    """With words or numbers as nodes, and with fractions or whole numbers as weights."""
    for seed, (labels, whole) in enumerate([(NAMES, False), (range(14), False), (NAMES, True), (range(1, 15), True)]):
        chance = random.Random(seed)
        graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed), dict(enumerate(labels)))
        for _, _, values in graph.edges(data=True):
            values["weight"] = chance.randint(1, 5) if whole else chance.randint(1, 40) / 8
        yield graph


def verdict(binary, path, expected):
    ran = subprocess.run([binary, "inspect", path, "--json"], capture_output=True, text=True, check=False)
    if ran.returncode:
        return "refused", ran.stderr.strip()
    networks = json.loads(ran.stdout)["networks"]
    spectrum = networks[0]["spectrum"]
    if len(networks) == 1 and len(spectrum) == len(expected) and np.allclose(spectrum, expected, atol=1e-9):
        return "right", ""
    return "misread", f"{networks[0]['format']}: {networks[0]['columns']}"


def main(binary, folder):
    warnings.simplefilter("ignore")
    cases = []
    for number, graph in enumerate(graphs()):
        for library in [by_networkx, by_igraph, by_pandas, by_numpy, by_scipy, by_openpyxl]:
            home = folder / f"{library.__name__[3:]}-{number}"
            home.mkdir()
            for name, write, is_weighted in library(graph):
                write(home / name)
                expected = nx.laplacian_spectrum(graph, weight="weight" if is_weighted else None)[1:]
                cases.append((library.__name__[3:], home / name, expected))
                for form, data in copies(home / name):
                    (home / f"{name}.{form}.copy").write_bytes(data)
                    cases.append(("copies", home / f"{name}.{form}.copy", expected))
    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(lambda case: verdict(binary, *case[1:]), cases))
    counts = Counter()
    for (library, path, _), (outcome, detail) in zip(cases, verdicts, strict=True):
        counts[library, outcome] += 1
        if outcome != "right":
            print(f"{outcome}: {path.relative_to(folder)}: {detail}")
    print(", ".join(f"{library}: {count} {outcome}" for (library, outcome), count in sorted(counts.items())))
    return any(outcome != "right" for _, outcome in counts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else scratch)))
