import networkx as nx
import pytest

import dwave_scp as scp

GML = """Creator "x"
graph [
  node [ id 0 label "Köln" ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" ]
  node [ id 3 ]
  edge [ source 0 target 1 km 2.5 ]
  edge [ source 0 target 1 km 1 ]
  edge [ source 2 target 2 km 1 ]
]"""


@pytest.fixture
def path(tmp_path):
    def path(text, charset="utf-8"):
        (tmp_path / "file").write_text(text, charset)
        return tmp_path / "file"

    return path


@pytest.mark.parametrize("charset", ["utf-8", "utf-8-sig", "utf-16"])
def test_gml_as_published(path, charset):
    graph = scp.read_network(path(GML, charset))
    assert list(graph) == ["Köln", "None (1)", "None (2)", 3]
    assert [km for *_, km in graph.edges(data="km")] == [2.5, 1, 1]


def test_graphml_keeps_its_direction(path):
    graph = scp.read_network(
        path("\n".join(nx.generate_graphml(nx.MultiDiGraph(["ab", "ab", "bc"]))))
    )
    assert list(graph.edges()) == [("a", "b"), ("a", "b"), ("b", "c")]
    assert graph.is_directed()


@pytest.mark.parametrize(
    "text",
    [
        "# comment\na b 1.5\nb   c\t2\n",
        "a,b,1.5\nb,c,2\n",
        "Links\nSource;Target;WEIGHT\na;b;1,5\n\nb;c;2\n",
        "weight,from,to\n1.5,a,b\n2,b,c\n",
        "a b {'weight': 1.5}\nb c {'weight': 2}\n",
    ],
)
def test_edge_lists(path, text):
    assert list(scp.read_network(path(text)).edges(data="weight")) == [
        ("a", "b", 1.5),
        ("b", "c", 2),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GML[:-12], "line 9|line 10"),
        (GML.replace("target 2", "target 9"), "undefined target 9"),
        ("<graphml>\n<graph>", "line 2: the XML"),
        ("a b\nb c\nc", "line 3: an edge needs two nodes"),
        ("a b 1\nb c x\na c 2", "line 2: the weight 'x'"),
    ],
)
def test_faults_are_located(path, text, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_network(path(text))


def test_genotype_files(path):
    assert scp.read_genotypes(path("2 3\n202\n011\n\n\n1\n011\n")) == (["202", "011"], ["011"])
    assert scp.read_genotypes(path("Our panel\n2 0 2\n0,1,1\n")) == (["202", "011"], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2\n20\n01\n", "line 3: .* 2 of 3"),
        ("202\n031\n", "line 2: '031'"),
        ("1 2\n20\n2\n00\n20", "line 5"),
    ],
)
def test_faults_in_genotypes(path, text, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_genotypes(path(text))
