"""Random networks, and the real writers that save them."""

import io
import random

import networkx as nx
import numpy as np


def sample(seed, directed=True, names=False):
    """Nodes from 1, none without a link."""
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(n := chance.randint(9, 14), 2 * n, seed=seed, directed=directed)
    graph.add_edges_from((node, (node + 1) % n) for node in list(nx.isolates(graph)))
    for _, _, data in graph.edges(data=True):
        data["weight"] = chance.choice([0.25, 0.5, 2.5])
    return nx.relabel_nodes(graph, lambda v: f"{'abcdefghijklmn'[v]}x" if names else v + 1)


def saved(writer):
    def write(*arguments, **options):
        writer(file := io.BytesIO(), *arguments, **options)
        return file.getvalue()

    return write


def by_networkx(writer, **options):
    return lambda graph: saved(lambda file: writer(graph, file, **options))()


def laplacian(graph):
    listens = nx.to_numpy_array(graph).T
    return np.diag(listens.sum(axis=1)) - listens


edges = nx.to_pandas_edgelist


def assert_same(read, graph, weighted):
    def links(g, name):
        return {
            (name(a), name(b)): weighted and w for a, b, w in g.to_directed().edges(data="weight")
        }

    shift = int(0 in read)  # NumPy's files count from 0
    assert links(read, lambda v: str(v + 1) if shift else str(v)) == links(graph, str)
    assert len(read) == len(graph)


GRAPHML = '<graphml><graph edgedefault="{}"><node id="a"/><node id="b"/><node id="c"/>{}</graph></graphml>'


GEXF = '<gexf><graph{}><nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>{}</edges></graph></gexf>'


MIXED = {
    "gephi": "Source,Target,Type\na,b,Undirected\nb,c,Directed\n",
    "flag": "from,to,bidirectional\na,b,TRUE\nb,c,FALSE\n",
    "road map": "u,v,oneway\na,b,no\nb,a,no\nc,b,-1\n",
    "arrows": "a <-> b\nc <- b\n",
    "service": "from,to,directed,status\na,b,0,1\nb,c,1,1\nc,a,1,0\n",
    "graphml": GRAPHML.format("undirected", '<edge source="a" target="b"/><edge source="b" target="c" directed="1"/>'),
    "yed": GRAPHML.format("directed", '<edge source="a" target="b"><data key="g"><Arrows source="standard" target="standard"/></data></edge><edge source="b" target="c"/>'),
    "gexf": GEXF.format("", '<edge source="a" target="b" type="mutual"/><edge source="b" target="c" type="directed"/>'),
    "pajek": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edgeslist\n1 2\n*Matrix\n0 0 0\n0 0 1\n0 0 0\n',
    "dot": 'digraph "x" { /* -> */ edge [dir=none]; a:n -> {"b"}; subgraph s { edge [dir=back] c -> b } k=v }',
    "vis": '{"nodes": ["a", "b", "c"], "edges": [{"from": "a", "to": "b"}, {"from": "b", "to": "c", "arrows": {"to": true}}]}',
    "gml": 'Creator Gephi\ngraph [ directed 1 # 19"\n node [ id a odd INF ] node [ id b ] node [ id c ] edge [ source a target b directed 0 ] edge [ source b target c ] ]',
    "colons": "a: b\nb: a, c\nc:\n",
    "sif": "a\tpd\tb\nb\tpd\ta\nb\tpd\tc\n",
}  # fmt: skip
